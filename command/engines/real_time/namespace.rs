//! Making network namespaces, each with one tap device and no other way out.

use std::fs::{self, File};
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::channel;

use anyhow::{Context, Result, bail, ensure};
use fairaqm_scenario::TcpStack;
use fairaqm_scenario::address::Subnet;
use nix::libc;
use nix::sched::{CloneFlags, unshare};
use nix::unistd::{getegid, geteuid};
use socket2::{Domain, Socket, Type};

const TUN: &str = "/dev/net/tun";
const SYSCTL_PREFIX: &str = "net.ipv4.";
const TAP_NAME: &str = "tap0";
const RIGHTS_ADVICE: &str = "cannot make a network namespace. Run as root, or allow user \
    namespaces (sysctl kernel.unprivileged_userns_clone=1; on Ubuntu also \
    kernel.apparmor_restrict_unprivileged_userns=0)";

fn find_program(name: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let dirs = std::env::split_paths(&path).chain(["/usr/sbin", "/sbin"].map(PathBuf::from));
    let is_executable = |file: &PathBuf| {
        file.metadata().is_ok_and(|m| m.is_file() && m.permissions().mode() & 0o111 != 0)
    };
    if name.contains('/') {
        Some(name.into()).filter(is_executable)
    } else {
        dirs.map(|dir| dir.join(name)).find(is_executable)
    }
}

pub fn is_installed(name: &str) -> bool {
    find_program(name).is_some()
}

/// A command for a program on PATH or in the system's `sbin`.
pub fn command(name: &str) -> Command {
    Command::new(find_program(name).unwrap_or_else(|| name.into()))
}

/// Fails with advice where this machine or user cannot run the engine.
#[allow(unsafe_code)]
pub fn check_machine() -> Result<()> {
    ensure!(
        Path::new(TUN).exists(),
        "{TUN} is missing. Run `modprobe tun`, or start the container with `--device {TUN}`"
    );
    open_tun()?;
    ensure!(is_installed("ip"), "the linux engine needs the `ip` command. Install iproute2");
    let mut probe = command("ip");
    probe.arg("-V").stdout(Stdio::null());
    // SAFETY: the closure makes only system calls.
    unsafe { probe.pre_exec(|| Ok(enter_new_namespaces().map(drop)?)) };
    probe.status().context(RIGHTS_ADVICE).map(drop)
}

pub fn check_congestion_control(variant: &str) -> Result<()> {
    ensure!(
        variant != "newreno",
        "Linux has no `newreno`; its `reno` recovers as NewReno does when tcp.sack = false"
    );
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None)?;
    match socket.set_tcp_congestion(variant.as_bytes()) {
        // The namespaces allow what the host keeps for root.
        Err(error) if error.kind() != std::io::ErrorKind::PermissionDenied => bail!(
            "this kernel lacks the congestion control `{variant}`. Run `modprobe tcp_{variant}` as root"
        ),
        _ => Ok(()),
    }
}

/// A new namespace shows only the sysctls that are its own, so none can reach the machine's.
pub fn check_sysctl(name: &str) -> Result<()> {
    let exists =
        |own: &str| !own.contains('/') && Path::new("/proc/sys/net/ipv4").join(own).is_file();
    ensure!(
        name.strip_prefix(SYSCTL_PREFIX).is_some_and(exists),
        "tcp.sysctl: this kernel has no `{name}` below {SYSCTL_PREFIX}"
    );
    Ok(())
}

fn open_tun() -> Result<File> {
    let advice = || {
        format!("cannot open {TUN}. Run as root, or have it made accessible (`chmod 666 {TUN}`)")
    };
    File::options().read(true).write(true).open(TUN).with_context(advice)
}

/// Returns whether it took a user namespace.
fn enter_new_namespaces() -> nix::Result<bool> {
    unshare(CloneFlags::CLONE_NEWNET)
        .map(|()| false)
        .or_else(|_| unshare(CloneFlags::CLONE_NEWUSER | CloneFlags::CLONE_NEWNET).map(|()| true))
}

