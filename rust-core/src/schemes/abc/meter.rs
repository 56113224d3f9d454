//! The activity meter of section 3.2.

use crate::Nanos;
use crate::classify::{self, ClassKey, Profile, WEIGHT};
use crate::entry::{Build, Entry};
use crate::flow_table::InlineTable;
use crate::parts::{BucketShape, TokenBucket};
use crate::scheme::Measure;
use crate::table::{MAX_BYTES, MAX_RATE, Param, Settings};
use crate::units::Unit;

pub(super) const REFERENCE_RATE: Param = Param::quantity("reference_rate", "50kbps", Unit::Rate, 1.0, MAX_RATE)
    .symbol("R_r")
    .help("The rate above which a user is active, times `weight`. Keep the sum over all users below the link's rate.")
    .per_class();
const BURST_ALLOWANCE: Param =
    Param::quantity("burst_allowance", "0B", Unit::Bytes, 0.0, MAX_BYTES)
        .symbol("B")
        .help("What a rested user may send before the activity rises.")
        .per_class();
pub(super) const INERTIA: Param = Param::quantity("inertia", "600ms", Unit::Time, 1e-6, 1e6)
    .symbol("I")
    .help("How slowly the activity follows the rate. At the reference rate it should span a packet or more.")
    .per_class();
const GRANULARITY: Param = Param::number("granularity", "0", 0.0, 100.0).symbol("g").help(
    "Activities are rounded up to multiples of this, as in a header field. 0 keeps them exact.",
);
pub(super) const PARAMS: &[Param] =
    &[REFERENCE_RATE, BURST_ALLOWANCE, INERTIA, WEIGHT, GRANULARITY];

pub(crate) static ENTRY: Entry = Entry {
    name: "activity",
    summary: "ABC's edge meter: reads log2 of a user's rate over the reference rate.",
    paper: super::PAPER,
    gauges: &[],
    tables: &[PARAMS, &classify::meter_params("source")],
    build: Build::Meter(|config, profiles| Ok(Box::new(ActivityMeter::new(config, profiles)))),
};

struct Contract {
    bucket: BucketShape,
    /// 1 / (R_r I).
    activity_per_byte: f64,
}

pub(super) struct ActivityMeter {
    contracts: Vec<Contract>,
    granularity: f64,
    users: InlineTable<TokenBucket>,
}

impl ActivityMeter {
    pub fn new(config: &Settings, profiles: &[Profile]) -> Self {
        let contract = |Profile { config, .. }: &Profile| {
            let bytes_per_second = config.number(&REFERENCE_RATE) * config.number(&WEIGHT) / 8.0;
            Contract {
                bucket: BucketShape { bytes_per_second, size: config.number(&BURST_ALLOWANCE) },
                activity_per_byte: (bytes_per_second * config.number(&INERTIA)).recip(),
            }
        };
        Self {
            contracts: profiles.iter().map(contract).collect(),
            granularity: config.number(&GRANULARITY),
            users: InlineTable::new(config),
        }
    }
}

impl Measure for ActivityMeter {
    #[inline(always)]
    fn measure(&mut self, now: Nanos, class: ClassKey, bytes: u32) -> f64 {
        let contracts = &self.contracts;
        let slot = self.users.find_or_create(
            class,
            |profile| TokenBucket::new(contracts[profile].bucket.size, now),
            |profile, bucket| bucket.is_full(now, &contracts[profile].bucket),
        );
        let contract = &contracts[self.users.profile(slot)];
        let bucket = &mut self.users[slot];
        bucket.refill(now, &contract.bucket); // Equation 1.
        let activity = (-bucket.fill * contract.activity_per_byte).max(0.0); // Equation 2.
        bucket.fill -= f64::from(bytes) * (-activity).exp2(); // Equation 3.
        if self.granularity == 0.0 {
            return activity;
        }
        let rounded = (activity / self.granularity).ceil() * self.granularity;
        if rounded.is_finite() { rounded } else { activity }
    }

    /// Each user keeps its activity: the same debt would read as a jump under a new contract.
    fn retune(&mut self, now: Nanos, config: &Settings, profiles: &[Profile]) {
        let old = std::mem::replace(self, Self::new(config, profiles));
        self.users = old.users;
        for (profile, bucket) in self.users.states_mut() {
            let (old, new) = (&old.contracts[profile], &self.contracts[profile]);
            bucket.refill(now, &old.bucket);
            if bucket.fill < 0.0 {
                bucket.fill *= old.activity_per_byte / new.activity_per_byte;
            }
        }
    }
}
