//! The estimator H of section II: each flow's part of the recent arrivals.

use super::{HISTORY, SLOT_SIZE, slots_of};
use crate::Nanos;
use crate::classify::{self, ClassKey, Profile};
use crate::entry::{Build, Entry};
use crate::flow_table::InlineTable;
use crate::scheme::Measure;
use crate::table::Settings;

pub(crate) static ENTRY: Entry = Entry {
    name: "rate-share",
    summary: "FSREQM's estimator H: reads a flow's part of the recent arrivals.",
    paper: super::PAPER,
    gauges: &[],
    tables: &[&[HISTORY, SLOT_SIZE], &classify::meter_params("flow")],
    build: Build::Meter(|config, _| Ok(Box::new(Estimator::new(config)))),
};

const NEGLIGIBLE_SHARE: f64 = 1e-12;

/// H as of a slot. The decay since then is applied when the flow is next seen.
#[derive(Clone, Copy, Default)]
struct Estimate {
    share: f64,
    slot: u64,
}

impl Estimate {
    fn decayed(&self, slot: u64, retained: f64) -> f64 {
        self.share * retained.powf((slot - self.slot) as f64)
    }
}

struct Estimator {
    history: f64,
    slot_size: u32,
    current_slot: u64,
    flows: InlineTable<Estimate>,
}

impl Estimator {
    fn new(config: &Settings) -> Self {
        Self {
            history: config.number(&HISTORY),
            slot_size: config.number(&SLOT_SIZE) as u32,
            current_slot: 0,
            flows: InlineTable::new(config),
        }
    }
}

impl Measure for Estimator {
    fn measure(&mut self, _: Nanos, class: ClassKey, bytes: u32) -> f64 {
        let slots = slots_of(bytes, self.slot_size);
        self.current_slot += u64::from(slots);
        let (slot, retained) = (self.current_slot, 1.0 - self.history.recip());
        let decayed = |old: &Estimate| old.decayed(slot, retained);
        let flow = self.flows.find_or_create(
            class,
            |_| Estimate { share: 0.0, slot },
            |_, estimate| decayed(estimate) < NEGLIGIBLE_SHARE,
        );
        // Equation 13, which for one slot is equation 10.
        let share = decayed(&self.flows[flow]) + f64::from(slots) / self.history;
        self.flows[flow] = Estimate { share, slot };
        share
    }

    fn retune(&mut self, _: Nanos, config: &Settings, _: &[Profile]) {
        let (slot, retained) = (self.current_slot, 1.0 - self.history.recip());
        for (_, flow) in self.flows.states_mut() {
            *flow = Estimate { share: flow.decayed(slot, retained), slot };
        }
        self.history = config.number(&HISTORY);
        self.slot_size = config.number(&SLOT_SIZE) as u32;
    }
}
