//! How the users fared against their shares in parts of the measured time.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fairaqm_core::fairness::jain;
use fairaqm_scenario::{Group, Phases, Scenario, Source, Traffic};
use itertools::Itertools;

use crate::measurement::{GroupMeasurement, GroupPeriod, PhaseMeasurement};
use crate::shares::{headroom, rate_among_all};

/// A shorter period is judged with what follows it, as TCP takes some seconds to find its rate.
const LEAST_PERIOD_SECONDS: f64 = 5.0;
/// A group with a share for less of a period than this is not judged in it.
const LEAST_SHARED_SECONDS: f64 = 1.0;
/// Rates have settled once their distance from the shares, over each such time, stays so small.
const SETTLING_SECONDS: f64 = 1.0;
const SETTLED_DISTANCE: f64 = 0.25;

/// By sample, the sum of a group's waits and the count of its packets.
pub type Waits = Vec<(f64, u64)>;

pub struct Periods<'a> {
    pub scenario: &'a Scenario,
    /// Each user still has its series.
    pub groups: &'a [GroupMeasurement],
    /// By group, user and sample.
    pub fair_bytes: Vec<&'a [Vec<f64>]>,
    pub waits: &'a [Waits],
    pub step: f64,
    pub end: f64,
}

/// A user, or the users of a class, who have one fair share.
#[derive(Default)]
struct Party {
    weight: f64,
    bytes: f64,
    fair_bytes: f64,
}

/// A packet of each flow may fall on either side of a period's end.
fn lack(group: &Group, [bytes, fair_bytes]: [f64; 2]) -> f64 {
    let flows = if let Traffic::Udp(udp) = &group.traffic { udp.flows } else { 0 };
    (fair_bytes - bytes - flows as f64 * f64::from(group.packet_size)).max(0.0)
}

