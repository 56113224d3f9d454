//! Turns the events of any network into a measurement, in memory that does not grow with time.

mod link;
mod periods;
mod phases;
mod timeline;
mod transfers;
mod underway;

use std::collections::HashMap;
use std::io::{Write, stdout};
use std::net::IpAddr;
use std::ops::Range;

use fairaqm_core::Nanos;
use fairaqm_core::units::{nanos, seconds};
use fairaqm_scenario::queues::Resolved;
use fairaqm_scenario::{Scenario, address};

use super::measurement::{GroupMeasurement, Measurement, UserMeasurement, WindowSeries};
use super::plan::{FIRST_SINK_PORT, Plan, SAMPLES};
use super::shares::Shares;
use super::{PROGRESS, drop_reason};
use crate::distribution::Delays;
use link::LinkRecorder;
use periods::{Periods, Waits};
use phases::PhaseRecorder;
use timeline::Timeline;
use transfers::Transfers;
use underway::{Entry, Straggler, Underway, is_telling};

/// With more users than this, only the first run keeps a series for each.
const FEW_USERS: usize = 50;

/// Whose a packet is. The port that it goes to tells a user's kinds of traffic apart.
#[derive(Clone, Copy)]
pub struct Source {
    pub address: IpAddr,
    pub sink_port: u16,
}

/// An IP packet at the far end of a link.
pub struct Crossing {
    pub source: Source,
    pub bytes: u32,
    /// When it left its sender, and how long it has waited in queues under test.
    pub journey: Option<(Nanos, Nanos)>,
}

pub struct Segment {
    pub port: u16,
    pub sequence: u32,
    pub payload_bytes: u32,
}

#[derive(Default)]
struct GroupRecorder {
    measured: GroupMeasurement,
    first_user: usize,
    users: usize,
    last_link: usize,
    one_way: Delays,
    queueing: Delays,
    /// The sum of the packets' waits before their users' own lines, and their count.
    access_wait: (f64, u64),
    waits: Waits,
    /// The sum and the count of the differences between successive delays.
    variation: (Nanos, u64),
}

impl GroupRecorder {
    /// Counts the packets that have waited long and not arrived, as if they met no more queues.
    fn add_late<'a>(
        &mut self,
        stragglers: impl Iterator<Item = &'a Straggler>,
        users: &mut [UserRecorder],
        round_trips: &[f64],
    ) {
        let mean_wait = self.queueing.mean();
        let unloaded = self.one_way.mean().zip(mean_wait).map(|(all, wait)| (all - wait).round());
        for &Straggler { owner, waited, .. } in stragglers {
            let Some((_, user)) = owner.filter(|_| is_telling(waited, mean_wait)) else { continue };
            let unloaded = unloaded.map_or(nanos(round_trips[user] / 2.0), |time| time as Nanos);
            self.queueing.record(waited);
            self.one_way.record(waited + unloaded);
            users[user].measured.late_packets += 1;
        }
    }
}

#[derive(Clone, Default)]
struct UserRecorder {
    measured: UserMeasurement,
    last_delay: Option<Nanos>,
    /// By source port, the sequence number behind all that has been sent.
    highest_sent: HashMap<u16, u32>,
}

pub struct Recorder<'a> {
    scenario: &'a Scenario,
    plan: &'a Plan,
    time: Timeline,
    keeps_user_series: bool,
    households: Vec<Range<usize>>,
    groups: Vec<GroupRecorder>,
    /// By sender.
    users: Vec<UserRecorder>,
    links: Vec<LinkRecorder>,
    /// By link, the owner of the packet that arrived last.
    last_arrivals: Vec<Option<(usize, usize)>>,
    phases: PhaseRecorder<'a>,
    transfers: Transfers<'a>,
    underway: Underway,
    next_progress: Nanos,
}

