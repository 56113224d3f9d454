//! A token bucket that fills with time.

use crate::{Nanos, units};

/// What all buckets of one kind of class have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BucketShape {
    pub bytes_per_second: f64,
    pub size: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TokenBucket {
    /// In bytes. The owner decides whether it may go negative.
    pub fill: f64,
    last_refill: Nanos,
}

impl TokenBucket {
    pub fn new(fill: f64, now: Nanos) -> Self {
        Self { fill, last_refill: now }
    }

    #[inline]
    pub fn fill_at(&self, now: Nanos, shape: &BucketShape) -> f64 {
        (self.fill + shape.bytes_per_second * units::seconds(now - self.last_refill))
            .min(shape.size)
    }

    #[inline]
    pub fn refill(&mut self, now: Nanos, shape: &BucketShape) {
        *self = Self::new(self.fill_at(now, shape), now);
    }

    pub fn last_refill(&self) -> Nanos {
        self.last_refill
    }

    /// Makes the bucket as full at `now` in its `new` shape as it would be in the `old`. The time
    /// of the last refill stays, so `fill` may be negative until the next.
    pub fn reshape(&mut self, now: Nanos, old: &BucketShape, new: &BucketShape) {
        if old != new {
            let to_come = new.bytes_per_second * units::seconds(now - self.last_refill);
            self.fill = self.fill_at(now, old) / old.size * new.size - to_come;
        }
    }

    pub fn is_full(&self, now: Nanos, shape: &BucketShape) -> bool {
        self.fill_at(now, shape) >= shape.size
    }
}
