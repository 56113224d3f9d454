//! Expands a scenario into nodes, routes and flows, so that all engines get the same traffic.

mod flows;
#[allow(unsafe_code)]
mod types;

use std::net::IpAddr;
use std::ops::Range;

use fairaqm_core::units::nanos;
use fairaqm_scenario::address::Subnet;
use fairaqm_scenario::{Bottleneck, Scenario, Traffic};
use rand::SeedableRng;

use flows::{Random, Sender, draw};
pub use types::*;

/// Time series have so many points, whatever the duration.
pub const SAMPLES: u64 = 200;
pub const FIRST_SINK_PORT: u16 = 5000;
/// Acknowledgements return over a queue that is never short of room.
const REVERSE_BUFFER_PACKETS: u32 = 10_000;

/// So fast that the wire to a sink's host takes no time.
const SINK_WIRE_RATE: u64 = 1_000_000_000_000_000;
/// The congestion windows of so many connections are sampled.
const WATCHED_CONNECTIONS: usize = 200;

pub fn expand(scenario: &Scenario, seed: u32, run: u32) -> Plan {
    let tcp = &scenario.tcp;
    let mut plan = Plan {
        seed,
        run,
        duration: nanos(scenario.duration),
        horizon: nanos(scenario.duration + scenario.overrun),
        sample_interval: nanos(scenario.duration).div_ceil(SAMPLES),
        ipv6: scenario.ipv6,
        bottlenecks: scenario.bottlenecks.len(),
        users: scenario.users(),
        mtu: scenario.groups.iter().map(|group| group.packet_size).fold(1500, u32::max),
        tcp: TcpSettings {
            hosts: Hosts::Simulator,
            sysctls: Vec::new(),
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
        links: scenario.links().map(link).collect(),
        ..Plan::default()
    };
    add_chain(&mut plan, scenario);
    for (block, kinds) in scenario.households().enumerate() {
        add_users(&mut plan, scenario, block, kinds);
    }
    let is_endless =
        |connection: &&mut Connection| connection.bytes == 0 && connection.start < plan.duration;
    let endless = plan.connections.iter_mut().filter(is_endless);
    endless.take(WATCHED_CONNECTIONS).for_each(|connection| connection.is_watched = true);
    plan
}

impl Plan {
    /// A user's number among those of all groups.
    pub fn user_of(&self, node: usize) -> usize {
        node - self.bottlenecks - 1
    }

    pub fn access_wires(&self) -> Range<usize> {
        self.bottlenecks..self.bottlenecks + self.users
    }

    /// The number of one kind of traffic of the user at a node.
    pub fn sender_of(&self, node: usize, sink: usize) -> usize {
        self.sinks[sink].first_sender + self.user_of(node) - self.sinks[sink].first_user
    }

    /// Gives each receiver a host behind its router. Returns, for each, a user who sends to it.
    pub fn give_receivers_hosts(&mut self, scenario: &Scenario) -> Vec<usize> {
        let mut users = Vec::new();
        for (block, kinds) in scenario.households().enumerate() {
            let (group, sink) = (&scenario.groups[kinds.start], self.sinks[kinds.start].clone());
            for user in 0..group.count {
                let own = if scenario.shares_receivers { 0 } else { user };
                let subnet = Subnet::of_user(self.ipv6, block, own).far_end();
                self.hosts[sink.first_user + user].receiver = subnet.address(2).to_string();
                if own == user {
                    self.add_host(sink.node, subnet, SINK_WIRE_RATE, 0, REVERSE_BUFFER_PACKETS);
                    users.push(sink.first_user + user);
                }
            }
        }
        users
    }

    fn add_block(&mut self, router: usize, (network, prefix_length): (IpAddr, u8)) {
        self.blocks.push(Block { router, network: network.to_string(), prefix_length });
    }

    fn add_host(
        &mut self,
        router: usize,
        subnet: Subnet,
        rate: u64,
        delay: u64,
        buffer_packets: u32,
    ) -> usize {
        let wire = self.wires.len();
        self.wires.push(Wire {
            from: wire + 1,
            to: router,
            from_address: subnet.address(2).to_string(),
            to_address: subnet.address(1).to_string(),
            prefix_length: subnet.prefix_length(),
            rate,
            reverse_rate: rate,
            delay,
            buffer_packets,
        });
        self.routes.push(default_route(wire + 1, wire, self.ipv6));
        wire + 1
    }

    /// Routers send along the chain by default, so what lies behind them needs a route.
    fn route_back(&mut self, network: &str, prefix_length: u8, wires: Range<usize>) {
        let route =
            |wire| Route { node: wire + 1, network: network.to_owned(), prefix_length, wire };
        self.routes.extend(wires.map(route));
    }
}

impl Setting {
    pub fn new(name: &str, value: impl ToString) -> Self {
        Self { name: name.to_owned(), value: value.to_string() }
    }
}

fn default_route(node: usize, wire: usize, ipv6: bool) -> Route {
    Route { node, network: if ipv6 { "::" } else { "0.0.0.0" }.to_owned(), prefix_length: 0, wire }
}

fn link(link: fairaqm_scenario::Link<'_>) -> Link {
    let steps = link.spec.steps.iter();
    Link {
        wire: link.hop,
        is_reversed: link.is_reversed,
        steps: steps
            .map(|step| RateStep { rate: step.rate.round() as u64, length: nanos(step.seconds) })
            .collect(),
        has_trace: link.spec.trace.is_some(),
        loss: link.spec.loss,
    }
}

fn add_chain(plan: &mut Plan, scenario: &Scenario) {
    let first_rate = |link: &Bottleneck| link.first_rate().ceil() as u64;
    for (hop, bottleneck) in scenario.bottlenecks.iter().enumerate() {
        let subnet = Subnet::of_bottleneck(scenario.ipv6, hop);
        plan.wires.push(Wire {
            from: hop,
            to: hop + 1,
            from_address: subnet.address(1).to_string(),
            to_address: subnet.address(2).to_string(),
            prefix_length: subnet.prefix_length(),
            rate: first_rate(bottleneck),
            reverse_rate: bottleneck
                .reverse
                .as_deref()
                .map_or_else(|| bottleneck.peak_rate().ceil() as u64, first_rate),
            delay: nanos(bottleneck.delay),
            buffer_packets: REVERSE_BUFFER_PACKETS,
        });
        plan.routes.push(default_route(hop, hop, scenario.ipv6));
    }
}

/// Adds the users of one `[[users]]` table, whose addresses are in `block`.
fn add_users(plan: &mut Plan, scenario: &Scenario, block: usize, kinds: Range<usize>) {
    let (users, first_user) = (&scenario.groups[kinds.start], plan.hosts.len());
    for kind in kinds.clone() {
        let first_sender = scenario.groups[..kind].iter().map(|group| group.count).sum();
        plan.sinks.push(Sink { first_user, first_sender, ..sink(scenario, kind) });
    }
    let (own, path) = (Subnet::of_user(plan.ipv6, block, 0), users.first..users.last + 1);
    let (network, prefix_length) = if users.is_reversed { own.far_end() } else { own }.block();
    plan.route_back(&network.to_string(), prefix_length, path.clone());
    if users.is_reversed {
        let subnet = Subnet::of_bottleneck(plan.ipv6, users.first);
        plan.route_back(
            &subnet.address(0).to_string(),
            subnet.prefix_length(),
            path.start + 1..path.end,
        );
    }
    let router = if users.is_reversed { users.last + 1 } else { users.first };
    plan.add_block(router, own.block());
    // One TCP serves all of a host's connections.
    let of_tcp = scenario.groups[kinds.clone()].iter().filter(|kind| kind.tcp().is_some());
    let timing_noise = of_tcp.map(|kind| nanos(scenario.timing_noise(kind))).min().unwrap_or(0);
    // A stream per group: changing one group leaves the others' draws as they were.
    let start = |kind: usize| {
        let seed = u64::from(plan.seed) << 32 | u64::from(plan.run) << 16 | kind as u64;
        (Sender::new(scenario, kind, Random::seed_from_u64(!seed)), Random::seed_from_u64(seed))
    };
    let mut senders: Vec<_> = kinds.clone().map(start).collect();
    let line = scenario.line_of(users);
    for user in 0..users.count {
        let delay_for =
            |rtt| (draw(rtt, &mut senders[0].1) - scenario.core_rtt(users)).max(0.0) / 2.0;
        let delay = nanos(users.rtt.map_or(scenario.access.delay, delay_for));
        let subnet = Subnet::of_user(plan.ipv6, block, user);
        let node =
            plan.add_host(router, subnet, line.rate.round() as u64, delay, line.buffer_packets);
        let receiver = if scenario.shares_receivers {
            plan.sinks[kinds.start].address.clone()
        } else {
            subnet.far_end().address(2).to_string()
        };
        let mut host = Host {
            first_sink: kinds.start,
            sinks: kinds.len(),
            receiver,
            timing_noise,
            program_start: 0,
        };
        let first = plan.connections.len();
        for (group, (sender, random)) in scenario.groups[kinds.clone()].iter().zip(&mut senders) {
            match &group.traffic {
                Traffic::Tcp(tcp) => {
                    sender.add_connections(&mut plan.connections, first, node, tcp, random)
                }
                Traffic::Udp(udp) => {
                    plan.streams.extend((0..udp.flows).map(|_| sender.stream(node, udp, random)))
                }
                Traffic::Program(_) => host.program_start = nanos(draw(group.start, random)),
            }
        }
        plan.hosts.push(host);
    }
}

fn sink(scenario: &Scenario, index: usize) -> Sink {
    let group = &scenario.groups[index];
    let (hop, end) = if group.is_reversed { (group.first, 0) } else { (group.last, 1) };
    let tcp = group.tcp();
    let payload_bytes = group.packet_size - scenario.header_bytes(group);
    let window = tcp
        .and_then(|tcp| tcp.fixed_window())
        .map(|segments| segments.saturating_mul(payload_bytes));
    let settings = tcp.iter().flat_map(|tcp| &tcp.params);
    Sink {
        node: hop + end,
        address: Subnet::of_bottleneck(scenario.ipv6, hop).address(1 + end as u16).to_string(),
        first_user: 0,
        first_sender: 0,
        port: FIRST_SINK_PORT + index as u16,
        variant: tcp.map_or(String::new(), |tcp| tcp.variant.clone()),
        variant_settings: settings.map(|(name, value)| Setting::new(name, value)).collect(),
        initial_window: tcp
            .and_then(|tcp| tcp.own_initial_window())
            .or(scenario.tcp.initial_window)
            .unwrap_or(0),
        ecn: tcp.is_some_and(|tcp| tcp.ecn),
        packet_bytes: group.packet_size,
        payload_bytes,
        has_fixed_window: window.is_some(),
        receive_buffer: window.unwrap_or(scenario.tcp.socket_buffer),
    }
}

impl Plan {
    /// The way of a user's packet through empty queues, with each link at its mean rate.
    pub fn unloaded_seconds(
        &self,
        scenario: &Scenario,
        group: usize,
        user: usize,
        bytes: u32,
    ) -> f64 {
        let (users, host) = (&scenario.groups[group], self.sinks[group].first_user + user);
        let rates = scenario.path(users).into_iter().map(|link| scenario.link(link).spec.rate);
        let rates = rates.chain([scenario.line_of(users).rate]);
        let sending: f64 = rates.map(|rate| 8.0 * f64::from(bytes) / rate).sum();
        let access = fairaqm_core::units::seconds(self.wires[self.bottlenecks + host].delay);
        scenario.core_rtt(users) / 2.0 + access + sending
    }
}
