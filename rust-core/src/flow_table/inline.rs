//! A table whose records lie where their hash points: linear probing, a cache line per record.

use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};

use super::Slot;
use super::bound::Bound;
use crate::classify::ClassKey;
use crate::memory;
use crate::table::Settings;

/// Up to so many cells, a table is kept three quarters empty, which spares most probes.
const SMALL: usize = 4096;
/// From so many cells on, a table has outgrown the cache.
const LARGE: usize = 32_768;

/// Names a record wherever it moves. A [`Slot`] holds only until the next insertion or removal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Handle {
    hash: u32,
    /// Tells records with one hash apart.
    serial: NonZeroU32,
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Cell<S> {
    key: ClassKey,
    /// `None` in a vacant cell.
    handle: Option<Handle>,
    state: S,
}

pub(crate) struct InlineTable<S> {
    /// At least one is vacant, which ends every probe.
    cells: Vec<Cell<S>>,
    len: usize,
    last_serial: NonZeroU32,
    bound: Bound,
}

#[inline(always)]
fn hash(key: &ClassKey) -> u32 {
    (key.digest() >> 32) as u32
}

impl<S: Copy + Default> InlineTable<S> {
    pub fn new(config: &Settings) -> Self {
        let cells = vec![Self::vacant()];
        Self { cells, len: 0, last_serial: NonZeroU32::MIN, bound: Bound::new(config) }
    }

    fn vacant() -> Cell<S> {
        Cell { key: ClassKey::VACANT, handle: None, state: S::default() }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether lookups wait for memory.
    #[inline]
    pub fn is_large(&self) -> bool {
        self.cells.len() >= LARGE
    }

    #[inline(always)]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.cells.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    fn after(&self, position: usize) -> usize {
        if position + 1 == self.cells.len() { 0 } else { position + 1 }
    }

    /// The first cell from the home of `hash` on that `is_wanted`, or else the first vacant one.
    #[inline(always)]
    fn probe(&self, hash: u32, is_wanted: impl Fn(&Cell<S>) -> bool) -> Result<Slot, usize> {
        let mut position = self.home(hash);
        loop {
            match &self.cells[position] {
                cell if is_wanted(cell) => return Ok(position as Slot),
                Cell { handle: None, .. } => return Err(position),
                _ => position = self.after(position),
            }
        }
    }

    /// Fetches the cells that a probe is likely to need, so that the waits for them overlap.
    #[inline(always)]
    fn read_ahead(&self, hash: u32) {
        self.cells[self.home(hash)..].iter().take(4).for_each(memory::prefetch);
    }

    /// Starts to fetch a record that will soon be needed.
    #[inline]
    pub fn expect(&self, handle: Handle) {
        self.read_ahead(handle.hash);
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
        let hash = hash(&key);
        if self.is_large() {
            self.read_ahead(hash);
        }
        match self.probe(hash, |cell| cell.key == key) {
            Ok(slot) => slot,
            Err(_) => self.insert(key, hash, create, is_idle),
        }
    }

    #[inline(never)]
    fn insert(
        &mut self,
        mut key: ClassKey,
        mut key_hash: u32,
        create: impl FnOnce(usize) -> S,
        is_idle: impl FnMut(usize, &S) -> bool,
    ) -> Slot {
        if self.bound.is_sweep_due(self.len) {
            self.sweep(is_idle);
        }
        if self.bound.overflows(self.len, &key) {
            (key, key_hash) = (ClassKey::OVERFLOW, hash(&ClassKey::OVERFLOW));
            if let Ok(slot) = self.probe(key_hash, |cell| cell.key == key) {
                return slot;
            }
        }
        if let Some(capacity) = self.bound.add(self.len) {
            self.grow(capacity);
        }
        self.len += 1;
        self.last_serial = self.last_serial.checked_add(1).unwrap_or(NonZeroU32::MIN);
        let handle = Some(Handle { hash: key_hash, serial: self.last_serial });
        self.place(key_hash, Cell { key, handle, state: create(key.profile()) })
    }

    #[inline(always)]
    fn place(&mut self, hash: u32, cell: Cell<S>) -> Slot {
        let position = self.probe(hash, |_| false).unwrap_err();
        self.cells[position] = cell;
        position as Slot
    }

