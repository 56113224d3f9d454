//! What each sender could send, as its flows come and go.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fairaqm_core::units::{nanos, seconds};
use fairaqm_scenario::{Scenario, Traffic};

use crate::plan::{Connection, Plan};

/// So many of a UDP user's packets may wait for spare capacity. It is the usual buffer, and not the
/// scenario's, as no queue may change a share.
const BACKLOG_PACKETS: f64 = 100.0;

pub enum Change {
    /// A connection opens, by its number in the plan, with so many bits to send, or with no end.
    Open(usize, Option<f64>),
    Close,
    /// Something that knows no TCP starts to send at a rate, or stops.
    Start(f64),
    Stop(f64),
}

/// One kind of traffic of one user.
#[derive(Default)]
pub struct User {
    pub group: usize,
    /// Who has the fair share that it takes from, and whose link it leaves by.
    pub party: usize,
    pub host: usize,
    pub round_trip: f64,
    pub access_rate: f64,
    /// What its window and its application allow each connection.
    connection_rate: f64,
    connections: u32,
    sources: u32,
    source_rate: f64,
    /// The bits of those sources that wait for the link, and the most that may.
    backlog: f64,
    buffer: f64,
    /// The bits that a connection would have got had it always been open: all get the same.
    service: f64,
    /// At what service each open transfer ends. Positive floats are ordered as their bits.
    ends: BinaryHeap<Reverse<(u64, usize)>>,
}

impl User {
    pub fn demand(&self) -> f64 {
        let of_tcp = if self.connections > 0 {
            f64::from(self.connections) * self.connection_rate
        } else {
            0.0
        };
        (of_tcp + self.inflow()).min(self.access_rate)
    }

    pub fn flows(&self) -> u32 {
        self.connections + self.sources
    }

    pub fn has_backlog(&self) -> bool {
        self.backlog > 0.0
    }

    fn inflow(&self) -> f64 {
        if self.sources > 0 { self.source_rate } else { 0.0 }
    }

    pub fn apply(&mut self, change: &Change) {
        match *change {
            Change::Open(connection, bits) => {
                self.connections += 1;
                self.ends.extend(
                    bits.map(|bits| Reverse(((self.service + bits).to_bits(), connection))),
                );
            }
            Change::Close => self.connections -= 1,
            Change::Start(rate) => {
                (self.sources, self.source_rate) = (self.sources + 1, self.source_rate + rate)
            }
            Change::Stop(rate) => {
                (self.sources, self.source_rate) = (self.sources - 1, self.source_rate - rate)
            }
        }
    }

    /// How long, at this rate, until its next transfer ends or its backlog is gone.
    pub fn time_to_next_end(&self, rate: f64) -> f64 {
        if self.backlog > 0.0 && rate > self.inflow() {
            return self.backlog / (rate - self.inflow());
        }
        let bits_left = |end: &Reverse<(u64, usize)>| f64::from_bits(end.0.0) - self.service;
        let next = self.ends.peek().filter(|_| rate > 0.0);
        next.map_or(f64::INFINITY, |end| {
            bits_left(end).max(0.0) * f64::from(self.connections) / rate
        })
    }

    /// Sends at a rate for a time, and names the connections that end with that.
    pub fn serve(&mut self, rate: f64, time: f64, mut ended: impl FnMut(usize)) {
        // So that rounding cannot leave a transfer with too little to move the clock.
        let has_ended = self.time_to_next_end(rate) <= time + 1e-9;
        let backlog = self.backlog + (self.inflow() - rate) * time;
        self.backlog = if has_ended || backlog < 1e-3 { 0.0 } else { backlog.min(self.buffer) };
        self.service += rate * time / f64::from(self.connections.max(1));
        if let Some(Reverse((end, _))) = self.ends.peek().filter(|_| has_ended) {
            self.service = self.service.max(f64::from_bits(*end));
        }
        while let Some(&Reverse((_, connection))) =
            self.ends.peek().filter(|end| f64::from_bits(end.0.0) <= self.service)
        {
            self.ends.pop();
            self.connections -= 1;
            ended(connection);
        }
    }
}

