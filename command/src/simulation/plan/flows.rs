//! Draws each user's connections and bursts.

use fairaqm_core::units::nanos;
use fairaqm_scenario::data::SizeDistribution;
use fairaqm_scenario::{Group, Scenario, Source, Span, Spread, Tcp, Udp};
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use super::{Burst, Connection, Stream};

pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

const FIRST_SOURCE_PORT: u16 = 10_000;

pub fn draw(span: Span, random: &mut Random) -> f64 {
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

/// The factor on the length of a phase, whose mean is 1.
fn stretch(spread: Spread, random: &mut Random) -> f64 {
    match spread.pareto {
        Some(shape) => (shape - 1.0) / shape * (random.sample::<f64, _>(Exp1) / shape).exp(),
        None if spread.exponential => random.sample(Exp1),
        None => 1.0,
    }
}

pub struct Sender<'a> {
    group: &'a Group,
    sink: usize,
    end: f64,
    /// The sizes of transfers that start at random, and the mean time between their starts.
    arrivals: Option<(SizeDistribution, f64)>,
}

impl<'a> Sender<'a> {
    pub fn new(scenario: &'a Scenario, sink: usize) -> Self {
        let group = &scenario.groups[sink];
        let payload_part =
            1.0 - f64::from(scenario.header_bytes(group)) / f64::from(group.packet_size);
        let arrivals = match group.tcp().map(|tcp| &tcp.source) {
            Some(Source::Poisson { sizes, load }) => {
                let sizes = sizes.distribution();
                let mean_gap = 8.0 * sizes.mean() / (payload_part * load);
                Some((sizes, mean_gap))
            }
            _ => None,
        };
        Self { group, sink, end: group.end(scenario.duration), arrivals }
    }

    /// The size of the transfer that starts now, or 0, and the time until the next connection.
    /// That counts from the end of one that has a lifetime.
    fn next(&self, source: &Source, random: &mut Random) -> (f64, f64) {
        match (source, &self.arrivals) {
            (_, Some((sizes, mean_gap))) => {
                (sizes.quantile(random.random()).max(1.0), mean_gap * random.sample::<f64, _>(Exp1))
            }
            (Source::Transfer { bytes, bytes_sd, every, every_sd }, _) => (
                positive_normal(*bytes, *bytes_sd, random),
                every.map_or(f64::INFINITY, |gap| positive_normal(gap, *every_sd, random)),
            ),
            (Source::Http { .. }, _) => (0.0, 0.0),
            (Source::OnOff { off, spread, .. }, _) => (0.0, off * stretch(*spread, random)),
            _ => (0.0, f64::INFINITY),
        }
    }

    pub fn add_connections(
        &self,
        all: &mut Vec<Connection>,
        node: usize,
        tcp: &Tcp,
        random: &mut Random,
    ) {
        let first = all.len();
        let mean_gap = match tcp.source {
            Source::Telnet { gap } => gap,
            _ => tcp.rate.map_or(0.0, |rate| 8.0 * f64::from(self.group.packet_size) / rate),
        };
        for _ in 0..tcp.flows {
            let mut start = draw(self.group.start, random);
            if self.arrivals.is_some() {
                start += self.next(&tcp.source, random).1;
            }
            while start < self.end {
                let (bytes, until_next) = self.next(&tcp.source, random);
                let lifetime = match tcp.source {
                    Source::Http { lifetime } => Some(lifetime),
                    Source::OnOff { on, spread, .. } => Some(on * stretch(spread, random)),
                    _ => None,
                };
                let stop = lifetime
                    .map(|seconds| self.end.min(start + seconds))
                    .or(self.group.stop.filter(|_| bytes == 0.0));
                let (bytes, transfer) = (bytes.ceil() as u64, all.len());
                let parts = bytes.clamp(1, tcp.connections as u64);
                for part in 0..parts {
                    all.push(Connection {
                        node,
                        sink: self.sink,
                        source_port: FIRST_SOURCE_PORT.wrapping_add((all.len() - first) as u16),
                        start: nanos(start),
                        stop: stop.map_or(0, |stop| nanos(stop).max(1)),
                        bytes: (bytes + part) / parts,
                        mean_gap: nanos(mean_gap),
                        has_random_gaps: matches!(tcp.source, Source::Telnet { .. }),
                        transfer,
                        is_watched: false,
                    });
                }
                start += lifetime.unwrap_or(0.0) + until_next;
            }
        }
    }

    pub fn stream(&self, node: usize, udp: &Udp, random: &mut Random) -> Stream {
        let end = self.end;
        let packet_bits = 8.0 * f64::from(self.group.packet_size);
        let mut bursts = Vec::new();
        let mut start = draw(self.group.start, random);
        // The part of a packet that earlier steps left over, so that short steps keep the rate.
        let mut carried = 0.0;
        for step in udp.steps.iter().cycle() {
            if start >= end {
                break;
            }
            let stretch = stretch(udp.spread, random);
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
        Stream { node, sink: self.sink, jitter: udp.jitter, bursts }
    }
}
