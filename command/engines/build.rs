//! Compiles the ns-3 module and the scenario driver, and has Linux's TCP built.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use sha2::{Digest, Sha256};
use walkdir::WalkDir;

const NS3_MODULES: &[&str] =
    &["core", "network", "internet", "point-to-point", "traffic-control", "fd-net-device"];
const MODULE_DIRS: [&str; 2] = ["ns3-module/model", "ns3-module/helper"];
const DRIVER_DIR: &str = "command/engines/ns3/driver";
const REAL_TCP_DIR: &str = "real-tcp";
const BRIDGES: [&str; 3] = ["../simulation/src/plan/types.rs", "ns3/bridge.rs", "real_tcp.rs"];
/// All that can change what a simulation measures.
const RESULT_SOURCES: &[&str] = &[
    "rust-core/src",
    "rust-core/include",
    MODULE_DIRS[0],
    MODULE_DIRS[1],
    REAL_TCP_DIR,
    "command/scenario/src",
    "command/simulation/src",
    "command/engines",
];

fn main() {
    let out = PathBuf::from(env::var("OUT_DIR").unwrap());
    let ns3 = find_ns3();
    // Clippy links nothing.
    if !cfg!(clippy) {
        compile(&ns3, &out);
        build_linux();
    }
    println!("cargo::rustc-link-search=native={}", ns3["lib_dir"]);
    println!("cargo::metadata=lib_dir={}", ns3["lib_dir"]);
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", ns3["lib_dir"]);
    for module in NS3_MODULES {
        let library = format!("{}{module}{}", ns3["lib_prefix"], ns3["lib_suffix"]);
        if !Path::new(&ns3["lib_dir"]).join(format!("lib{library}.so")).exists() {
            fail(&format!(
                "the ns-3 in {} lacks the module {module}; enable it there",
                ns3["lib_dir"]
            ));
        }
        println!("cargo::rustc-link-lib=dylib={library}");
    }
    println!("cargo::rustc-env=FAIRAQM_NS3_VERSION={}{}", ns3["version"], ns3["lib_suffix"]);
    println!("cargo::rustc-env=FAIRAQM_BUILD_ID={}", build_id());
    println!(
        "cargo::rustc-env=FAIRAQM_NS3_ASSERTS={}",
        ns3.get("asserts").map_or("0", String::as_str)
    );
    let core = format!("{}core{}", ns3["lib_prefix"], ns3["lib_suffix"]);
    println!("cargo::rustc-env=FAIRAQM_NS3_CORE=lib{core}.so");
    println!("cargo::rustc-env=FAIRAQM_NS3_FLAGS={}", plugin_flags(&ns3, &core));
    println!("cargo::rustc-env=FAIRAQM_NS3_LIB_DIR={}", ns3["lib_dir"]);
    println!("cargo::rustc-env=FAIRAQM_MODULE_SOURCES={}", module_checksum());
    println!("cargo::rustc-env=FAIRAQM_CHECKOUT={}", checkout().display());
}

fn checkout() -> PathBuf {
    env::current_dir().unwrap().ancestors().nth(2).unwrap().to_owned()
}

/// A file or a folder of the checkout, whose change runs this script again.
fn watched(path: impl AsRef<Path>) -> PathBuf {
    let path = checkout().join(path);
    println!("cargo::rerun-if-changed={}", path.display());
    path
}

fn fail(message: &str) -> ! {
    println!("cargo::error={}", message.trim());
    std::process::exit(0)
}

fn find_ns3() -> HashMap<String, String> {
    println!("cargo::rerun-if-env-changed=NS3_DIR");
    let script = watched("scripts/find-ns3.sh");
    let found = Command::new("sh")
        .arg(script)
        .arg("--fetch")
        .current_dir(checkout())
        .output()
        .expect("sh runs");
    if !found.status.success() {
        fail(&String::from_utf8_lossy(&found.stderr));
    }
    let lines = String::from_utf8_lossy(&found.stdout);
    lines
        .lines()
        .filter_map(|line| line.split_once('='))
        .map(|(k, v)| (k.into(), v.into()))
        .collect()
}

/// The command runs without it, so a failure is only told.
fn build_linux() {
    println!("cargo::rerun-if-env-changed=LINUX_SOURCE");
    let script = watched("real-tcp/linux/build.sh");
    let built = Command::new("sh").arg(script).output().expect("sh runs");
    for line in String::from_utf8_lossy(&built.stderr).lines().filter(|_| !built.status.success()) {
        println!("cargo::warning={line}");
    }
}