pub fn users(scenario: &Scenario, plan: &Plan) -> Vec<User> {
    let parties = scenario.parties().into_iter().enumerate();
    let senders = parties.flat_map(|(index, own)| {
        own.into_iter().enumerate().map(move |(user, party)| (index, user, party))
    });
    let mut users: Vec<_> = senders
        .map(|(index, user, party)| {
            let (group, sink) = (&scenario.groups[index], &plan.sinks[index]);
            let (host, access_rate) = (sink.first_user + user, scenario.line_of(group).rate);
            let wire = &plan.wires[plan.bottlenecks + host];
            let packet_bits = 8.0 * f64::from(sink.packet_bytes);
            let rates = scenario.path(group).into_iter().map(|link| scenario.link(link).spec.rate);
            let sending: f64 = rates.chain([access_rate]).map(|rate| packet_bits / rate).sum();
            let round_trip = scenario.core_rtt(group) + 2.0 * seconds(wire.delay) + sending;
            let is_udp = matches!(group.traffic, Traffic::Udp(_));
            let window = f64::from(sink.receive_buffer.min(plan.tcp.socket_buffer))
                / f64::from(sink.payload_bytes);
            User {
                group: index,
                party,
                host,
                round_trip,
                access_rate,
                connection_rate: window * packet_bits / round_trip,
                buffer: if is_udp { BACKLOG_PACKETS * packet_bits } else { 0.0 },
                ..User::default()
            }
        })
        .collect();
    for connection in plan.connections.iter().filter(|connection| connection.mean_gap > 0) {
        let written = 8.0 * f64::from(plan.sinks[connection.sink].packet_bytes)
            / seconds(connection.mean_gap);
        let user = &mut users[plan.sender_of(connection.node, connection.sink)];
        user.connection_rate = user.connection_rate.min(written);
    }
    users
}

fn bits_to_send(scenario: &Scenario, connection: &Connection) -> Option<f64> {
    let group = &scenario.groups[connection.sink];
    (connection.bytes > 0).then(|| 8.0 * scenario.wire_bytes(group, connection.bytes as f64))
}

/// When which user's demand changes, in the order of time. Transfers end by themselves.
pub fn changes(scenario: &Scenario, plan: &Plan, users: &[User]) -> Vec<(f64, usize, Change)> {
    let mut changes = Vec::new();
    for (number, connection) in plan.connections.iter().enumerate() {
        let user = plan.sender_of(connection.node, connection.sink);
        changes.push((
            connection.start,
            user,
            Change::Open(number, bits_to_send(scenario, connection)),
        ));
        if connection.stop > 0 {
            changes.push((connection.stop.max(connection.start), user, Change::Close));
        }
    }
    let mut send = |user, from, to, rate| {
        changes.extend([(from, user, Change::Start(rate)), (to, user, Change::Stop(rate))])
    };
    for stream in &plan.streams {
        for burst in &stream.bursts {
            let rate = 8e9 * f64::from(plan.sinks[stream.sink].packet_bytes) / burst.gap;
            let end = burst.start + (burst.gap * burst.packets as f64).round() as u64;
            send(plan.sender_of(stream.node, stream.sink), burst.start, end, rate);
        }
    }
    for (sender, user) in users.iter().enumerate() {
        let (group, start) = (&scenario.groups[user.group], plan.hosts[user.host].program_start);
        if let Traffic::Program(_) = group.traffic {
            send(sender, start, nanos(group.end(seconds(plan.horizon))), user.access_rate);
        }
    }
    changes.sort_by_key(|change| change.0);
    changes.into_iter().map(|(time, user, change)| (seconds(time), user, change)).collect()
}
