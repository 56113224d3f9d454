//! Draws each user's connections and bursts.

use fairaqm_core::units::nanos;
use fairaqm_scenario::data::SizeDistribution;
use fairaqm_scenario::{Group, Scenario, Source, Span, Spread, Tcp, Udp};
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use super::{Burst, Connection, Stream};

pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

const FIRST_SOURCE_PORT: u16 = 10_000;
const SOURCE_PORTS: usize = (u16::MAX - FIRST_SOURCE_PORT) as usize;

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
    duration: f64,
    /// When its sources fall silent, which may be in the overrun.
    end: f64,
    /// The sizes of transfers that start at random, and the mean time between their starts.
    arrivals: Option<(SizeDistribution, f64)>,
    /// Draws what lies in the overrun, which so changes nothing before it.
    late_random: Random,
}

impl<'a> Sender<'a> {
    pub fn new(scenario: &'a Scenario, sink: usize, late_random: Random) -> Self {
        let group = &scenario.groups[sink];
        let arrivals = match group.tcp().map(|tcp| &tcp.source) {
            Some(Source::Poisson { sizes, load }) => {
                let sizes = sizes.distribution();
                let mean_gap = 8.0 * scenario.mean_wire_bytes(group, &sizes) / load;
                Some((sizes, mean_gap))
            }
            _ => None,
        };
        let (duration, end) = (scenario.duration, group.end(scenario.duration + scenario.overrun));
        Self { group, sink, duration, end, arrivals, late_random }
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

    /// The user's connections begin at `first`.
    pub fn add_connections(
        &mut self,
        all: &mut Vec<Connection>,
        first: usize,
        node: usize,
        tcp: &Tcp,
        random: &mut Random,
    ) {
        let (mut late_random, mut late) = (self.late_random.clone(), Vec::new());
        let mean_gap = match tcp.source {
            Source::Telnet { gap } => gap,
            _ => tcp.rate.map_or(0.0, |rate| 8.0 * f64::from(self.group.packet_size) / rate),
        };
        // Adds a flow's connections from `start` up to `until`, and returns the next one's start.
        let mut add = |mut start: f64, until: f64, random: &mut Random| {
            while start < until && all.len() - first + tcp.connections <= SOURCE_PORTS {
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
                        source_port: FIRST_SOURCE_PORT + (all.len() - first) as u16,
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
            start
        };
        for _ in 0..tcp.flows {
            let mut start = draw(self.group.start, random);
            if self.arrivals.is_some() {
                start += self.next(&tcp.source, random).1;
            }
            late.push(add(start, self.end.min(self.duration), random));
        }
        for start in late {
            add(start, self.end, &mut late_random);
        }
        self.late_random = late_random;
    }

    pub fn stream(&mut self, node: usize, udp: &Udp, random: &mut Random) -> Stream {
        let packet_bits = 8.0 * f64::from(self.group.packet_size);
        let mut bursts = Vec::new();
        let mut start = draw(self.group.start, random);
        // The part of a packet that earlier steps left over, so that short steps keep the rate.
        let mut carried = 0.0;
        let mut add = |rate: f64, start: f64, seconds: f64| {
            let due: f64 = carried + rate * seconds.max(0.0) / packet_bits;
            carried = due.fract();
            if due >= 1.0 {
                let gap = 1e9 * seconds / due.floor();
                bursts.push(Burst { start: nanos(start), gap, packets: due as u64 });
            }
        };
        for step in udp.steps.iter().cycle() {
            if start >= self.end {
                break;
            }
            let random = if start < self.duration { &mut *random } else { &mut self.late_random };
            let seconds = step.seconds * stretch(udp.spread, random);
            add(step.rate, start, seconds.min(self.end.min(self.duration) - start));
            let late = start.max(self.duration);
            add(step.rate, late, self.end.min(start + seconds) - late);
            start += seconds;
        }
        Stream { node, sink: self.sink, jitter: udp.jitter, bursts }
    }
}

#[cfg(test)]
mod tests {
    use fairaqm_scenario::Document;

    use super::super::expand;

    #[test]
    fn the_overrun_goes_on_with_the_load_and_changes_nothing_before_it() {
        let plan = |overrun: &str| {
            let text = format!(
                "duration = '20s'\noverrun = '{overrun}'\nbottleneck = {{ rate = '9Mbps', delay = '1ms' }}\n\
                 users = [{{ count = 3, tcp = {{ load = '1Mbps', transfer = '9kB' }} }},\
                 {{ count = 2, udp = {{ rate = '1Mbps', on = '70ms', off = '30ms', exponential = true }} }}]"
            );
            let points = Document::parse(text.as_bytes(), "test").unwrap().points().unwrap();
            let plan = expand(&points[0].scenario, 1, 1);
            let connections =
                plan.connections.iter().map(|one| (one.start, one.source_port.into()));
            let bursts = plan.streams.iter().flat_map(|stream| &stream.bursts);
            let all: Vec<(u64, u64)> =
                connections.chain(bursts.map(|burst| (burst.start, burst.packets))).collect();
            all.into_iter().partition::<Vec<_>, _>(|(start, _)| *start < plan.duration)
        };
        let ((before, none), (same, late)) = (plan("0s"), plan("20s"));
        assert!(before == same && none.is_empty());
        assert!((late.len() as f64 / before.len() as f64 - 1.0).abs() < 0.15);
    }
}
