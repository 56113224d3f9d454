//! A table whose records keep their slot until they are removed or reclaimed. Slots are small.

use std::ops::{Index, IndexMut};

use hashbrown::HashTable;

use super::Slot;
use super::bound::Bound;
use crate::classify::ClassKey;
use crate::table::Settings;

struct Record<S> {
    key: ClassKey,
    state: S,
}

pub(crate) struct FlowTable<S> {
    records: Vec<Record<S>>,
    index: HashTable<Slot>,
    vacant: Vec<Slot>,
    bound: Bound,
}

impl<S> FlowTable<S> {
    pub fn new(config: &Settings) -> Self {
        Self {
            records: Vec::new(),
            index: HashTable::new(),
            vacant: Vec::new(),
            bound: Bound::new(config),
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
        self.index.find(key.digest(), |slot| self.records[*slot as usize].key == *key).copied()
    }

    #[inline(never)]
    fn insert(
        &mut self,
        mut key: ClassKey,
        create: impl FnOnce(usize) -> S,
        is_idle: impl FnMut(usize, &S) -> bool,
    ) -> Slot {
        if self.bound.is_sweep_due(self.len()) {
            self.sweep(is_idle);
        }
        if self.bound.overflows(self.len(), &key) {
            key = ClassKey::OVERFLOW;
            if let Some(slot) = self.find(&key) {
                return slot;
            }
        }
        if let Some(capacity) = self.bound.add(self.len()) {
            self.records.reserve_exact(capacity - self.records.len());
            self.vacant.reserve_exact(capacity);
        }
        let record = Record { key, state: create(key.profile()) };
        let slot = match self.vacant.pop() {
            Some(slot) => {
                self.records[slot as usize] = record;
                slot
            }
            None => {
                self.records.push(record);
                self.records.len() as Slot - 1
            }
        };
        self.index
            .insert_unique(key.digest(), slot, |slot| self.records[*slot as usize].key.digest());
        slot
    }

    fn sweep(&mut self, mut is_idle: impl FnMut(usize, &S) -> bool) {
        for slot in 0..self.records.len() {
            let Record { key, state } = &self.records[slot];
            if !key.is_vacant() && is_idle(key.profile(), state) {
                self.remove(slot as Slot);
            }
        }
    }

    pub fn remove(&mut self, slot: Slot) {
        let key = std::mem::replace(&mut self.records[slot as usize].key, ClassKey::VACANT);
        if let Ok(entry) = self.index.find_entry(key.digest(), |found| *found == slot) {
            entry.remove();
            self.vacant.push(slot);
        }
    }

    pub fn states(&self) -> impl Iterator<Item = &S> + Clone {
        self.records.iter().filter(|record| !record.key.is_vacant()).map(|record| &record.state)
    }

    pub fn states_mut(&mut self) -> impl Iterator<Item = &mut S> {
        let occupied = self.records.iter_mut().filter(|record| !record.key.is_vacant());
        occupied.map(|record| &mut record.state)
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
