//! Expands a scenario into nodes, routes and flows, so that all engines get the same traffic.

use std::path::Path;

use fairaqm_core::units::nanos;
use fairaqm_scenario::address::{Subnet, group_prefix};
use fairaqm_scenario::{Group, Scenario, Source, Span, Tcp, Traffic, Udp};
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::bridge::{Burst, Connection, Plan, Route, Sink, Stream, TcpSettings, Wire};
use super::{Engine, Job};

/// Time series have so many points, whatever the duration.
pub const SAMPLES: u64 = 200;
pub const FIRST_SOURCE_PORT: u16 = 10_000;
const FIRST_SINK_PORT: u16 = 5000;
/// Acknowledgements return over a queue that is never short of room.
const REVERSE_BUFFER_PACKETS: u32 = 10_000;

type Random = Xoshiro256PlusPlus;

pub fn expand(job: &Job, scratch: &Path) -> Plan {
    let scenario = &job.scenario;
    let tcp = &scenario.tcp;
    let mut plan = Plan {
        seed: job.seed,
        run: job.run,
        duration: nanos(scenario.duration),
        sample_interval: nanos(scenario.duration).div_ceil(SAMPLES),
        ipv6: scenario.ipv6,
        bottlenecks: scenario.bottlenecks.len(),
        pcap_prefix: if job.pcap {
            scratch.join("link").display().to_string()
        } else {
            String::new()
        },
        tcp: TcpSettings {
            initial_window: tcp.initial_window,
            min_rto: nanos(tcp.min_rto),
            delayed_ack: nanos(tcp.delayed_ack),
            socket_buffer: tcp.socket_buffer,
            sack: tcp.sack,
            timestamps: tcp.timestamps,
            recovery: tcp.recovery.clone().unwrap_or_default(),
            always_ect: tcp.always_ect,
            counts_acks: tcp.old_linux_acks,
            quick_acks: if tcp.old_linux_acks { 16 } else { 0 },
        },
        wires: Vec::new(),
        routes: Vec::new(),
        sinks: Vec::new(),
        connections: Vec::new(),
        streams: Vec::new(),
        program_starts: vec![0; scenario.users()],
    };
    add_chain(&mut plan, scenario);
    for (index, group) in scenario.groups.iter().enumerate() {
        plan.sinks.push(sink(scenario, index, job.engine));
        // A stream per group: changing one group leaves the others' draws as they were.
        let mut random = Random::seed_from_u64(
            u64::from(job.seed) << 32 | u64::from(job.run) << 16 | index as u64,
        );
        for user in 0..group.count {
            let node = add_user(&mut plan, scenario, index, user, &mut random);
            let sender = Sender { group, node, sink: index, duration: scenario.duration };
            match &group.traffic {
                Traffic::Tcp(tcp) => plan.connections.extend(sender.connections(tcp, &mut random)),
                Traffic::Udp(udp) => {
                    plan.streams.extend((0..udp.flows).map(|_| sender.stream(udp, &mut random)));
                }
                Traffic::Program(_) => {
                    plan.program_starts[node - plan.bottlenecks - 1] =
                        nanos(draw(group.start, &mut random));
                }
            }
        }
    }
    plan
}

pub fn default_route(node: usize, wire: usize, ipv6: bool) -> Route {
    Route { node, network: if ipv6 { "::" } else { "0.0.0.0" }.to_owned(), prefix_length: 0, wire }
}

fn add_chain(plan: &mut Plan, scenario: &Scenario) {
    for (link, bottleneck) in scenario.bottlenecks.iter().enumerate() {
        let subnet = Subnet::of_bottleneck(scenario.ipv6, link);
        plan.wires.push(Wire {
            from: link,
            to: link + 1,
            from_address: subnet.address(1).to_string(),
            to_address: subnet.address(2).to_string(),
            prefix_length: subnet.prefix_length(),
            rate: bottleneck.rate.round() as u64,
            delay: nanos(bottleneck.delay),
            buffer_packets: REVERSE_BUFFER_PACKETS,
        });
        plan.routes.push(default_route(link, link, scenario.ipv6));
        for (index, group) in scenario.groups.iter().enumerate() {
            if (group.first..=group.last).contains(&link) {
                let (network, prefix_length) = group_prefix(scenario.ipv6, index);
                let network = network.to_string();
                plan.routes.push(Route { node: link + 1, network, prefix_length, wire: link });
            }
        }
    }
}