    fn sweep(&mut self, mut is_idle: impl FnMut(usize, &S) -> bool) {
        for position in 0..self.cells.len() {
            // A removal may move another record here.
            while let Cell { key, handle: Some(_), state } = &self.cells[position]
                && is_idle(key.profile(), state)
            {
                self.remove(position as Slot);
            }
        }
    }

    #[cold]
    fn grow(&mut self, capacity: usize) {
        let wanted = (capacity + capacity / 3 + 1).max((4 * capacity).min(SMALL));
        // Past the bound, each named class adds one to the capacity.
        if wanted > self.cells.len() + self.cells.len() / 64 {
            let mut cells = memory::on_huge_pages(wanted);
            cells.resize(wanted, Self::vacant());
            for cell in std::mem::replace(&mut self.cells, cells) {
                if let Some(handle) = cell.handle {
                    self.place(handle.hash, cell);
                }
            }
        }
    }

    /// Closes the gap with the records behind it that their probes would no longer reach.
    pub fn remove(&mut self, slot: Slot) {
        let (mut gap, mut position) = (slot as usize, self.after(slot as usize));
        while let Some(handle) = self.cells[position].handle {
            let distance = |from: usize| match position.checked_sub(from) {
                Some(distance) => distance,
                None => position + self.cells.len() - from,
            };
            if distance(self.home(handle.hash)) >= distance(gap) {
                self.cells[gap] = self.cells[position];
                gap = position;
            }
            position = self.after(position);
        }
        (self.cells[gap].key, self.cells[gap].handle) = (ClassKey::VACANT, None);
        self.len -= 1;
    }

    #[inline]
    pub fn handle(&self, slot: Slot) -> Handle {
        self.cells[slot as usize].handle.expect("a slot holds a record")
    }

    /// Where a record is now, unless it was removed.
    #[inline]
    pub fn find(&self, handle: Handle) -> Option<Slot> {
        self.probe(handle.hash, |cell| cell.handle == Some(handle)).ok()
    }

    /// Where a record that is known to exist is now.
    #[inline]
    pub fn slot(&self, handle: Handle) -> Slot {
        self.find(handle).expect("a scheme forgets the handle of a record that it removes")
    }

    /// Which set of per-class values applies to a record.
    #[inline]
    pub fn profile(&self, slot: Slot) -> usize {
        self.cells[slot as usize].key.profile()
    }

    /// Each state with its profile.
    pub fn states_mut(&mut self) -> impl Iterator<Item = (usize, &mut S)> {
        let occupied = self.cells.iter_mut().filter(|cell| cell.handle.is_some());
        occupied.map(|cell| (cell.key.profile(), &mut cell.state))
    }
}

impl<S> Index<Slot> for InlineTable<S> {
    type Output = S;

    #[inline]
    fn index(&self, slot: Slot) -> &S {
        &self.cells[slot as usize].state
    }
}

impl<S> IndexMut<Slot> for InlineTable<S> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut S {
        &mut self.cells[slot as usize].state
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::flow_table::FlowTable;
    use crate::random::Random;

    /// Each state is the time of its making, and idle from a set age on.
    #[test]
    fn it_keeps_the_same_records_as_the_numbered_table() {
        for (max_flows, sources, idle_age) in [(3, 9, 20), (40, 60, 500), (6000, 9000, 30_000)] {
            let mut config = crate::Config::new("abc").unwrap();
            config.set_number("max_flows", max_flows.into()).unwrap();
            let mut inline = InlineTable::new(&config.settings);
            let mut numbered = FlowTable::new(&config.settings);
            let (mut random, mut handles) = (Random::new(1), HashMap::new());
            for now in 0..60_000_u32 {
                let key = match random.below(sources) {
                    named @ 0..3 => ClassKey::named(named as u16),
                    source => ClassKey::new(source as u128, 0, 0, 0),
                };
                let is_idle = |_, made: &u32| now - made > idle_age;
                let slot = inline.find_or_create(key, |_| now, is_idle);
                let number = numbered.find_or_create(key, |_| now, is_idle);
                assert_eq!((inline[slot], inline.len()), (numbered[number], numbered.len()));
                let handle = *handles.entry(inline[slot]).or_insert(inline.handle(slot));
                assert_eq!(inline.find(handle), Some(slot));
                if random.chance(0.1) {
                    inline.remove(slot);
                    numbered.remove(number);
                    assert_eq!(inline.find(handle), None);
                }
            }
        }
    }
}
