//! The figures of whole users, beside those of each of their kinds of traffic.

use std::borrow::Cow;
use std::ops::{AddAssign, Range};

use fairaqm_simulation::distribution::Distribution;
use fairaqm_simulation::measurement::{GroupMeasurement, UserMeasurement};

use crate::figure::Figure;
use crate::{Metrics, Summary};

/// The users of one `[[users]]` table: with all that they send, or with one entry of their `traffic`.
#[derive(Clone)]
pub struct Scope<'a> {
    pub name: &'a str,
    /// The name of that entry.
    pub kind: Option<&'a str>,
    /// Those of the scenario's groups that it covers.
    pub groups: Range<usize>,
    pub metrics: &'a Metrics,
    pub users: &'a [Metrics],
}

impl Scope<'_> {
    /// What files of data call such a scope.
    pub fn label(&self) -> &'static str {
        if self.kind.is_some() { "traffic" } else { "group" }
    }

    /// And one of its users.
    pub fn user_label(&self) -> &'static str {
        if self.kind.is_some() { "user-traffic" } else { "user" }
    }
}

fn add_series<T: AddAssign + Copy>(sum: &mut [T], more: &[T]) {
    sum.iter_mut().zip(more).for_each(|(sum, more)| *sum += *more);
}

fn add_user(sum: &mut UserMeasurement, more: &UserMeasurement) {
    sum.start_seconds = sum.start_seconds.into_iter().chain(more.start_seconds).reduce(f64::min);
    sum.delivered_bytes += more.delivered_bytes;
    sum.delivered_packets += more.delivered_packets;
    sum.late_packets += more.late_packets;
    sum.goodput_bytes += more.goodput_bytes;
    sum.dropped_packets += more.dropped_packets;
    sum.tcp_bytes += more.tcp_bytes;
    sum.resent_bytes += more.resent_bytes;
    sum.fair_bytes += more.fair_bytes;
    let reasons = sum.dropped_by_reason.iter_mut().zip(more.dropped_by_reason);
    reasons.for_each(|(sum, more)| *sum = sum.saturating_add(more));
    add_series(&mut sum.delivered_bytes_series, &more.delivered_bytes_series);
}

/// What was measured of the same users' kinds of traffic, taken together. Harm does not add up.
pub fn whole(kinds: &[GroupMeasurement]) -> Cow<'_, GroupMeasurement> {
    if let [only] = kinds {
        return Cow::Borrowed(only);
    }
    let mut sum = kinds[0].clone();
    for more in &kinds[1..] {
        sum.users.iter_mut().zip(&more.users).for_each(|(sum, more)| add_user(sum, more));
        sum.finish_seconds.extend(&more.finish_seconds);
        sum.finished_bytes.extend(&more.finished_bytes);
        sum.unfinished += more.unfinished;
        sum.unfinished_bytes.extend(&more.unfinished_bytes);
        sum.unfinished_seconds.extend(&more.unfinished_seconds);
        sum.overdue += more.overdue;
        add_series(&mut sum.delivered_bytes_series, &more.delivered_bytes_series);
        add_series(&mut sum.fair_bytes_series, &more.fair_bytes_series);
    }
    sum.one_way = Distribution::pool(kinds.iter().map(|kind| &kind.one_way));
    sum.queueing = Distribution::pool(kinds.iter().map(|kind| &kind.queueing));
    let jitters =
        kinds.iter().filter_map(|kind| Some((kind.jitter_seconds?, kind.one_way.count() as f64)));
    let packets: f64 = jitters.clone().map(|(_, packets)| packets).sum();
    sum.jitter_seconds = jitters.map(|(jitter, own)| jitter * own / packets).reduce(|a, b| a + b);
    Cow::Owned(sum)
}

impl Summary {
    /// One for each `[[users]]` table.
    pub fn user_scopes(&self) -> Vec<Scope<'_>> {
        let (scenario, mut wholes) = (&self.point.scenario, self.households.iter());
        let scope = |groups: Range<usize>| {
            let first = &scenario.groups[groups.start];
            let own = first.household.as_ref().and_then(|_| wholes.next());
            let (metrics, users) = own.map_or(
                (&self.groups[groups.start], &self.users[groups.start]),
                |(metrics, users)| (metrics, users),
            );
            Scope { name: first.users_name(), kind: None, groups, metrics, users }
        };
        scenario.households().map(scope).collect()
    }

    /// One for each entry of the users' `traffic` list, if they have one.
    pub fn kinds_of(&self, users: &Scope<'_>) -> Vec<Scope<'_>> {
        let scope = |at: usize| {
            let group = &self.point.scenario.groups[at];
            let (name, kind) = (&*group.name, Some(group.kind()?));
            Some(Scope {
                name,
                kind,
                groups: at..at + 1,
                metrics: &self.groups[at],
                users: &self.users[at],
            })
        };
        users.groups.clone().filter_map(scope).collect()
    }

    /// Each table's users, and then their kinds.
    pub fn group_scopes(&self) -> Vec<Scope<'_>> {
        let with_kinds = |users| [self.kinds_of(&users), vec![users]].into_iter().rev().flatten();
        self.user_scopes().into_iter().flat_map(with_kinds).collect()
    }

    pub fn scope_named(&self, name: &str) -> Option<Scope<'_>> {
        self.group_scopes().into_iter().find(|scope| scope.name == name)
    }

    /// That of its kind of traffic with the most harm.
    pub fn own_figure_of(&self, scope: &Scope<'_>) -> &'static Figure {
        let harm = |at: &usize| self.groups[*at].mean("harm").unwrap_or(0.0);
        let worst = scope.groups.clone().max_by(|a, b| harm(a).total_cmp(&harm(b)));
        self.own_figure(worst.unwrap_or_default())
    }

    pub fn has_transfers(&self, scope: &Scope<'_>) -> bool {
        self.point.scenario.groups[scope.groups.clone()].iter().any(|group| group.has_transfers())
    }
}
