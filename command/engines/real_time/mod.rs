//! This machine's kernel: hosts are network namespaces, joined by taps to a network in real time.
//!
//! The namespaces have no names. Only this process's threads and children hold them, so they
//! vanish with it, however it ends.

mod namespace;
mod traffic;

use std::fs::File;
use std::os::fd::IntoRawFd;
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use fairaqm_core::Nanos;
use fairaqm_core::units::{Unit, seconds};
use fairaqm_scenario::address::Subnet;
use fairaqm_scenario::{Scenario, TcpStack, Traffic};
use fairaqm_simulation::feature::Feature;
use fairaqm_simulation::plan::{Plan, Route, Tap};
use fairaqm_simulation::recorder::{Recorder, Source};
use fairaqm_simulation::stack::{OutsideHosts, Stack};
use hdrhistogram::Histogram;

use traffic::{Clock, Event, Role};

/// Each user costs a namespace, a tap and several threads.
const MAX_USERS: usize = 250;
const MAX_PARALLEL_FLOWS: usize = 1000;
/// A run is invalid where ns-3 is later than this for over 1% of the measured time...
const USUAL_LAG_LIMIT: Nanos = 5_000_000;
/// ...or ever later than this, which is half of TCP's least timeout.
const WORST_LAG_LIMIT: Nanos = 100_000_000;

pub struct Kernel;

impl Stack for Kernel {
    fn features(&self) -> &'static [Feature] {
        use Feature::*;
        &[Ipv6, Programs, InitialWindow, MinRto, Sysctl]
    }

    fn check_variant(&self, name: &str) -> Result<()> {
        namespace::check_congestion_control(name)
    }

    fn check(&self, scenario: &Scenario) -> Result<()> {
        ensure!(scenario.users() <= MAX_USERS, "the linux engine takes at most {MAX_USERS} users");
        scenario.tcp.sysctl.keys().try_for_each(|name| namespace::check_sysctl(name))?;
        let mut flows = 0;
        for group in &scenario.groups {
            match &group.traffic {
                Traffic::Tcp(tcp) => flows += group.count * tcp.flows * tcp.connections,
                Traffic::Udp(udp) => flows += group.count * udp.flows,
                Traffic::Program(program) => {
                    let commands = [&program.client, &program.server];
                    for name in commands.into_iter().filter_map(|argv| argv.first()) {
                        ensure!(
                            namespace::is_installed(name),
                            "users.{}.program: `{name}` is not an executable or on PATH",
                            group.name
                        );
                    }
                }
            }
        }
        ensure!(
            flows <= MAX_PARALLEL_FLOWS,
            "the linux engine takes at most {MAX_PARALLEL_FLOWS} flows"
        );
        Ok(())
    }

    fn version(&self) -> Result<Option<String>> {
        namespace::check_machine()?;
        let release = std::fs::read_to_string("/proc/sys/kernel/osrelease")?;
        Ok(Some(format!("Linux {}", release.trim())))
    }

    fn is_real_time(&self) -> bool {
        true
    }

    fn prepare(
        &self,
        scenario: &Scenario,
        plan: &mut Plan,
        scratch: &Path,
    ) -> Result<Option<Box<dyn OutsideHosts>>> {
        let turn = wait_for_turn()?;
        namespace::isolate_process()?;
        Ok(Some(Box::new(Hosts::start(scenario, plan, scratch, turn)?)))
    }
}

/// Real-time runs would disturb each other, so all commands on the machine take turns.
fn wait_for_turn() -> Result<File> {
    let path = std::env::temp_dir().join("fairaqm-linux-engine.lock");
    let lock = File::open(&path).or_else(|_| File::options().append(true).create(true).open(&path));
    lock.and_then(|file| file.lock().map(|()| file))
        .with_context(|| format!("cannot lock {}", path.display()))
}

/// The real hosts of one run.
struct Hosts {
    _turn: File,
    clock: Clock,
    events: Receiver<Event>,
    warmup: Nanos,
    lags: Histogram<u64>,
    failure: Option<anyhow::Error>,
}