/// Cuts this process, which must have one thread yet, off from the host's network.
pub fn isolate_process() -> Result<()> {
    let (user, group) = (geteuid(), getegid());
    if enter_new_namespaces().context(RIGHTS_ADVICE)? {
        fs::write("/proc/self/setgroups", "deny")
            .and_then(|()| fs::write("/proc/self/uid_map", format!("0 {user} 1")))
            .and_then(|()| fs::write("/proc/self/gid_map", format!("0 {group} 1")))
            .context(RIGHTS_ADVICE)?;
    }
    Ok(())
}

/// Makes a host and returns its tap. `populate` runs in the host's namespace, as do the threads
/// and processes that it starts.
pub fn spawn_host(
    subnet: Subnet,
    tcp: TcpStack,
    populate: impl FnOnce() -> Result<()> + Send + 'static,
) -> Result<File> {
    let (sender, ready) = channel();
    std::thread::spawn(move || {
        let tap = build_host(subnet, &tcp).and_then(|tap| populate().map(|()| tap));
        sender.send(tap).ok();
    });
    ready.recv()?
}

fn build_host(subnet: Subnet, tcp: &TcpStack) -> Result<File> {
    unshare(CloneFlags::CLONE_NEWNET).context(RIGHTS_ADVICE)?;
    let tap = create_tap()?;
    let buffer = format!("4096 {0} {0}", tcp.socket_buffer);
    let flag = |on: bool| u8::from(on).to_string();
    for (name, value) in [
        ("tcp_sack", flag(tcp.sack)),
        ("tcp_timestamps", flag(tcp.timestamps)),
        ("tcp_no_metrics_save", flag(true)),
        ("tcp_rmem", buffer.clone()),
        ("tcp_wmem", buffer),
    ] {
        set_sysctl(name, &value)?;
    }
    for (name, value) in &tcp.sysctl {
        set_sysctl(name.trim_start_matches(SYSCTL_PREFIX), value)
            .with_context(|| format!("tcp.sysctl: {name} = {value}"))?;
    }
    let (own, gateway) = (subnet.address(2), subnet.address(1));
    let script = format!(
        "link set lo up\nlink set {TAP_NAME} addrgenmode none\n\
         addr add {own}/{} dev {TAP_NAME}{}\nlink set {TAP_NAME} up\n\
         route add {} via {gateway} initcwnd {} rto_min {}ms\n",
        subnet.prefix_length(),
        if own.is_ipv6() { " nodad" } else { "" },
        if own.is_ipv6() { "::/0" } else { "0.0.0.0/0" },
        tcp.initial_window.unwrap_or(0),
        (tcp.min_rto * 1e3).round(),
    );
    let mut ip =
        command("ip").args(["-batch", "-"]).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    ip.stdin.take().context("ip has no input")?.write_all(script.as_bytes())?;
    let output = ip.wait_with_output()?;
    ensure!(
        output.status.success(),
        "ip could not set a host up: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(tap)
}

/// Sets a value of the calling thread's namespace.
pub fn set_sysctl(name: &str, value: &str) -> Result<()> {
    fs::write(format!("/proc/sys/net/ipv4/{name}"), value).with_context(|| {
        format!("cannot set net.ipv4.{name} in a namespace; /proc/sys must be writable")
    })
}

#[allow(unsafe_code)]
fn create_tap() -> Result<File> {
    let tap = open_tun()?;
    let mut request = libc::ifreq {
        ifr_name: [0; libc::IFNAMSIZ],
        ifr_ifru: libc::__c_anonymous_ifr_ifru {
            ifru_flags: (libc::IFF_TAP | libc::IFF_NO_PI) as _,
        },
    };
    request.ifr_name.iter_mut().zip(TAP_NAME.bytes()).for_each(|(slot, byte)| *slot = byte as _);
    // SAFETY: TUNSETIFF takes an ifreq, which outlives the call.
    nix::Error::result(unsafe { libc::ioctl(tap.as_raw_fd(), libc::TUNSETIFF, &mut request) })
        .context("cannot make a tap device")?;
    Ok(tap)
}
