//! What the real hosts do: the plan's flows on kernel sockets, a thread each, or a user's program.

use std::fs::File;
use std::io::{ErrorKind, Read, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, ensure};
use fairaqm_core::Nanos;
use fairaqm_core::units::nanos;
use fairaqm_scenario::{Scenario, Traffic};
use fairaqm_simulation::plan::{Connection, Plan, Sink, Stream};
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;
use socket2::{Domain, Socket, Type};

use super::namespace;
use crate::process::die_with_parent;

const CHUNK_BYTES: usize = 1 << 16;
/// The time that a user's server gets to start listening.
const SERVER_HEAD_START: Duration = Duration::from_millis(300);

/// Simulated time as the hosts know it. It starts when ns-3 does.
#[derive(Clone)]
pub struct Clock(pub Arc<OnceLock<Instant>>);

impl Clock {
    fn now(&self) -> Nanos {
        self.0.wait().elapsed().as_nanos() as Nanos
    }

    fn sleep_until(&self, time: Nanos) {
        std::thread::sleep(Duration::from_nanos(time.saturating_sub(self.now())));
    }
}

pub enum Event {
    Received { at: Nanos, from: SocketAddr, bytes: u32 },
    Failed(anyhow::Error),
}

#[derive(Clone)]
pub struct Context {
    pub clock: Clock,
    pub events: Sender<Event>,
    pub seed: u64,
    /// Takes the output of a user's program.
    pub log: PathBuf,
}

impl Context {
    /// Runs `work` on a thread in this namespace. Its failure fails the run.
    fn spawn(&self, work: impl FnOnce(&Context) -> Result<()> + Send + 'static) {
        let context = self.clone();
        std::thread::spawn(move || {
            if let Err(error) = work(&context) {
                context.events.send(Event::Failed(error)).ok();
            }
        });
    }

    fn report(&self, from: SocketAddr, bytes: usize) {
        self.events.send(Event::Received { at: self.clock.now(), from, bytes: bytes as u32 }).ok();
    }
}

struct Program {
    argv: Vec<String>,
    /// `None` for a server, which starts before the clock.
    start: Option<Nanos>,
    stop: Option<Nanos>,
}

/// The work of one host.
#[derive(Default)]
pub struct Role {
    listeners: Vec<Sink>,
    destination: Option<Sink>,
    connections: Vec<Connection>,
    streams: Vec<Stream>,
    programs: Vec<Program>,
}

/// Fills in `{server}` and `{port}`. Each user of a program has a port and a server of its own.
fn argv(template: &[String], sink: &Sink, node: usize) -> Vec<String> {
    let port = (6000 + node).to_string();
    template
        .iter()
        .map(|word| word.replace("{server}", &sink.address).replace("{port}", &port))
        .collect()
}

impl Role {
    pub fn server(scenario: &Scenario, plan: &Plan, router: usize) -> Self {
        let mut role = Self::default();
        let mut first_node = plan.bottlenecks + 1;
        for (group, sink) in scenario.groups.iter().zip(&plan.sinks) {
            let nodes = first_node..first_node + group.count;
            first_node = nodes.end;
            match &group.traffic {
                _ if sink.node != router => {}
                Traffic::Program(program) => {
                    let server = |node| Program {
                        argv: argv(&program.server, sink, node),
                        start: None,
                        stop: None,
                    };
                    role.programs
                        .extend(nodes.map(server).filter(|server| !server.argv.is_empty()));
                }
                _ => role.listeners.push(sink.clone()),
            }
        }
        role
    }

    pub fn user(scenario: &Scenario, plan: &Plan, group: usize, node: usize) -> Self {
        let (sink, group) = (&plan.sinks[group], &scenario.groups[group]);
        let client = match &group.traffic {
            Traffic::Program(program) => Some(Program {
                argv: argv(&program.client, sink, node),
                start: Some(plan.hosts[plan.user_of(node)].program_start),
                stop: group.stop.map(nanos),
            }),
            _ => None,
        };
        Self {
            listeners: Vec::new(),
            destination: Some(sink.clone()),
            connections: plan.connections.iter().filter(|c| c.node == node).cloned().collect(),
            streams: plan.streams.iter().filter(|stream| stream.node == node).cloned().collect(),
            programs: client.into_iter().collect(),
        }
    }

    pub fn initial_window(&self) -> Option<u32> {
        self.destination.as_ref().map(|sink| sink.initial_window)
    }

    /// Must run in the host's namespace.
    pub fn start(mut self, context: Context) -> Result<()> {
        for sink in self.listeners {
            listen(&sink, &context)?;
        }
        let has_servers = self.programs.iter().any(|program| program.start.is_none());
        for program in self.programs {
            context.spawn(move |context| run_program(&program, context));
        }
        if has_servers {
            std::thread::sleep(SERVER_HEAD_START);
        }
        let Some(sink) = self.destination else { return Ok(()) };
        // 1 asks for ECN; 2, the default, only agrees to it.
        namespace::set_sysctl("tcp_ecn", if sink.ecn { "1" } else { "2" })?;
        let mut seeds = Xoshiro256PlusPlus::seed_from_u64(context.seed);
        for stream in self.streams {
            let (sink, random) = (sink.clone(), Xoshiro256PlusPlus::from_rng(&mut seeds));
            context.spawn(move |context| send_datagrams(&stream, &sink, random, &context.clock));
        }
        self.connections.sort_by_key(|connection| connection.start);
        context.spawn(move |context| {
            for connection in self.connections {
                context.clock.sleep_until(connection.start);
                let (sink, random) = (sink.clone(), Xoshiro256PlusPlus::from_rng(&mut seeds));
                context.spawn(move |context| {
                    send_segments(&connection, &sink, random, &context.clock)
                });
            }
            Ok(())
        });
        Ok(())
    }
}

