//! Starting a queue, and changing its parameters, its buffer or its link as it runs.

use super::idle_watch::IdleWatch;
use super::mark_limit::MarkLimit;
use super::packet_size::PacketSize;
use super::plan::{Learned, Plan};
use super::state::{Kind, QueueOf};
use crate::advice::{Adviser, Outlet};
use crate::classify::Sides;
use crate::config::Config;
use crate::error::Result;
use crate::link::{Capacity, ECN, ESTIMATE_LINK_RATE, LINK_RATE};
use crate::parts::Timeline;
use crate::placement::LinkFacts;
use crate::random::Random;
use crate::scheme::Backlog;
use crate::table::Settings;
use crate::tuning::{MAX_MARKED, MIN_BACKLOG};
use crate::{Nanos, registry};

impl<K: Kind> QueueOf<K> {
    /// Builds the configured scheme. The same seed and events give the same verdicts.
    pub fn new(config: &Config, capacity: Capacity, seed: u64) -> Result<Self> {
        Self::on_link(config, capacity, seed, None, None)
    }

    /// As [`Self::new`], for a caller that knows the queue's link. Unless `link_rate` is set, the
    /// queue takes the link's rate, and estimates it where that is not exact. Without an `adviser`,
    /// advice goes to the log.
    pub fn on_link(
        config: &Config,
        capacity: Capacity,
        seed: u64,
        facts: Option<LinkFacts>,
        adviser: Option<Adviser>,
    ) -> Result<Self> {
        let entry = config.entry();
        let given = LinkFacts::complete(facts, &config.settings)?;
        let plan = Plan::new(entry, given, capacity, Learned::default())?;
        let mut queue = Self {
            entry,
            kind: K::build(entry, &plan.setup(0, Backlog::default()))?,
            asked: config.settings.clone(),
            asked_capacity: capacity,
            facts,
            sides: None,
            plan,
            estimator: None,
            packet_size: PacketSize::default(),
            profiles_in_use: Vec::new(),
            has_ecn_senders: false,
            idle_watch: IdleWatch::default(),
            mark_limit: None,
            random: Random::new(seed),
            timeline: Timeline::default(),
            backlog: Backlog::default(),
            emptied_at: 0,
            min_backlog: 0,
            max_packets: 0,
            max_bytes: 0,
            ecn: false,
            label_kind: registry::label_kind(entry),
            outlet: Outlet::new(adviser),
        };
        tracing::debug!(scheme = entry.name, ?capacity, seed, "new queue");
        queue.advise_on_link();
        queue.follow_plan();
        Ok(queue)
    }
}

impl<K: Kind + ?Sized> QueueOf<K> {
    /// Changes a parameter, given as text with a unit. State and backlog stay, and derived values
    /// follow. One that [`is_fixed`](crate::params::Param::is_fixed) is refused.
    pub fn set(&mut self, now: Nanos, name: &str, text: &str) -> Result<()> {
        let mut asked = self.asked.clone();
        asked.set(name, text)?;
        self.change(now, asked, self.asked_capacity, self.facts)
    }

    /// As [`Self::set`], from a number in bit/s, seconds or bytes; 0 or 1 for a flag.
    pub fn set_number(&mut self, now: Nanos, name: &str, number: f64) -> Result<()> {
        let mut asked = self.asked.clone();
        asked.set_number(name, number)?;
        self.change(now, asked, self.asked_capacity, self.facts)
    }

    /// As [`Self::set`], for all parameters at once. What `config` leaves unset is unset again.
    pub fn reconfigure(&mut self, now: Nanos, config: &Config) -> Result<()> {
        self.change(now, config.settings.clone(), self.asked_capacity, self.facts)
    }

    /// Changes the buffer. Nothing is evicted: arrivals overflow until the backlog fits.
    pub fn set_capacity(&mut self, now: Nanos, capacity: Capacity) -> Result<()> {
        self.change(now, self.asked.clone(), capacity, self.facts)
    }

    /// Reports the link as it is now. That costs little where nothing has changed.
    #[inline]
    pub fn set_link(&mut self, now: Nanos, facts: LinkFacts) -> Result<()> {
        let facts = facts.after(self.facts);
        if self.facts == Some(facts) { Ok(()) } else { self.follow_link(now, facts) }
    }

    #[cold]
    fn follow_link(&mut self, now: Nanos, facts: LinkFacts) -> Result<()> {
        let has_new_pace = self.facts.is_none_or(|earlier| earlier.pace() != facts.pace());
        if has_new_pace && self.asked.number(&LINK_RATE) == 0.0 {
            self.change(now, self.asked.clone(), self.asked_capacity, Some(facts))?;
        }
        self.facts = Some(facts);
        self.advise_on_link();
        Ok(())
    }

    pub(super) fn replan(&mut self, now: Nanos) -> Result<()> {
        self.change(now, self.asked.clone(), self.asked_capacity, self.facts)
    }

    fn change(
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
        self.kind.scheme_mut().0.retune(&plan.setup(now, self.backlog))?;
        (self.asked, self.asked_capacity, self.plan) = (asked, capacity, plan);
        self.estimator.take_if(|_| !keeps_estimate);
        self.follow_plan();
        self.timeline.advance(now)
    }

    fn follow_plan(&mut self) {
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
