//! The exact identity of a class.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;

const PROFILE_SHIFT: u32 = 48;
const NAMED: u64 = 1 << 47;
const VACANT: u64 = 1 << 46;

/// Two addresses and a word of header fields, flags and the profile's number.
#[derive(Clone, Copy, Debug, Eq)]
pub(crate) struct ClassKey([u64; 5]);

impl ClassKey {
    /// The record shared by classes that found the flow table full.
    pub const OVERFLOW: Self = Self::named(0);
    /// Equal to no packet's key.
    pub const VACANT: Self = Self([0, 0, 0, 0, VACANT]);

    /// `fields` has at most 44 bits.
    #[inline]
    pub fn new(source: u128, destination: u128, fields: u64, profile: u16) -> Self {
        Self([
            (source >> 64) as u64,
            source as u64,
            (destination >> 64) as u64,
            destination as u64,
            fields | u64::from(profile) << PROFILE_SHIFT,
        ])
    }

    /// The key of a class that a rule names.
    pub const fn named(profile: u16) -> Self {
        Self([0, 0, 0, 0, NAMED | (profile as u64) << PROFILE_SHIFT])
    }

    pub fn is_named(&self) -> bool {
        self.0[4] & NAMED != 0
    }

    pub fn is_vacant(&self) -> bool {
        self.0[4] == VACANT
    }

    /// Which set of per-class values applies.
    #[inline]
    pub fn profile(&self) -> usize {
        (self.0[4] >> PROFILE_SHIFT) as usize
    }

    #[inline(always)]
    pub fn digest(&self) -> u64 {
        FixedState::default().hash_one(self)
    }

    pub fn addresses(&self) -> [[u8; 16]; 2] {
        [0, 2].map(|at| (u128::from(self.0[at]) << 64 | u128::from(self.0[at + 1])).to_be_bytes())
    }
}

// Word by word: the derived forms go through memory, which stalls on a key just computed.
impl PartialEq for ClassKey {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).fold(0, |difference, (a, b)| difference | (a ^ b)) == 0
    }
}

impl Hash for ClassKey {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.iter().for_each(|word| state.write_u64(*word));
    }
}
