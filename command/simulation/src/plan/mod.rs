//! Expands a scenario into nodes, routes and flows, so that all engines get the same traffic.

mod flows;
#[allow(unsafe_code)]
mod types;

use std::net::IpAddr;
use std::ops::Range;

use fairaqm_core::units::nanos;
use fairaqm_scenario::address::{Subnet, group_prefix};
use fairaqm_scenario::{Bottleneck, Scenario, Traffic, limits};
use rand::SeedableRng;

use flows::{Random, Sender, draw};
pub use types::*;

/// Time series have so many points, whatever the duration.
pub const SAMPLES: u64 = 200;
const FIRST_SINK_PORT: u16 = 5000;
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
        program_starts: vec![0; scenario.users()],
        ..Plan::default()
    };
    add_chain(&mut plan, scenario);
    for index in 0..scenario.groups.len() {
        add_group(&mut plan, scenario, index);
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

    /// Moves each sink from its router to a host, for stacks whose settings hold for a whole host.
    pub fn give_sinks_hosts(&mut self, scenario: &Scenario) {
        for (index, group) in scenario.groups.iter().enumerate() {
            let subnet = Subnet::of_user(self.ipv6, limits::GROUPS, index);
            let router = self.sinks[index].node;
            self.add_block(router, (subnet.address(0), subnet.prefix_length()));
            let host = self.add_host(router, subnet, SINK_WIRE_RATE, 0, REVERSE_BUFFER_PACKETS);
            (self.sinks[index].node, self.sinks[index].address) =
                (host, subnet.address(2).to_string());
            if group.is_reversed {
                self.route_back(
                    &subnet.address(0).to_string(),
                    subnet.prefix_length(),
                    group.first..group.last + 1,
                );
            }
        }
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

fn add_group(plan: &mut Plan, scenario: &Scenario, index: usize) {
    let (group, access) = (&scenario.groups[index], &scenario.access);
    plan.sinks.push(sink(scenario, index));
    if group.is_reversed {
        let subnet = Subnet::of_bottleneck(plan.ipv6, group.first);
        plan.route_back(
            &subnet.address(0).to_string(),
            subnet.prefix_length(),
            group.first + 1..group.last + 1,
        );
    } else {
        let (network, prefix_length) = group_prefix(plan.ipv6, index);
        plan.route_back(&network.to_string(), prefix_length, group.first..group.last + 1);
    }
    let router = if group.is_reversed { group.last + 1 } else { group.first };
    plan.add_block(router, group_prefix(plan.ipv6, index));
    plan.timing_noise.extend(vec![nanos(scenario.timing_noise(group)); group.count]);
    // A stream per group: changing one group leaves the others' draws as they were.
    let seed = u64::from(plan.seed) << 32 | u64::from(plan.run) << 16 | index as u64;
    let random = &mut Random::seed_from_u64(seed);
    let mut sender = Sender::new(scenario, index, Random::seed_from_u64(!seed));
    for user in 0..group.count {
        let delay_for = |rtt| (draw(rtt, random) - scenario.core_rtt(group)).max(0.0) / 2.0;
        let delay = nanos(group.rtt.map_or(access.delay, delay_for));
        let subnet = Subnet::of_user(plan.ipv6, index, user);
        let node =
            plan.add_host(router, subnet, access.rate.round() as u64, delay, access.buffer_packets);
        match &group.traffic {
            Traffic::Tcp(tcp) => sender.add_connections(&mut plan.connections, node, tcp, random),
            Traffic::Udp(udp) => {
                plan.streams.extend((0..udp.flows).map(|_| sender.stream(node, udp, random)))
            }
            Traffic::Program(_) => {
                let user = plan.user_of(node);
                plan.program_starts[user] = nanos(draw(group.start, random));
            }
        }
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
