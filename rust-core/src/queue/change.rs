//! Reading and changing the parameters of a running queue.

use super::Queue;
use super::mark_limit::MarkLimit;
use super::plan::Plan;
use crate::Nanos;
use crate::advice::{Advice, AdviceCode};
use crate::classify::Sides;
use crate::config::Config;
use crate::error::Result;
use crate::link::{Capacity, ECN, ESTIMATE_LINK_RATE, LINK_RATE, Link, MEAN_PACKET_SIZE};
use crate::placement::LinkFacts;
use crate::table::{Settings, Value};
use crate::tuning::{MAX_MARKED, MIN_BACKLOG};

impl Queue {
    /// Changes a parameter, given as text with a unit. State and backlog stay, and derived values
    /// follow. One that [`is_fixed`](crate::params::Param::is_fixed) is refused.
    pub fn set(&mut self, now: Nanos, name: &str, text: &str) -> Result<()> {
        let mut asked = self.asked.clone();
        asked.set(name, text)?;
        self.change(now, asked, self.asked_capacity, self.facts)
    }

    /// As [`Queue::set`], from a number in bit/s, seconds or bytes; 0 or 1 for a flag.
    pub fn set_number(&mut self, now: Nanos, name: &str, number: f64) -> Result<()> {
        let mut asked = self.asked.clone();
        asked.set_number(name, number)?;
        self.change(now, asked, self.asked_capacity, self.facts)
    }

    /// As [`Queue::set`], for all parameters at once. What `config` leaves unset is unset again.
    pub fn reconfigure(&mut self, now: Nanos, config: &Config) -> Result<()> {
        self.change(now, config.settings.clone(), self.asked_capacity, self.facts)
    }

    /// Changes the buffer. Nothing is evicted: arrivals overflow until the backlog fits.
    pub fn set_capacity(&mut self, now: Nanos, capacity: Capacity) -> Result<()> {
        self.change(now, self.asked.clone(), capacity, self.facts)
    }

    /// The value that the queue runs with: set, derived, tuned or estimated.
    pub fn value(&self, name: &str) -> Result<Value> {
        let param = self.plan.effective.find(name)?;
        let adapted = self.scheme.adapted(param).map(Value::Number);
        Ok(adapted.unwrap_or_else(|| self.plan.effective.value(param).clone()))
    }

    /// As [`Queue::value`], as a user would type it.
    pub fn value_text(&self, name: &str) -> Result<String> {
        Ok(self.plan.effective.find(name)?.format(&self.value(name)?))
    }

    /// The largest queue that the scheme aims at, in packets.
    pub fn target_packets(&self) -> f64 {
        self.scheme
            .target_packets(self.packet_size.latest().unwrap_or(self.plan.link.mean_packet_size))
    }

    /// What keeps the scheme from doing its job, each with the key to change. Keys stand in
    /// backticks, and the buffer's is `capacity`. A sound set-up gets none.
    pub fn advice(&self) -> Vec<String> {
        self.advice_on_settings().into_iter().map(|advice| advice.text).collect()
    }

    fn advice_on_settings(&self) -> Vec<Advice> {
        let mut setup = self.plan.setup(self.timeline.last(), self.backlog());
        let size = self.packet_size.if_steady();
        if let Some(size) = size {
            let Link { bytes_per_second, capacity, is_chosen, .. } = setup.link;
            setup.link = Link { is_chosen, ..Link::of(bytes_per_second, size, capacity) };
        }
        let mut all = self.scheme.advice(&setup);
        all.retain(|advice| !advice.is_about_tuned_values(setup.config));
        all.extend(
            size.filter(|_| !self.plan.follows_size).and_then(|size| self.advice_on_size(size)),
        );
        all
    }

    pub(super) fn give_advice_on_settings(&mut self) {
        // How many packets a buffer in bytes holds shows only under traffic.
        let knows_buffer = self.asked_capacity.bytes == 0
            || self.asked.is_set(&MEAN_PACKET_SIZE)
            || self.packet_size.if_steady().is_some();
        for advice in self.advice_on_settings() {
            if knows_buffer || !advice.code.is_about_the_buffer() {
                self.outlet.give(advice);
            }
        }
    }

    pub(super) fn replan(&mut self, now: Nanos) -> Result<()> {
        self.change(now, self.asked.clone(), self.asked_capacity, self.facts)
    }

    pub(super) fn change(
        &mut self,
        now: Nanos,
        asked: Settings,
        capacity: Capacity,
        facts: Option<LinkFacts>,
    ) -> Result<()> {
        self.timeline.check(now)?;
        let [mut old, mut new] = [self.asked.clone(), asked.clone()];
        for settings in [&mut old, &mut new] {
            self.learned(None).users.fill_in(settings);
        }
        old.check_change_to(&new)?;
        let given = LinkFacts::complete(facts, &asked)?;
        // Whoever gives a new rate knows more than the departures so far tell.
        let keeps_estimate = given.number(&LINK_RATE) == self.plan.given_rate;
        let estimate = self.estimator.as_ref().filter(|_| keeps_estimate).and_then(|e| e.rate());
        let plan = Plan::new(self.entry, given, capacity, self.learned(estimate))?;
        if let (Some(old), Some(new)) = (&self.plan.classifier, &plan.classifier) {
            old.check_change_to(new)?;
        }
        self.scheme.retune(&plan.setup(now, self.backlog()))?;
        (self.asked, self.asked_capacity, self.plan) = (asked, capacity, plan);
        self.estimator.take_if(|_| !keeps_estimate);
        self.follow_plan();
        self.timeline.advance(now)
    }

    #[cold]
    pub(super) fn follow_estimate(&mut self, now: Nanos) {
        if let Err(error) = self.replan(now) {
            let text = format!("the queue cannot follow its link's rate: {error}");
            self.outlet.give(AdviceCode::RateNotFollowed.with(text));
        }
    }

    pub(super) fn follow_plan(&mut self) {
        self.max_packets = self.capacity().max_packets();
        self.max_bytes = self.capacity().max_bytes();
        self.ecn = self.plan.effective.flag(&ECN);
        let estimates = self.plan.effective.flag(&ESTIMATE_LINK_RATE);
        self.estimator = estimates.then(|| self.estimator.take().unwrap_or_default());
        self.sides = self.plan.follows_users.then(|| self.sides.take().unwrap_or_else(Sides::new));
        let settings = &self.plan.effective;
        self.min_backlog =
            if settings.has(&MIN_BACKLOG) { settings.number(&MIN_BACKLOG) as usize } else { 0 };
        let limits_marks =
            self.ecn && settings.has(&MAX_MARKED) && settings.number(&MAX_MARKED) < 1.0;
        self.mark_limit = limits_marks.then(|| {
            let mut limit = self.mark_limit.take().unwrap_or_else(|| MarkLimit::new(settings));
            limit.max_marked = settings.number(&MAX_MARKED);
            limit
        });
        self.give_advice_on_settings();
    }
}