fn socket_address(sink: &Sink) -> Result<SocketAddr> {
    Ok(SocketAddr::new(sink.address.parse()?, sink.port))
}

fn any_address(like: SocketAddr, port: u16) -> SocketAddr {
    let any: IpAddr =
        if like.is_ipv6() { Ipv6Addr::UNSPECIFIED.into() } else { Ipv4Addr::UNSPECIFIED.into() };
    SocketAddr::new(any, port)
}

fn listen(sink: &Sink, context: &Context) -> Result<()> {
    let address = socket_address(sink)?;
    if sink.variant.is_empty() {
        let socket = UdpSocket::bind(any_address(address, sink.port))?;
        context.spawn(move |context| {
            let mut buffer = [0; 2048];
            loop {
                let (bytes, from) = socket.recv_from(&mut buffer)?;
                context.report(from, bytes);
            }
        });
        return Ok(());
    }
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    socket.bind(&any_address(address, sink.port).into())?;
    socket.listen(4096)?;
    let listener = std::net::TcpListener::from(socket);
    context.spawn(move |context| {
        loop {
            let (mut peer, from) = listener.accept()?;
            context.spawn(move |context| {
                let mut buffer = vec![0; CHUNK_BYTES];
                // A sender that stops resets its connection, so an error is an ordinary end.
                while let Ok(bytes @ 1..) = peer.read(&mut buffer) {
                    context.report(from, bytes);
                }
                Ok(())
            });
        }
    });
    Ok(())
}

fn send_datagrams(
    stream: &Stream,
    sink: &Sink,
    mut random: Xoshiro256PlusPlus,
    clock: &Clock,
) -> Result<()> {
    let address = socket_address(sink)?;
    let socket = UdpSocket::bind(any_address(address, 0))?;
    let payload = vec![0; sink.payload_bytes as usize];
    for burst in &stream.bursts {
        for nth in 0..burst.packets {
            let slot = nth as f64 + stream.jitter * random.random::<f64>();
            clock.sleep_until(burst.start + (slot * burst.gap) as Nanos);
            socket.send_to(&payload, address)?;
        }
    }
    Ok(())
}

fn send_segments(
    connection: &Connection,
    sink: &Sink,
    mut random: Xoshiro256PlusPlus,
    clock: &Clock,
) -> Result<()> {
    let address = socket_address(sink)?;
    let mut socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    socket.set_tcp_congestion(sink.variant.as_bytes())?;
    // Linux counts the timestamp option as part of the segment size.
    socket.set_tcp_mss(sink.packet_bytes - if address.is_ipv6() { 60 } else { 40 })?;
    socket.set_tcp_nodelay(true)?;
    socket.bind(&any_address(address, connection.source_port).into())?;
    let stop = if connection.stop == 0 { Nanos::MAX } else { connection.stop };
    let time_left = || {
        Some(stop.saturating_sub(clock.now())).filter(|left| *left > 0).map(Duration::from_nanos)
    };
    let is_timeout = |error: &std::io::Error| {
        matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock)
    };
    let Some(patience) = time_left() else { return Ok(()) };
    match socket.connect_timeout(&address.into(), patience) {
        // A queue may well shut a flow out; that is a result, not a failure.
        Err(error) if is_timeout(&error) => return Ok(()),
        other => other.context("a host could not connect")?,
    }
    let chunk =
        vec![0; if connection.mean_gap > 0 { sink.payload_bytes as usize } else { CHUNK_BYTES }];
    let mut remaining = if connection.bytes == 0 { u64::MAX } else { connection.bytes };
    let mut next_write = clock.now();
    while let Some(patience) = time_left().filter(|_| remaining > 0) {
        socket.set_write_timeout(Some(patience.max(Duration::from_millis(1))))?;
        match socket.write(&chunk[..remaining.min(chunk.len() as u64) as usize]) {
            Ok(bytes) => remaining -= bytes as u64,
            Err(error) if is_timeout(&error) => break,
            Err(error) => return Err(error).context("a host could not send"),
        }
        if connection.mean_gap > 0 {
            let stretch = if connection.has_random_gaps { random.sample(Exp1) } else { 1.0 };
            next_write += (connection.mean_gap as f64 * stretch) as Nanos;
            clock.sleep_until(next_write.min(stop));
        }
    }
    if remaining > 0 {
        socket.set_linger(Some(Duration::ZERO))?; // Discards what is still in the buffer.
    }
    Ok(())
}

fn run_program(program: &Program, context: &Context) -> Result<()> {
    if let Some(start) = program.start {
        context.clock.sleep_until(start);
    }
    let log = File::options().create(true).append(true).open(&context.log)?;
    // In a process namespace of its own, all that the program starts ends with it.
    let mut command = namespace::command("unshare");
    command.args(["--pid", "--kill-child", "--"]).args(&program.argv);
    command.stdin(std::process::Stdio::null()).stdout(log.try_clone()?).stderr(log);
    let mut child = die_with_parent(&mut command)
        .spawn()
        .context("cannot run `unshare`; install util-linux")?;
    if let Some(stop) = program.stop {
        context.clock.sleep_until(stop);
        if child.try_wait()?.is_none() {
            return Ok(child.kill().and_then(|()| child.wait()).map(drop)?);
        }
    }
    let status = child.wait()?;
    let output = || std::fs::read_to_string(&context.log).unwrap_or_default();
    ensure!(
        status.success(),
        "`{}` ended with {status}: {}",
        program.argv.join(" "),
        output().trim()
    );
    Ok(())
}
