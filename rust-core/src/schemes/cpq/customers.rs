//! Each customer's bucket, and a census of them all.

use crate::Nanos;
use crate::classify::ClassKey;
use crate::flow_table::{InlineTable, Slot};
use crate::parts::{BucketShape, TokenBucket};
use crate::table::Settings;

/// A census takes time in proportion to the customers, so it waits this long, and for as many
/// arrivals as there are customers.
const CENSUS_PERIOD: Nanos = 100_000_000;
/// A customer that is silent for longer is left out of the census.
const PRESENCE: Nanos = 1_000_000_000;
/// A bucket below this fill counts as empty.
const EMPTY: f64 = 0.02;

pub(super) struct Allowance {
    pub shape: BucketShape,
    /// In bytes.
    pub initial_fill: f64,
}

/// Fills are parts of a bucket's size.
#[derive(Clone, Copy)]
pub(super) struct Census {
    pub empty_part: f64,
    pub mean_fill: f64,
    pub lowest_fill: f64,
}

pub(super) struct Customers {
    allowances: Vec<Allowance>,
    buckets: InlineTable<TokenBucket>,
    /// Of the last packet's customer.
    pub last_fill: f64,
    pub census: Census,
    census_due: Nanos,
    arrivals_until_census: usize,
}

impl Customers {
    pub fn new(config: &Settings, allowances: Vec<Allowance>) -> Self {
        Self {
            allowances,
            buckets: InlineTable::new(config),
            last_fill: 1.0,
            census: Census { empty_part: 0.0, mean_fill: 1.0, lowest_fill: 1.0 },
            census_due: 0,
            arrivals_until_census: 0,
        }
    }

    /// Goes on with the customers of `old`. Each bucket stays as full as it was.
    pub fn resume(&mut self, old: Self, now: Nanos) {
        let allowances = std::mem::take(&mut self.allowances);
        *self = Self { allowances, ..old };
        for (profile, bucket) in self.buckets.states_mut() {
            bucket.reshape(now, &old.allowances[profile].shape, &self.allowances[profile].shape);
        }
    }

    /// Finds the bucket of an arrival, and brings it up to date.
    #[inline]
    pub fn refill(&mut self, now: Nanos, class: ClassKey) -> Slot {
        let allowances = &self.allowances;
        let slot = self.buckets.find_or_create(
            class,
            |profile| TokenBucket::new(allowances[profile].initial_fill, now),
            // Only a bucket that a new one would equal can be forgotten.
            |profile, bucket| {
                let Allowance { shape, initial_fill } = &allowances[profile];
                *initial_fill == shape.size && bucket.is_full(now, shape)
            },
        );
        let shape = &allowances[self.buckets.profile(slot)].shape;
        self.buckets[slot].refill(now, shape);
        self.last_fill = self.buckets[slot].fill / shape.size;
        self.arrivals_until_census = self.arrivals_until_census.saturating_sub(1);
        if now >= self.census_due && self.arrivals_until_census == 0 {
            self.take_census(now);
        }
        slot
    }

    #[inline]
    pub fn tokens(&self, slot: Slot) -> f64 {
        self.buckets[slot].fill
    }

    #[inline]
    pub fn drain(&mut self, slot: Slot, bytes: f64) {
        self.buckets[slot].fill = (self.buckets[slot].fill - bytes).max(0.0);
    }

    /// The arrival that brings it about is present, so no census is of nobody.
    #[inline(never)]
    fn take_census(&mut self, now: Nanos) {
        let (mut present, mut empty, mut sum, mut lowest_fill) = (0.0, 0.0, 0.0, 1.0_f64);
        for (profile, bucket) in self.buckets.states_mut() {
            if now - bucket.last_refill() <= PRESENCE {
                let shape = &self.allowances[profile].shape;
                let fill = bucket.fill_at(now, shape) / shape.size;
                present += 1.0;
                empty += f64::from(fill < EMPTY);
                sum += fill;
                lowest_fill = lowest_fill.min(fill);
            }
        }
        self.census = Census { empty_part: empty / present, mean_fill: sum / present, lowest_fill };
        self.census_due = now.saturating_add(CENSUS_PERIOD);
        self.arrivals_until_census = self.buckets.len();
    }
}