impl<'a> Recorder<'a> {
    pub fn new(scenario: &'a Scenario, plan: &'a Plan) -> Self {
        let time = Timeline {
            warmup: nanos(scenario.warmup),
            duration: plan.duration,
            step: plan.sample_interval,
        };
        let mut groups: Vec<GroupRecorder> = Vec::new();
        for group in &scenario.groups {
            groups.push(GroupRecorder {
                measured: GroupMeasurement {
                    delivered_bytes_series: time.series(),
                    ..Default::default()
                },
                first_user: groups.last().map_or(0, |last| last.first_user + last.users),
                users: group.count,
                waits: time.series(),
                last_link: scenario.path(group).pop().unwrap_or_default(),
                ..Default::default()
            });
        }
        let keeps_user_series = plan.run == 1 || plan.users <= FEW_USERS;
        let mut user = UserRecorder::default();
        user.measured.delivered_bytes_series = time.series();
        Self {
            scenario,
            plan,
            time,
            keeps_user_series,
            households: scenario.households().collect(),
            users: vec![user; groups.iter().map(|group| group.users).sum()],
            groups,
            links: plan.links.iter().map(|_| LinkRecorder::new(time)).collect(),
            last_arrivals: vec![None; plan.links.len()],
            phases: PhaseRecorder::new(scenario),
            transfers: Transfers::new(plan, time.warmup),
            underway: Underway::new(plan.links.len()),
            next_progress: time.step,
        }
    }

    /// The group, and the sender's number among those of all groups.
    fn owner(&self, source: Source) -> Option<(usize, usize)> {
        let (block, user) = address::owner(source.address)?;
        let kinds = self.households.get(block)?;
        let named = usize::from(source.sink_port.wrapping_sub(FIRST_SINK_PORT));
        let index = if kinds.contains(&named) { named } else { kinds.start };
        let group = Some(&self.groups[index]).filter(|group| user < group.users)?;
        Some((index, group.first_user + user))
    }

    /// A user's own link had no room for a packet.
    pub fn dropped_at_access(&mut self, now: Nanos, source: Source) {
        self.charge_loss(now, Some(source), drop_reason::ACCESS);
    }

    /// A TCP segment reached its sender's interface.
    pub fn segment_left(&mut self, now: Nanos, source: Source, segment: Segment) {
        let Some((_, user)) = self.owner(source).filter(|_| segment.payload_bytes > 0) else {
            return;
        };
        let user = &mut self.users[user];
        let highest = user.highest_sent.entry(segment.port).or_insert(segment.sequence);
        let end = segment.sequence.wrapping_add(segment.payload_bytes);
        let new_bytes = (end.wrapping_sub(*highest) as i32).max(0) as u32;
        *highest = highest.wrapping_add(new_bytes);
        user.measured.tcp_bytes += self.time.counted(now, segment.payload_bytes);
        user.measured.resent_bytes +=
            self.time.counted(now, segment.payload_bytes.saturating_sub(new_bytes));
    }

    pub fn queue_changed(&mut self, link: usize, now: Nanos, packets: u32) {
        self.links[link].queue_changed(now, packets);
    }

    /// What is underway stays as it is at the end of the measured time.
    fn underway(&mut self, now: Nanos) -> Option<&mut Underway> {
        Some(&mut self.underway).filter(|_| now < self.time.duration)
    }

    /// A packet, by a name that no other queued one has, reached a queue. It has waited so long before.
    pub fn entered(
        &mut self,
        link: usize,
        now: Nanos,
        packet: u64,
        source: Option<Source>,
        waited: Nanos,
    ) {
        let owner = source.and_then(|source| self.owner(source));
        self.last_arrivals[link] = owner;
        if let Some(underway) = self.underway(now) {
            underway.entered(packet, Entry { link, owner, entered_at: now, waited_before: waited });
        }
    }

    /// A link starts on a frame.
    pub fn sent(&mut self, link: usize, now: Nanos, packet: u64, sojourn: Nanos, frame_bytes: u32) {
        self.links[link].sent(now, sojourn, frame_bytes);
        if let Some(underway) = self.underway(now) {
            underway.sent(link, packet, sojourn);
        }
    }

    fn carried(&mut self, link: usize, now: Nanos, frame_bytes: u32) {
        self.links[link].carried(now, frame_bytes);
        if let Some(underway) = self.underway(now) {
            underway.crossed(link);
        }
    }

    pub fn dropped(
        &mut self,
        link: usize,
        now: Nanos,
        packet: u64,
        source: Option<Source>,
        reason: &str,
    ) {
        if let Some(underway) = self.underway(now) {
            underway.dropped(packet);
        }
        self.links[link].dropped(now);
        self.last_arrivals[link] = source.and_then(|source| self.owner(source));
        let reason = drop_reason::number(&self.scenario.link(link).spec.scheme, reason);
        self.links[link].measured.overflows +=
            self.time.counted(now, (reason == drop_reason::OVERFLOW).into());
        self.charge_loss(now, source, reason);
    }

    /// A frame was sent, and lost on the wire.
    pub fn lost(&mut self, link: usize, now: Nanos, frame_bytes: u32, source: Option<Source>) {
        self.carried(link, now, frame_bytes);
        self.links[link].measured.lost_packets += self.time.counted(now, 1);
        self.charge_loss(now, source, drop_reason::WIRE);
    }

