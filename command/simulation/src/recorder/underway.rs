//! The packets that are still in a queue or on a wire when the measured time ends.

use std::collections::{HashMap, VecDeque};

use fairaqm_core::Nanos;

/// A packet as it enters a queue.
#[derive(Clone, Copy)]
pub struct Entry {
    pub link: usize,
    /// Its group, and its user's number among those of all groups.
    pub owner: Option<(usize, usize)>,
    pub entered_at: Nanos,
    /// In the queues before this one.
    pub waited_before: Nanos,
}

/// A packet that has not crossed its link.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Straggler {
    pub owner: Option<(usize, usize)>,
    /// In all queues so far.
    pub waited: Nanos,
    /// The link whose queue still holds it, and its wait there.
    pub queued: Option<(usize, Nanos)>,
}

pub struct Underway {
    /// By the simulator's name for the packet.
    queued: HashMap<u64, Entry>,
    /// By link, in the order of sending.
    on_wires: Vec<VecDeque<Straggler>>,
}

impl Underway {
    pub fn new(links: usize) -> Self {
        Self { queued: HashMap::new(), on_wires: (0..links).map(|_| VecDeque::new()).collect() }
    }

    pub fn entered(&mut self, packet: u64, entry: Entry) {
        self.queued.insert(packet, entry);
    }

    pub fn dropped(&mut self, packet: u64) {
        self.queued.remove(&packet);
    }

    pub fn sent(&mut self, link: usize, packet: u64, sojourn: Nanos) {
        let entry = self.queued.remove(&packet);
        self.on_wires[link].push_back(Straggler {
            owner: entry.and_then(|entry| entry.owner),
            waited: entry.map_or(0, |entry| entry.waited_before) + sojourn,
            queued: None,
        });
    }

    pub fn crossed(&mut self, link: usize) {
        self.on_wires[link].pop_front();
    }

    /// In an order that does not depend on the packets' names.
    pub fn finish(self, end: Nanos) -> Vec<Straggler> {
        let queued = self.queued.into_values().map(|entry| {
            let here = end.saturating_sub(entry.entered_at);
            let waited = entry.waited_before + here;
            Straggler { owner: entry.owner, waited, queued: Some((entry.link, here)) }
        });
        let mut all: Vec<_> = queued.chain(self.on_wires.into_iter().flatten()).collect();
        all.sort_unstable();
        all
    }
}

/// Whether a wait that is not over yet is to count. One below the mean would lower it for no reason.
pub fn is_telling(wait: Nanos, mean: Option<f64>) -> bool {
    mean.is_none_or(|mean| wait as f64 > mean)
}