impl Hosts {
    fn start(scenario: &Scenario, plan: &mut Plan, scratch: &Path, turn: File) -> Result<Self> {
        for sink in &mut plan.sinks {
            sink.address =
                Subnet::of_bottleneck(scenario.ipv6, sink.node - 1).tap().address(2).to_string();
        }
        let (sender, events) = channel();
        let clock = Clock(Arc::new(OnceLock::new()));
        let mut roles = Vec::new();
        for link in 0..plan.bottlenecks {
            if plan.sinks.iter().any(|sink| sink.node == link + 1) {
                let subnet = Subnet::of_bottleneck(scenario.ipv6, link).tap();
                roles.push((link + 1, subnet, Role::server(scenario, plan, link + 1)));
            }
        }
        let users = scenario
            .groups
            .iter()
            .enumerate()
            .flat_map(|(g, group)| (0..group.count).map(move |u| (g, u)));
        for (wire, (group, user)) in (plan.bottlenecks..).zip(users) {
            let subnet = Subnet::of_user(scenario.ipv6, group, user).tap();
            let network = subnet.address(0).to_string();
            let (node, router) = (plan.wires[wire].from, plan.wires[wire].to);
            plan.routes.push(Route {
                node: router,
                network,
                prefix_length: subnet.prefix_length(),
                wire,
            });
            roles.push((node, subnet, Role::user(scenario, plan, group, node)));
        }
        for (node, subnet, role) in roles {
            let context = traffic::Context {
                clock: clock.clone(),
                events: sender.clone(),
                seed: u64::from(plan.seed) << 32 | u64::from(plan.run) << 16 | node as u64,
                log: scratch.join(format!("node{node}.log")),
            };
            let initial_window = role.initial_window().or(scenario.tcp.initial_window);
            let tcp = TcpStack { initial_window, ..scenario.tcp.clone() };
            let tap = namespace::spawn_host(subnet, tcp, move || role.start(context))?;
            plan.taps.push(Tap {
                node,
                descriptor: tap.into_raw_fd(),
                address: subnet.address(1).to_string(),
                prefix_length: subnet.prefix_length(),
            });
        }
        let warmup = fairaqm_core::units::nanos(scenario.warmup);
        Ok(Self { _turn: turn, clock, events, warmup, lags: Histogram::new(2)?, failure: None })
    }
}

impl OutsideHosts for Hosts {
    fn tick(&mut self, now: Nanos, lag: Nanos, recorder: &mut Recorder<'_>) -> bool {
        self.clock.0.get_or_init(|| Instant::now() - Duration::from_nanos(now + lag));
        if now >= self.warmup {
            self.lags.record(lag).expect("the histogram resizes itself");
        }
        for event in self.events.try_iter() {
            match event {
                Event::Received { at, from, bytes } => {
                    // Each user has one kind of traffic here, so no port need tell which.
                    recorder.received(
                        at,
                        Source { address: from.ip(), sink_port: 0 },
                        from.port(),
                        bytes,
                    )
                }
                Event::Failed(error) => self.failure = self.failure.take().or(Some(error)),
            }
        }
        self.failure.is_none() && self.lags.max() <= WORST_LAG_LIMIT
    }

    fn finish(self: Box<Self>) -> Result<f64> {
        let (usual, worst) = (self.lags.value_at_quantile(0.99), self.lags.max());
        if let Some(error) = self.failure {
            return Err(error);
        }
        if usual > USUAL_LAG_LIMIT || worst > WORST_LAG_LIMIT {
            let [usual, worst, usual_limit, worst_limit] =
                [usual, worst, USUAL_LAG_LIMIT, WORST_LAG_LIMIT]
                    .map(|lag| Unit::Time.format(seconds(lag / 10_000 * 10_000)));
            bail!(
                "invalid run: ns-3 could not keep up with the wall clock. It lagged {usual} at the \
                 99th percentile (limit {usual_limit}) and {worst} at worst (limit {worst_limit}). \
                 Lower the rates, or free the machine of other work"
            );
        }
        Ok(seconds(usual))
    }
}