fn add_user(
    plan: &mut Plan,
    scenario: &Scenario,
    index: usize,
    user: usize,
    random: &mut Random,
) -> usize {
    let group = &scenario.groups[index];
    let subnet = Subnet::of_user(scenario.ipv6, index, user);
    let delay_for = |rtt| (draw(rtt, random) - scenario.core_rtt(group)).max(0.0) / 2.0;
    let wire = plan.wires.len();
    plan.wires.push(Wire {
        from: wire + 1,
        to: group.first,
        from_address: subnet.address(2).to_string(),
        to_address: subnet.address(1).to_string(),
        prefix_length: subnet.prefix_length(),
        rate: scenario.access.rate.round() as u64,
        delay: nanos(group.rtt.map_or(scenario.access.delay, delay_for)),
        buffer_packets: scenario.access.buffer_packets,
    });
    plan.routes.push(default_route(wire + 1, wire, scenario.ipv6));
    wire + 1
}

fn sink(scenario: &Scenario, index: usize, engine: Engine) -> Sink {
    let group = &scenario.groups[index];
    let subnet = Subnet::of_bottleneck(scenario.ipv6, group.last);
    let tcp = match &group.traffic {
        Traffic::Tcp(tcp) => Some(tcp),
        _ => None,
    };
    let transport_header = tcp.map_or(8, |_| if scenario.tcp.timestamps { 32 } else { 20 });
    let payload_bytes = group.packet_size - transport_header - if scenario.ipv6 { 40 } else { 20 };
    let window = tcp.and_then(|tcp| tcp.window).map(|segments| segments * payload_bytes);
    Sink {
        node: group.last + 1,
        address: if engine == Engine::Linux { subnet.tap() } else { subnet }.address(2).to_string(),
        port: FIRST_SINK_PORT + index as u16,
        variant: tcp.map_or(String::new(), |tcp| tcp.variant.clone()),
        ecn: tcp.is_some_and(|tcp| tcp.ecn),
        packet_bytes: group.packet_size,
        payload_bytes,
        receive_buffer: window.unwrap_or(scenario.tcp.socket_buffer),
    }
}

fn draw(span: Span, random: &mut Random) -> f64 {
    span.min + (span.max - span.min) * random.random::<f64>()
}

/// Normal, but drawn again where it falls further from the mean than 0 does. The mean holds.
fn positive_normal(mean: f64, deviation: f64, random: &mut Random) -> f64 {
    loop {
        let offset = deviation * random.sample::<f64, _>(StandardNormal);
        if offset.abs() < mean {
            return mean + offset;
        }
    }
}

struct Sender<'a> {
    group: &'a Group,
    node: usize,
    sink: usize,
    duration: f64,
}

impl Sender<'_> {
    fn connections(&self, tcp: &Tcp, random: &mut Random) -> Vec<Connection> {
        let end = self.group.end(self.duration);
        let mut connections = Vec::new();
        for _ in 0..tcp.flows {
            let mut start = draw(self.group.start, random);
            while start < end {
                let (mut stop, mut bytes) = (self.group.stop, 0.0);
                let packet_bits = 8.0 * f64::from(self.group.packet_size);
                let mut mean_gap = tcp.rate.map_or(0.0, |rate| packet_bits / rate);
                let mut until_next = f64::INFINITY;
                match tcp.source {
                    Source::Bulk => {}
                    Source::Telnet { gap } => mean_gap = gap,
                    Source::Http { lifetime } => {
                        (stop, until_next) = (Some(end.min(start + lifetime)), lifetime);
                    }
                    Source::Transfer { bytes: mean, bytes_sd, every, every_sd } => {
                        (stop, bytes) = (None, positive_normal(mean, bytes_sd, random).ceil());
                        until_next =
                            every.map_or(until_next, |gap| positive_normal(gap, every_sd, random));
                    }
                }
                connections.push(Connection {
                    node: self.node,
                    sink: self.sink,
                    source_port: FIRST_SOURCE_PORT + connections.len() as u16,
                    start: nanos(start),
                    stop: stop.map_or(0, |stop| nanos(stop).max(1)),
                    bytes: bytes as u64,
                    mean_gap: nanos(mean_gap),
                    has_random_gaps: matches!(tcp.source, Source::Telnet { .. }),
                });
                start += until_next;
            }
        }
        connections
    }

    fn stream(&self, udp: &Udp, random: &mut Random) -> Stream {
        let end = self.group.end(self.duration);
        let packet_bits = 8.0 * f64::from(self.group.packet_size);
        let mut bursts = Vec::new();
        let mut start = draw(self.group.start, random);
        // The part of a packet that earlier steps left over, so that short steps keep the rate.
        let mut carried = 0.0;
        for step in udp.steps.iter().cycle() {
            if start >= end {
                break;
            }
            let stretch = if udp.exponential { random.sample(Exp1) } else { 1.0 };
            let seconds = (step.seconds * stretch).min(end - start);
            let due: f64 = carried + step.rate * seconds / packet_bits;
            carried = due.fract();
            if due >= 1.0 {
                bursts.push(Burst {
                    start: nanos(start),
                    gap: 1e9 * seconds / due.floor(),
                    packets: due as u64,
                });
            }
            start += step.seconds * stretch;
        }
        Stream { node: self.node, sink: self.sink, jitter: udp.jitter, bursts }
    }
}
