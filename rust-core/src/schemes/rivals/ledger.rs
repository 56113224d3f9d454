//! The notes of the packets that the simulator holds, each linked into a line.

use std::ops::Index;

use crate::Nanos;
use crate::flow_table::Slot;
use crate::scheme::Ticket;

#[derive(Clone, Copy)]
pub(super) struct Note {
    pub bytes: u32,
    pub arrival: Nanos,
    pub is_policed: bool,
    pub is_ecn_capable: bool,
    /// Where it waits; `None` once it is chosen to be sent.
    pub lane: Option<Slot>,
}

/// Packets in the order of their arrival.
#[derive(Default)]
pub(super) struct Line {
    pub head: Option<Ticket>,
    tail: Option<Ticket>,
    pub packets: u32,
    pub bytes: u64,
}

struct Entry {
    note: Note,
    previous: Option<Ticket>,
    next: Option<Ticket>,
    is_vacant: bool,
}

#[derive(Default)]
pub(super) struct Ledger {
    entries: Vec<Entry>,
    vacant: Vec<Ticket>,
}

impl Ledger {
    pub fn get(&self, ticket: Ticket) -> Option<&Note> {
        self.entries.get(ticket as usize).filter(|entry| !entry.is_vacant).map(|entry| &entry.note)
    }

    #[inline]
    pub fn append(&mut self, line: &mut Line, note: Note) -> Ticket {
        let entry = Entry { note, previous: line.tail, next: None, is_vacant: false };
        let ticket = self.vacant.pop().unwrap_or(self.entries.len() as Ticket);
        match self.entries.get_mut(ticket as usize) {
            Some(vacant) => *vacant = entry,
            None => self.entries.push(entry),
        }
        match line.tail.replace(ticket) {
            Some(previous) => self.entries[previous as usize].next = Some(ticket),
            None => line.head = Some(ticket),
        }
        line.packets += 1;
        line.bytes += u64::from(note.bytes);
        ticket
    }

    /// Takes a packet out of its line. Its note stays.
    #[inline]
    pub fn unlink(&mut self, line: &mut Line, ticket: Ticket) {
        let Entry { previous, next, ref mut note, .. } = self.entries[ticket as usize];
        note.lane = None;
        line.packets -= 1;
        line.bytes -= u64::from(note.bytes);
        match previous {
            Some(previous) => self.entries[previous as usize].next = next,
            None => line.head = next,
        }
        match next {
            Some(next) => self.entries[next as usize].previous = previous,
            None => line.tail = previous,
        }
    }

    #[inline]
    pub fn forget(&mut self, ticket: Ticket) {
        self.entries[ticket as usize].is_vacant = true;
        self.vacant.push(ticket);
    }
}

impl Index<Ticket> for Ledger {
    type Output = Note;

    #[inline]
    fn index(&self, ticket: Ticket) -> &Note {
        &self.entries[ticket as usize].note
    }
}