    fn charge_loss(&mut self, now: Nanos, source: Option<Source>, reason: usize) {
        let owner = source.and_then(|source| self.owner(source));
        let Some((group, user)) = owner.filter(|_| self.time.counts(now)) else { return };
        let measured = &mut self.users[user].measured;
        measured.dropped_packets += 1;
        measured.dropped_by_reason[reason] = measured.dropped_by_reason[reason].saturating_add(1);
        if let Some(phase) = self.phases.at_queue(group, now) {
            phase.dropped_packets += 1;
        }
    }

    pub fn part_overflowed(&mut self, link: usize, part: String) {
        self.links[link].measured.full_part = Some(part);
    }

    pub fn marked(&mut self, link: usize, now: Nanos) {
        self.links[link].marked(now);
    }

    fn report_progress(&mut self, now: Nanos) {
        if (self.next_progress..self.time.duration).contains(&now) {
            self.next_progress = now + self.time.step;
            writeln!(stdout(), "{PROGRESS}{}", now as f64 / self.time.duration as f64).ok();
        }
    }

    /// A frame reached the far end of a link.
    pub fn crossed(&mut self, link: usize, now: Nanos, frame_bytes: u32, packet: Option<Crossing>) {
        self.report_progress(now);
        self.carried(link, now, frame_bytes);
        let Some(Crossing { source, bytes, journey }) = packet else { return };
        let is_delivered = |(group, _): &(usize, usize)| self.groups[*group].last_link == link;
        let Some((group, user)) = self.owner(source).filter(is_delivered) else { return };
        if let Some(phase) = self.phases.at_receiver(group, now) {
            phase.delivered_packets += 1;
            phase.queueing_seconds += journey.map_or(0.0, |(_, waited)| seconds(waited));
        }
        let unloaded = self.scenario.groups[group].access.map(|_| {
            let user = user - self.groups[group].first_user;
            self.plan.unloaded_seconds(self.scenario, group, user, bytes)
        });
        let (group, user) = (&mut self.groups[group], &mut self.users[user]);
        self.time.add(&mut group.measured.delivered_bytes_series, now, bytes);
        self.time.add(&mut user.measured.delivered_bytes_series, now, bytes);
        if !self.time.counts(now) {
            return;
        }
        user.measured.delivered_bytes += u64::from(bytes);
        user.measured.delivered_packets += 1;
        let Some((left_at, waited)) = journey else { return };
        let delay = now - left_at;
        group.queueing.record(waited);
        group.one_way.record(delay);
        let for_line =
            unloaded.map_or(0.0, |way| (seconds(delay) - seconds(waited) - way).max(0.0));
        group.access_wait = (group.access_wait.0 + for_line, group.access_wait.1 + 1);
        if let Some(sum) = self.time.sample(&mut group.waits, now) {
            *sum = (sum.0 + seconds(waited) + for_line, sum.1 + 1);
        }
        if let Some(last) = user.last_delay.replace(delay) {
            group.variation = (group.variation.0 + last.abs_diff(delay), group.variation.1 + 1);
        }
    }

    /// An application read so many bytes.
    pub fn received(&mut self, now: Nanos, source: Source, source_port: u16, bytes: u32) {
        if let Some((group, user)) = self.owner(source) {
            self.users[user].measured.goodput_bytes += self.time.counted(now, bytes);
            if let Some(phase) = self.phases.at_receiver(group, now) {
                phase.goodput_bytes += u64::from(bytes);
            }
            self.transfers.received(
                now,
                user,
                source_port,
                bytes,
                &mut self.groups[group].measured,
            );
        }
    }

    pub fn is_done(&self, now: Nanos) -> bool {
        (self.scenario.stop_when_finished || now >= self.time.duration)
            && self.transfers.unfinished == 0
    }

    pub fn sampled(&mut self, link: usize, gauges: &[f64]) {
        let measured = &mut self.links[link].measured;
        if !gauges.is_empty() && measured.last_arrivals.len() < SAMPLES as usize {
            let in_group =
                |(group, user): (usize, usize)| (group, user - self.groups[group].first_user);
            measured.last_arrivals.push(self.last_arrivals[link].map(in_group));
        }
        let series = &mut measured.gauge_series;
        series.resize(gauges.len(), Vec::new());
        let open = series.iter_mut().filter(|series| series.len() < SAMPLES as usize);
        open.zip(gauges).for_each(|(series, value)| series.push(*value));
    }