/// The files below a folder with one of these endings, in a fixed order.
fn files(folder: PathBuf, endings: &[&str]) -> Vec<PathBuf> {
    let all = WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    all.filter(|path| {
        path.extension().is_some_and(|own| endings.iter().any(|ending| own == *ending))
    })
    .collect()
}

/// One source that includes several: most of the time for each goes into ns-3's headers.
fn unit(path: &Path, sources: &[PathBuf]) -> PathBuf {
    let include = |source: &PathBuf| format!("#include \"{}\"\n", source.display());
    fs::write(path, sources.iter().map(include).collect::<String>()).unwrap();
    path.to_owned()
}

/// What a user's library is to be built with. It links ns-3's core only to tell which ns-3 that was.
fn plugin_flags(ns3: &HashMap<String, String>, core: &str) -> String {
    let defines = ns3["defines"].split_whitespace().map(|define| format!(" -D{define}"));
    let include = Some(format!(" -isystem {}", ns3["include_dir"]))
        .filter(|_| ns3["include_dir"] != "/usr/include");
    format!(
        "-std=c++{}{} -Wno-unused-command-line-argument -Wl,--no-as-needed -L{} -l{core}",
        ns3["standard"],
        defines.chain(include).collect::<String>(),
        ns3["lib_dir"]
    )
}

fn compile(ns3: &HashMap<String, String>, out: &Path) {
    // ns-3 keeps the public headers of all modules in one folder.
    let flattened = out.join("include/ns3");
    fs::create_dir_all(&flattened).unwrap();
    for header in MODULE_DIRS.iter().flat_map(|dir| files(watched(dir), &["h"])) {
        let forward = format!("#include \"{}\"\n", header.display());
        fs::write(flattened.join(header.file_name().unwrap()), forward).unwrap();
    }
    let mut build = cxx_build::bridges(BRIDGES);
    for define in ns3["defines"].split_whitespace() {
        build.define(define, None);
    }
    if ns3["include_dir"] != "/usr/include" {
        build.flag("-isystem").flag(&ns3["include_dir"]);
    }
    let (tcp_module, module): (Vec<_>, Vec<_>) =
        (MODULE_DIRS.iter().flat_map(|dir| files(watched(dir), &["cc"])))
            .partition(|file| file.file_name().unwrap().to_string_lossy().contains("real-tcp"));
    println!("cargo::rerun-if-env-changed=FAIRAQM_WERROR");
    build
        .std(&format!("c++{}", ns3["standard"]))
        .include(out.join("include"))
        .includes(
            [
                "rust-core/include",
                MODULE_DIRS[0],
                DRIVER_DIR,
                "command/engines/include",
                REAL_TCP_DIR,
            ]
            .map(watched),
        )
        .files([
            unit(&out.join("module.cc"), &module),
            unit(&out.join("tcp-module.cc"), &tcp_module),
            unit(&out.join("driver.cc"), &files(watched(DRIVER_DIR), &["cc"])),
            unit(&out.join("real-tcp.cc"), &files(watched(REAL_TCP_DIR), &["cc"])),
        ])
        .warnings_into_errors(env::var_os("FAIRAQM_WERROR").is_some())
        .debug(false)
        // Queue discs are found by name at run time, so nothing refers to their objects.
        .link_lib_modifier("+whole-archive")
        .compile("fairaqm-driver");
}

fn build_id() -> String {
    let mut digest = Sha256::new();
    for file in
        RESULT_SOURCES.iter().flat_map(|dir| files(checkout().join(dir), &["rs", "cc", "h", "hpp"]))
    {
        if !file.ends_with("tests.rs") {
            digest.update(fs::read(watched(file)).unwrap());
        }
    }
    digest.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The command runs only an INET module whose sources have this checksum.
fn module_checksum() -> String {
    let listing =
        Command::new("sh").arg(watched("omnetpp-module/checksum.sh")).output().expect("sh runs");
    let lines = String::from_utf8_lossy(&listing.stdout);
    let Some((checksum, sources)) = lines.split_once('\n') else {
        fail(&String::from_utf8_lossy(&listing.stderr))
    };
    // Not their folders, which each build of the module writes to.
    sources.lines().for_each(|file| _ = watched(file));
    checksum.to_owned()
}
