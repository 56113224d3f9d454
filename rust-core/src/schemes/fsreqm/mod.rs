//! FSREQM (Algorithm 1): drops a flow that holds more than K of the last T arrivals or so.

pub(crate) mod estimator;
mod tuning;

use crate::advice::{Advice, AdviceCode};
use crate::classify::{Profile, WEIGHT};
use crate::entry::{Build, Entry, Gauge};
use crate::error::Result;
use crate::flow_table::{Handle, InlineTable, Slot};
use crate::random::Random;
use crate::scheme::{Arrival, Decision, Reason, Scheme, Setup, Signal};
use crate::table::Param;
use crate::tuning::is_auto;
use crate::units::Unit;
use crate::{advice, classify, memory};

const PAPER: &str = "Ramaswamy, Cuéllar, Eidenbenz and Hengartner, Preventing Bandwidth Abuse at the Router through Sending Rate Estimate-based Active Queue Management";

const HISTORY: Param = Param::quantity("history", "400", Unit::Count, 1.0, 1e7)
    .symbol("T")
    .help("The slots in the history. Shares are multiples of 1/T, so they are coarse past about T/4 flows.");
const SLOT_SIZE: Param =
    Param::quantity("slot_size", "0B", Unit::Bytes, 0.0, 65_535.0).symbol("m").help(
        "A packet takes its size over this many slots, rounded (equation 13). At 0 each takes one.",
    );
const UPDATE_PACKETS: Param = Param::quantity("update_packets", "200", Unit::Count, 0.0, 1e9)
    .symbol("F")
    .help("The arrivals to wait after each change of K.");
const EXPECTED_FLOWS: Param = Param::quantity("expected_flows", "0", Unit::Count, 0.0, 1e7)
    .help("K starts at T over this. At 0 it starts at T, and while the queue stays long it falls in growing steps, as far as T over the number of flows.").fixed();
const MIN_QUEUE: Param = Param::number("min_queue", "0", 0.0, 1e9)
    .symbol("q_min")
    .help("The queue, in packets, below which K rises. 0 is a quarter of the buffer.");
const MAX_QUEUE: Param = Param::number("max_queue", "0", 0.0, 1e9)
    .symbol("q_max")
    .help("The queue, in packets, above which K falls. 0 is half of the buffer.");
const COUNT_DROPPED: Param = Param::flag("count_dropped", false)
    .help("Count a dropped packet for its flow, as Algorithm 1 is printed; a flow above K is then shut out. Otherwise it takes a slot but counts for nobody.");

pub(crate) static ENTRY: Entry = Entry {
    name: "fsreqm",
    summary: "Estimates each flow's part of the arrivals from a short history, and caps it at a share that follows the queue.",
    paper: PAPER,
    gauges: &[
        Gauge::new("fair_share", "The most slots that a flow may hold, K."),
        Gauge::new("active_flows", "The flows in the history."),
    ],
    tables: &[
        crate::tuning::PARAMS,
        &[HISTORY, UPDATE_PACKETS, EXPECTED_FLOWS, MIN_QUEUE, MAX_QUEUE, COUNT_DROPPED, SLOT_SIZE],
        &[WEIGHT.help("With `tuning` = auto: a class's claim on the link, relative to the others. The paper has no weights.")],
        &classify::params("flow"),
    ],
    build: Build::queue(tuning::derive, |setup| Ok(Box::new(Fsreqm::new(setup)?))),
};

/// The rounded l/m of equation 13.
#[inline]
fn slots_of(bytes: u32, slot_size: u32) -> u32 {
    (bytes + slot_size / 2).checked_div(slot_size).map_or(1, |slots| slots.max(1))
}