    /// Comes once per sample while the connection is open.
    pub fn window_sampled(&mut self, connection: usize, now: Nanos, bytes: u32) {
        if now >= self.time.duration {
            return;
        }
        let connection = &self.plan.connections[connection];
        let windows =
            &mut self.users[self.plan.sender_of(connection.node, connection.sink)].measured.windows;
        match windows.iter_mut().find(|series| series.port == connection.source_port) {
            Some(series) => series.bytes.push(bytes),
            None if self.keeps_user_series => windows.push(WindowSeries {
                port: connection.source_port,
                first_sample: self.time.whole_samples(now),
                bytes: vec![bytes],
            }),
            None => {}
        }
    }

    pub fn finish(mut self, end: Nanos) -> Measurement {
        let (time, last, end) = (self.time, end, end.min(self.time.duration));
        let shares = Shares::new(self.scenario, self.plan, seconds(end));
        let stragglers = self.underway.finish(end);
        for (index, group) in self.groups.iter_mut().enumerate() {
            let own =
                stragglers.iter().filter(|one| one.owner.is_some_and(|owner| owner.0 == index));
            group.add_late(own, &mut self.users, &shares.round_trips);
        }
        let mut users = self.users.into_iter().enumerate().map(|(at, mut user)| {
            user.measured.delivered_bytes_series.truncate(time.whole_samples(end));
            UserMeasurement {
                fair_bytes: shares.user_bytes[at],
                round_trip_seconds: shares.round_trips[at],
                start_seconds: shares.starts[at],
                ..user.measured
            }
        });
        let own_series =
            |group: &GroupRecorder| &shares.user_series[group.first_user..][..group.users];
        let fair_bytes: Vec<_> = self.groups.iter().map(own_series).collect();
        let waits: Vec<_> =
            self.groups.iter_mut().map(|group| std::mem::take(&mut group.waits)).collect();
        let finish_group = |(mut group, fair): (GroupRecorder, &&[Vec<f64>])| {
            let of_all = |sample: usize| fair.iter().map(|user| user[sample]).sum();
            group.measured.delivered_bytes_series.truncate(time.whole_samples(end));
            GroupMeasurement {
                users: users.by_ref().take(group.users).collect(),
                fair_bytes_series: (0..time.whole_samples(end)).map(of_all).collect(),
                access_wait_seconds: group.access_wait.0 / group.access_wait.1.max(1) as f64,
                one_way: group.one_way.finish(),
                queueing: group.queueing.finish(),
                jitter_seconds: group.variation.0.checked_div(group.variation.1).map(seconds),
                ..group.measured
            }
        };
        let groups = self.groups.into_iter().zip(&fair_bytes);
        let mut groups: Vec<_> = groups.map(finish_group).collect();
        self.transfers.finish(last, &shares, &mut groups);
        let finish_link = |(number, link): (usize, LinkRecorder)| {
            let queued = stragglers.iter().filter_map(|one| one.queued);
            let waits = queued.filter(|(at, _)| *at == number).map(|(_, wait)| wait);
            link.finish(self.scenario.link(number).spec, end, waits)
        };
        let mut links: Vec<_> = self.links.into_iter().enumerate().map(finish_link).collect();
        for (number, link) in links.iter_mut().enumerate() {
            let queue = Resolved::new(self.scenario, number)
                .with_packets_of(link.frame_bytes as f64 / link.sent_packets as f64);
            let effective = queue.effective().into_iter();
            link.params = queue.link.params.clone();
            link.params.extend(effective.map(|(param, value)| (param.name.to_owned(), value)));
            link.fair_bytes = shares.link_bytes[number];
            link.capacity_bytes = shares.capacity_bytes[number];
        }
        let (scenario, step, mut phases) =
            (self.scenario, seconds(time.step), self.phases.finish(last));
        let parts = Periods {
            scenario,
            groups: &groups,
            fair_bytes,
            waits: &waits,
            step,
            end: seconds(end),
        };
        parts.add_to_phases(&mut phases);
        let (periods, jain) =
            (parts.judged(), [false, true].map(|is_reversed| parts.jain(is_reversed)));
        for user in groups.iter_mut().flat_map(|group| &mut group.users) {
            user.delivered_bytes_series.retain(|_| self.keeps_user_series);
        }
        Measurement {
            seconds: seconds(time.measured(end)),
            series_step_seconds: step,
            groups,
            links,
            phases,
            periods,
            jain,
            lag_seconds: None,
        }
    }
}