impl Periods<'_> {
    /// The samples that lie wholly in a time, and in the measured one.
    fn samples(&self, from: f64, to: f64) -> Range<usize> {
        let recorded = self.groups.first().map_or(0, |group| group.delivered_bytes_series.len());
        let last = ((to.min(self.end) / self.step + 1e-6) as usize).min(recorded);
        let first = (from.max(self.scenario.warmup) / self.step - 1e-6).ceil() as usize;
        first.min(last)..last
    }

    /// Each user's bytes, and its fair ones.
    fn users(&self, group: usize, samples: &[usize]) -> impl Iterator<Item = [f64; 2]> {
        self.groups[group].users.iter().zip(self.fair_bytes[group]).map(move |(user, fair)| {
            let bytes: u64 = samples.iter().map(|at| user.delivered_bytes_series[*at]).sum();
            [bytes as f64, samples.iter().map(|at| fair[*at]).sum()]
        })
    }

    fn parties(&self, samples: &[usize], is_reversed: bool) -> Vec<Party> {
        let mut parties = BTreeMap::<usize, Party>::new();
        let groups = self.scenario.groups.iter().zip(self.scenario.parties()).enumerate();
        for (at, (group, numbers)) in groups.filter(|(_, own)| own.0.is_reversed == is_reversed) {
            for ([bytes, fair_bytes], number) in self.users(at, samples).zip(numbers) {
                let party = parties.entry(number).or_default();
                party.weight = group.weight;
                party.bytes += bytes;
                party.fair_bytes += fair_bytes;
            }
        }
        parties.into_values().collect()
    }

    /// When a group comes and goes. Users with a single transfer go when a fair share has sent it.
    fn stay(&self, at: usize) -> [f64; 2] {
        let group = &self.scenario.groups[at];
        let end = match group.tcp().map(|tcp| (&tcp.source, tcp.flows)) {
            Some((Source::Transfer { bytes, every: None, .. }, flows)) => {
                let bits = 8.0 * flows as f64 * self.scenario.wire_bytes(group, *bytes);
                group.start.max + bits / rate_among_all(self.scenario, at)
            }
            _ => group.end(self.end),
        };
        [group.start.min, end]
    }

    /// The times between the groups' comings and goings; none where nobody comes or goes.
    fn between_changes(&self) -> Vec<Range<usize>> {
        let present = (0..self.groups.len()).filter(|at| self.scenario.groups[*at].count > 0);
        let (first, last) = (self.scenario.warmup, self.end);
        let changes = present.flat_map(|at| self.stay(at)).filter(|at| first < *at && *at < last);
        let times: Vec<_> = changes.chain([first, last]).sorted_by(f64::total_cmp).collect();
        let periods = times.windows(2).map(|pair| self.samples(pair[0], pair[1]));
        periods.filter(|_| times.len() > 2).collect()
    }

    fn with_headroom(&self, mut groups: Vec<GroupPeriod>, is_present: &[bool]) -> Vec<GroupPeriod> {
        let rooms = headroom(self.scenario, is_present);
        groups.iter_mut().zip(rooms).for_each(|(group, room)| group.headroom = room);
        groups
    }

    fn whole(&self) -> Vec<GroupPeriod> {
        let of_group = |(group, measured): (&Group, &GroupMeasurement)| {
            let users =
                measured.users.iter().map(|one| [one.delivered_bytes as f64, one.fair_bytes]);
            GroupPeriod {
                fair_bytes: users.clone().map(|[_, fair]| fair).sum(),
                lacking_bytes: users.map(|user| lack(group, user)).sum(),
                wait_seconds: measured.wait_seconds(),
                headroom: 1.0,
            }
        };
        let groups: Vec<_> = self.scenario.groups.iter().zip(self.groups).map(of_group).collect();
        let is_present: Vec<_> = groups.iter().map(|group| group.fair_bytes > 0.0).collect();
        self.with_headroom(groups, &is_present)
    }

    fn period(&self, range: Range<usize>) -> Vec<GroupPeriod> {
        let samples = Vec::from_iter(range.clone());
        let shared_seconds = |at: usize| {
            let has_share =
                |sample: &usize| self.fair_bytes[at].iter().any(|own| own[*sample] > 0.0);
            range.clone().filter(has_share).count() as f64 * self.step
        };
        let of_group = |(at, group): (usize, &Group)| {
            let starts = self.groups[at].users.iter().filter_map(|user| user.start_seconds);
            let stay = self.samples(starts.fold(self.end, f64::min), self.stay(at)[1]);
            let is_inside = stay.start <= range.start && range.end <= stay.end;
            if !is_inside || shared_seconds(at) < LEAST_SHARED_SECONDS {
                return GroupPeriod::default();
            }
            let waits = &self.waits[at][range.clone()];
            let packets: u64 = waits.iter().map(|(_, packets)| packets).sum();
            GroupPeriod {
                fair_bytes: self.users(at, &samples).map(|[_, fair]| fair).sum(),
                lacking_bytes: self.users(at, &samples).map(|user| lack(group, user)).sum(),
                wait_seconds: waits.iter().map(|(sum, _)| sum).sum::<f64>() / packets.max(1) as f64,
                headroom: 1.0,
            }
        };
        let is_present = Vec::from_iter((0..self.groups.len()).map(|at| shared_seconds(at) > 0.0));
        self.with_headroom(
            self.scenario.groups.iter().enumerate().map(of_group).collect(),
            &is_present,
        )
    }

    pub fn judged(&self) -> Vec<Vec<GroupPeriod>> {
        let all = self.samples(0.0, self.end);
        let least = ((LEAST_PERIOD_SECONDS / self.step).ceil() as usize).min(all.len());
        let lengthened = |period: Range<usize>| {
            let end = period.end.max(period.start + least).min(all.end);
            (period.start.min(end - least), end)
        };
        let periods: BTreeSet<_> = self.between_changes().into_iter().map(lengthened).collect();
        let parts = periods.into_iter().map(|(start, end)| start..end).filter(|part| *part != all);
        [self.whole()].into_iter().chain(parts.map(|part| self.period(part))).collect()
    }

    pub fn jain(&self, is_reversed: bool) -> Option<[f64; 2]> {
        let sending = |period: Range<usize>| {
            let mut parties = self.parties(&Vec::from_iter(period.clone()), is_reversed);
            parties.retain(|party| party.fair_bytes > 0.0);
            (parties, period.len())
        };
        let periods = self.between_changes().into_iter().map(sending);
        let (parties, _) = periods.max_by_key(|(parties, length)| (parties.len(), *length))?;
        let weighted = jain(parties.iter().map(|party| party.bytes / party.weight));
        Some([jain(parties.iter().map(|party| party.bytes))?, weighted?])
    }

    fn distance(&self, samples: &[usize]) -> Option<f64> {
        let parties = self.parties(samples, self.scenario.is_mainly_reversed());
        let fair_bytes: f64 = parties.iter().map(|party| party.fair_bytes).sum();
        let apart: f64 = parties.iter().map(|party| (party.bytes - party.fair_bytes).abs()).sum();
        (fair_bytes > 0.0).then(|| apart / fair_bytes)
    }

    /// How many of these successive samples pass until the rates have settled, if they do.
    fn settling(&self, samples: &[usize]) -> Option<usize> {
        let length = ((SETTLING_SECONDS / self.step).round() as usize).clamp(1, samples.len());
        let is_far = |part: &[usize]| self.distance(part).is_some_and(|far| far > SETTLED_DISTANCE);
        let passed = samples.windows(length).rposition(is_far).map_or(0, |last| last + 1);
        (passed + length <= samples.len()).then_some(passed)
    }

    pub fn add_to_phases(&self, measured: &mut [PhaseMeasurement]) {
        let phases = Phases::of(self.scenario);
        for (phase, measured) in measured.iter_mut().enumerate() {
            let visits = phases.visits(phase, self.scenario.warmup, self.end);
            let visits = visits.map(|[from, to]| Vec::from_iter(self.samples(from, to)));
            let visits: Vec<_> = visits.filter(|samples| !samples.is_empty()).collect();
            let samples = visits.concat();
            if samples.is_empty() {
                continue;
            }
            let rates = |at: usize| {
                let sums =
                    self.users(at, &samples).fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
                let users = self.groups[at].users.len().max(1);
                sums.map(|bytes| 8.0 * bytes / (self.step * (samples.len() * users) as f64))
            };
            measured.rates = (0..self.groups.len()).map(rates).collect();
            measured.distance = self.distance(&samples);
            let settled: Vec<_> = visits.iter().map(|visit| self.settling(visit)).collect();
            let passed = settled.iter().zip(&visits).map(|(own, all)| own.unwrap_or(all.len()));
            let seconds = self.step * passed.sum::<usize>() as f64 / visits.len() as f64;
            measured.settling_seconds = measured.distance.map(|_| seconds);
            measured.unsettled = settled.iter().filter(|own| own.is_none()).count() as u32;
        }
    }
}
