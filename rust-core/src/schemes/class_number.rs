//! The classifier as a meter, for queues of the simulator's own that want a number per class.

use crate::Nanos;
use crate::classify::{self, ClassKey, Profile};
use crate::entry::{Build, Entry};
use crate::flow_table::FlowTable;
use crate::scheme::Measure;
use crate::table::{Param, Settings};
use crate::units::Unit;

const IDLE_TIMEOUT: Param = Param::quantity("idle_timeout", "60s", Unit::Time, 1e-3, 1e9)
    .help("How long a class must be silent before its number can go to another.");

pub(crate) static ENTRY: Entry = Entry {
    name: "class-number",
    summary: "Reads a small whole number that no other active class has.",
    paper: "",
    gauges: &[],
    tables: &[&[IDLE_TIMEOUT], &classify::meter_params("source")],
    build: Build::Meter(|config, _| {
        let idle_timeout = config.nanos(&IDLE_TIMEOUT);
        Ok(Box::new(ClassNumber { idle_timeout, last_seen: FlowTable::new(config) }))
    }),
};

struct ClassNumber {
    idle_timeout: Nanos,
    last_seen: FlowTable<Nanos>,
}

impl Measure for ClassNumber {
    fn measure(&mut self, now: Nanos, class: ClassKey, _: u32) -> f64 {
        let is_idle = |_, last_seen: &Nanos| now - last_seen > self.idle_timeout;
        let slot = self.last_seen.find_or_create(class, |_| now, is_idle);
        self.last_seen[slot] = now;
        slot.into()
    }

    fn retune(&mut self, _: Nanos, config: &Settings, _: &[Profile]) {
        self.idle_timeout = config.nanos(&IDLE_TIMEOUT);
    }
}