struct Fsreqm {
    /// Whose each slot is. Drawing a slot picks flow i in proportion to S[i], in constant time.
    history: Vec<Option<Handle>>,
    history_size: u32,
    /// S.
    counts: InlineTable<u32>,
    /// K.
    fair_share: u32,
    slot_size: u32,
    update_packets: u32,
    countdown: u32,
    min_queue: f64,
    max_queue: f64,
    count_dropped: bool,
    /// How far K falls next on its way down from T. It is 0 where the user gave K's start.
    start_step: u32,
    is_auto: bool,
    /// By profile, over the least one.
    weights: Vec<f64>,
    /// The flow that held the most slots for its weight when it last sent. It may have gone since.
    heaviest: Option<Handle>,
}

impl Fsreqm {
    fn new(setup: &Setup<'_>) -> Result<Self> {
        let config = setup.config;
        let (min_queue, max_queue) = config.ordered(&MIN_QUEUE, &MAX_QUEUE)?;
        let history_size = config.number(&HISTORY) as u32;
        let expected_flows = config.number(&EXPECTED_FLOWS) as u32;
        let weight = |profile: &Profile| profile.config.number(&WEIGHT) / setup.link.least_weight;
        Ok(Self {
            history: memory::on_huge_pages(history_size as usize),
            history_size,
            counts: InlineTable::new(config),
            fair_share: (history_size / expected_flows.max(1)).max(1),
            slot_size: config.number(&SLOT_SIZE) as u32,
            update_packets: config.number(&UPDATE_PACKETS) as u32,
            countdown: 0,
            min_queue,
            max_queue,
            count_dropped: config.flag(&COUNT_DROPPED),
            start_step: (expected_flows == 0).into(),
            is_auto: is_auto(config),
            weights: setup.profiles.iter().map(weight).collect(),
            heaviest: None,
        })
    }

    /// Starts to fetch what the next two draws will need: a slot, and then its owner.
    #[inline(never)]
    fn read_ahead(&self, mut random: Random) {
        let [_this, next, later] = [(); 3].map(|()| random.below(self.history.len()));
        memory::prefetch(&self.history[later]);
        if let Some(owner) = self.history[next] {
            self.counts.expect(owner);
        }
    }

    /// Takes a slot from its owner, and the record with the last, unless the owner is `kept`.
    #[inline]
    fn release(&mut self, owner: Handle, kept: Option<Handle>) {
        let record = self.counts.slot(owner);
        self.counts[record] -= 1;
        if self.counts[record] == 0 && Some(owner) != kept {
            self.counts.remove(record);
        }
    }

    /// The K that a flow's slots come up to.
    #[inline]
    fn count(&self, flow: Slot) -> u32 {
        match self.weights[..] {
            [_, _, ..] if self.is_auto => {
                (f64::from(self.counts[flow]) / self.weights[self.counts.profile(flow)]) as u32
            }
            _ => self.counts[flow],
        }
    }

    /// The count of the flow that had the largest when it last sent.
    fn largest_count(&self) -> u32 {
        let record = self.heaviest.and_then(|heaviest| self.counts.find(heaviest));
        record.map_or(0, |record| self.count(record))
    }

    /// Lines 1 to 4: frees a slot, and returns its position. `arriving` keeps its record.
    #[inline]
    fn free_slot(&mut self, arriving: Handle, random: &mut Random) -> usize {
        if self.history.len() < self.history_size as usize {
            self.history.push(None);
            return self.history.len() - 1;
        }
        let position = random.below(self.history.len());
        if let Some(owner) = self.history[position].take() {
            self.release(owner, Some(arriving));
        }
        position
    }

    /// K less one, or where that is far from holding any flow back, a K that does.
    fn lowered_fair_share(&mut self) -> u32 {
        // Counts do not decay before the history is full, so a K at the largest would shut flows out.
        let is_full = self.history.len() == self.history_size as usize;
        let holding =
            if is_full { self.fair_share.min(self.largest_count()) } else { self.fair_share };
        if self.is_auto {
            return holding.saturating_sub(1);
        }
        if self.start_step == 0 {
            return self.fair_share - 1;
        }
        // A flow far above K loses every packet, which stops TCP for good. So the steps grow only
        // while drops fail to shorten the queue.
        let step = self.start_step;
        self.start_step = step.saturating_mul(2);
        let equal_part = self.history_size / (self.counts.len() as u32).max(1);
        holding.saturating_sub(step).max(equal_part).min(self.fair_share - 1)
    }

