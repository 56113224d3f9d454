//! Finds the lane with the most bytes in constant time, to within 3%.

use crate::flow_table::Slot;

/// Of a float's mantissa: 32 bins to each doubling.
const BITS: u32 = 5;
const BINS: usize = 32 << BITS;

#[derive(Clone, Copy, Default)]
struct Entry {
    bin: Option<u16>,
    previous: Option<Slot>,
    next: Option<Slot>,
}

/// A list of lanes for each range of sizes.
pub(super) struct Fattest {
    first: Vec<Option<Slot>>,
    /// A bit for each bin that holds a lane.
    occupied: [u64; BINS / 64],
    entries: Vec<Entry>,
}

impl Fattest {
    pub fn new() -> Self {
        Self { first: vec![None; BINS], occupied: [0; BINS / 64], entries: Vec::new() }
    }

    /// Of lanes that are alike, the one that came to its size last.
    pub fn get(&self) -> Option<Slot> {
        let word = self.occupied.iter().rposition(|bits| *bits != 0)?;
        self.first[64 * word + self.occupied[word].ilog2() as usize]
    }

    #[inline]
    pub fn resize(&mut self, lane: Slot, size: f32) {
        if self.entries.len() <= lane as usize {
            self.entries.resize(lane as usize + 1, Entry::default());
        }
        let above_one = size.max(1.0).to_bits() - 1_f32.to_bits();
        let bin = (above_one >> (f32::MANTISSA_DIGITS - 1 - BITS)).min(BINS as u32 - 1) as u16;
        let bin = (size > 0.0).then_some(bin);
        if bin != self.entries[lane as usize].bin {
            self.unlink(lane);
            bin.into_iter().for_each(|bin| self.link(lane, bin));
        }
    }

    fn unlink(&mut self, lane: Slot) {
        let Entry { bin, previous, next } = std::mem::take(&mut self.entries[lane as usize]);
        let Some(bin) = bin.map(usize::from) else { return };
        match previous {
            Some(previous) => self.entries[previous as usize].next = next,
            None => self.first[bin] = next,
        }
        match next {
            Some(next) => self.entries[next as usize].previous = previous,
            None if previous.is_none() => self.occupied[bin / 64] &= !(1 << (bin % 64)),
            None => {}
        }
    }

    fn link(&mut self, lane: Slot, bin: u16) {
        let next = self.first[usize::from(bin)].replace(lane);
        if let Some(next) = next {
            self.entries[next as usize].previous = Some(lane);
        }
        self.entries[lane as usize] = Entry { bin: Some(bin), previous: None, next };
        self.occupied[usize::from(bin / 64)] |= 1 << (bin % 64);
    }
}
