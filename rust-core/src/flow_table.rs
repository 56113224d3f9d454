//! Bounded per-class state, found by exact key in constant time.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut};

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::classify::{ClassKey, MAX_FLOWS};
use crate::table::Settings;

/// The place of a record, stable until the record is removed or reclaimed.
pub(crate) type Slot = u32;

struct Record<S> {
    key: ClassKey,
    state: S,
}

/// Holds at most `max_flows` records, besides those of named classes and one for the overflow.
///
/// Only records that their scheme calls idle are reclaimed, so a flood of new flows never
/// displaces a busy one: it ends up sharing the overflow record.
pub(crate) struct FlowTable<S> {
    records: Vec<Record<S>>,
    index: HashTable<Slot>,
    vacant: Vec<Slot>,
    max_flows: usize,
    misses_until_sweep: usize,
    has_overflowed: bool,
}

#[inline(always)]
fn hash(key: &ClassKey) -> u64 {
    FixedState::default().hash_one(key)
}

impl<S> FlowTable<S> {
    pub fn new(config: &Settings) -> Self {
        Self {
            records: Vec::new(),
            index: HashTable::new(),
            vacant: Vec::new(),
            max_flows: config.number(&MAX_FLOWS) as usize,
            misses_until_sweep: 0,
            has_overflowed: false,
        }
    }

    pub fn len(&self) -> usize {
        self.index.len()
    }

    /// Finds the record for `key`, or makes one with `create`. Both closures get the profile.
    // Inlined by force, as are the steps before it, so that the key stays in registers.
    #[inline(always)]
    pub fn find_or_create(
        &mut self,
        key: ClassKey,
        create: impl FnOnce(usize) -> S,
        is_idle: impl FnMut(usize, &S) -> bool,
    ) -> Slot {
        match self.find(&key) {
            Some(slot) => slot,
            None => self.insert(key, create, is_idle),
        }
    }

    #[inline(always)]
    fn find(&self, key: &ClassKey) -> Option<Slot> {
        self.index.find(hash(key), |slot| self.records[*slot as usize].key == *key).copied()
    }

    #[inline(never)]
    fn insert(
        &mut self,
        mut key: ClassKey,
        create: impl FnOnce(usize) -> S,
        is_idle: impl FnMut(usize, &S) -> bool,
    ) -> Slot {
        self.misses_until_sweep = self.misses_until_sweep.saturating_sub(1);
        let is_out_of_room = self.len() >= self.records.capacity().min(self.max_flows);
        if is_out_of_room && self.misses_until_sweep == 0 {
            self.sweep(is_idle);
        }
        if self.len() >= self.max_flows && !key.is_named() {
            if !std::mem::replace(&mut self.has_overflowed, true) {
                tracing::warn!(
                    "more than max_flows = {} classes are active; further ones share one record",
                    self.max_flows
                );
            }
            key = ClassKey::OVERFLOW;
            if let Some(slot) = self.find(&key) {
                return slot;
            }
        }
        let record = Record { key, state: create(key.profile()) };
        let slot = match self.vacant.pop() {
            Some(slot) => {
                self.records[slot as usize] = record;
                slot
            }
            None => {
                if self.records.len() == self.records.capacity() {
                    self.grow();
                }
                self.records.push(record);
                self.records.len() as Slot - 1
            }
        };
        self.index.insert_unique(hash(&key), slot, |slot| hash(&self.records[*slot as usize].key));
        slot
    }

    /// Reclaims all idle records. Sweeps lie an eighth of the table apart: amortized O(1).
    fn sweep(&mut self, mut is_idle: impl FnMut(usize, &S) -> bool) {
        for slot in 0..self.records.len() {
            let Record { key, state } = &self.records[slot];
            if !key.is_vacant() && is_idle(key.profile(), state) {
                self.remove(slot as Slot);
            }
        }
        self.misses_until_sweep = self.records.len() / 8;
    }

    /// By a quarter, not double, to keep the memory per flow near the size of a record.
    fn grow(&mut self) {
        let room_below_bound = (self.max_flows + 1).saturating_sub(self.records.len()).max(1);
        self.records.reserve_exact((self.records.len() / 4).max(16).min(room_below_bound));
        self.vacant.reserve_exact(self.records.capacity());
    }

    pub fn remove(&mut self, slot: Slot) {
        let key = std::mem::replace(&mut self.records[slot as usize].key, ClassKey::VACANT);
        if let Ok(entry) = self.index.find_entry(hash(&key), |found| *found == slot) {
            entry.remove();
            self.vacant.push(slot);
        }
    }

    /// Which set of per-class values applies to a record.
    #[inline]
    pub fn profile(&self, slot: Slot) -> usize {
        self.records[slot as usize].key.profile()
    }

    pub fn states(&self) -> impl Iterator<Item = &S> + Clone {
        self.records.iter().filter(|record| !record.key.is_vacant()).map(|record| &record.state)
    }

    pub fn states_mut(&mut self) -> impl Iterator<Item = &mut S> {
        self.profiled_states_mut().map(|(_, state)| state)
    }

    /// Each state with its profile.
    pub fn profiled_states_mut(&mut self) -> impl Iterator<Item = (usize, &mut S)> {
        let occupied = self.records.iter_mut().filter(|record| !record.key.is_vacant());
        occupied.map(|record| (record.key.profile(), &mut record.state))
    }
}

impl<S> Index<Slot> for FlowTable<S> {
    type Output = S;

    #[inline]
    fn index(&self, slot: Slot) -> &S {
        &self.records[slot as usize].state
    }
}

impl<S> IndexMut<Slot> for FlowTable<S> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut S {
        &mut self.records[slot as usize].state
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(max_flows: &str) -> FlowTable<bool> {
        let mut config = crate::Config::new("abc").unwrap();
        config.set("max_flows", max_flows).unwrap();
        FlowTable::new(&config.settings)
    }

    fn add(table: &mut FlowTable<bool>, source: u128, idle: bool) -> Slot {
        table.find_or_create(ClassKey::new(source, 0, 0, 0), |_| idle, |_, idle| *idle)
    }

    #[test]
    fn a_flood_shares_one_record_and_displaces_nobody() {
        let mut table = table("100");
        let heavy = add(&mut table, 0, false);
        (1..10_000).for_each(|source| _ = add(&mut table, source, false));
        assert_eq!((table.len(), table.records.capacity()), (101, 101));
        assert_eq!(add(&mut table, 0, false), heavy);
        assert_eq!(add(&mut table, 20_000, false), add(&mut table, 20_001, false));
    }

    #[test]
    fn a_named_class_has_its_own_record_in_a_full_table() {
        let mut table = table("1");
        add(&mut table, 0, false);
        let overflow = add(&mut table, 1, false);
        assert_ne!(table.find_or_create(ClassKey::named(1), |_| false, |_, _| false), overflow);
    }

    #[test]
    fn idle_records_are_reused_before_the_table_grows() {
        let mut table = table("65536");
        (0..10_000).for_each(|source| _ = add(&mut table, source, true));
        assert_eq!(table.records.capacity(), 16);
    }
}