    /// Lines 12 to 23, with K held within 1 to T.
    #[inline]
    fn adapt_fair_share(&mut self, queued: f64) {
        if queued <= self.max_queue {
            self.start_step = self.start_step.min(1);
        }
        if self.countdown > 0 {
            self.countdown -= 1;
        } else if queued < self.min_queue {
            self.fair_share = (self.fair_share + 1).min(self.history_size);
            self.countdown = self.update_packets;
        } else if queued > self.max_queue {
            self.fair_share = self.lowered_fair_share().max(1);
            self.countdown = self.update_packets;
        }
    }
}

impl Scheme for Fsreqm {
    fn decide(&mut self, arrival: &Arrival<'_>, random: &mut Random) -> Decision {
        if self.counts.is_large() && !self.history.is_empty() {
            self.read_ahead(random.clone());
        }
        let mut flow = self.counts.find_or_create(arrival.class(), |_| 0, |_, _| false);
        let handle = self.counts.handle(flow);
        let slots = slots_of(arrival.packet.bytes, self.slot_size).min(self.history_size);
        let mut is_within_share = true;
        for nth in 0..slots {
            let position = self.free_slot(handle, random);
            flow = self.counts.slot(handle);
            // Lines 5 to 11. The first slot decides, so that size does not change the chance.
            if nth == 0 {
                if self.is_auto && arrival.backlog.packets == 0 {
                    // A flow that K holds back sends too little to raise it by steps.
                    self.fair_share = self.fair_share.max(self.count(flow) + 1);
                }
                is_within_share = self.count(flow) < self.fair_share;
            }
            if is_within_share || self.count_dropped {
                self.history[position] = Some(handle);
                self.counts[flow] += 1;
            }
        }
        if (self.is_auto || self.start_step > 0) && self.count(flow) > self.largest_count() {
            self.heaviest = Some(handle);
        }
        if self.counts[flow] == 0 {
            self.counts.remove(flow);
        }
        self.adapt_fair_share((arrival.backlog.packets + usize::from(is_within_share)) as f64);
        if is_within_share {
            Decision::ACCEPT
        } else {
            Decision::certain(Signal::Congestion(Reason::OverShare))
        }
    }

    fn retune(&mut self, setup: &Setup<'_>) -> Result<()> {
        let old = std::mem::replace(self, Self::new(setup)?);
        (self.history, self.counts, self.heaviest) = (old.history, old.counts, old.heaviest);
        self.start_step = old.start_step;
        self.countdown = old.countdown.min(self.update_packets);
        // K keeps its part of T. Slots are in no order, so the last ones are a fair sample to lose.
        let part = f64::from(old.fair_share) / f64::from(old.history_size);
        self.fair_share = ((part * f64::from(self.history_size)).round() as u32).max(1);
        while self.history.len() > self.history_size as usize {
            if let Some(owner) = self.history.pop().flatten() {
                self.release(owner, None);
            }
        }
        Ok(())
    }

    fn target_packets(&self, _: f64) -> f64 {
        self.max_queue
    }

    fn advice(&self, setup: &Setup<'_>) -> Vec<Advice> {
        let cure = "raise `capacity` or lower `max_queue`";
        let has_weights = self.weights.iter().any(|weight| *weight != self.weights[0]);
        let weights = (has_weights && !self.is_auto).then(|| {
            AdviceCode::Setting
                .with("fsreqm has no use for `weight`, as its paper has none; set `tuning` = auto")
        });
        let drop_tail =
            advice::acts_as_drop_tail(&setup.link, self.max_queue, &[MAX_QUEUE, MIN_QUEUE], cure);
        drop_tail.into_iter().chain(weights).collect()
    }

    fn gauge(&self, index: usize) -> f64 {
        [self.fair_share.into(), self.counts.len() as f64][index]
    }
}

#[cfg(test)]
mod tests;
