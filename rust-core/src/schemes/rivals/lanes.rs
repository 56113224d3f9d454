//! A line of packets per class, served by deficit round robin (RFC 8290, section 4).

use std::collections::VecDeque;

use super::fattest::Fattest;
use super::ledger::{Ledger, Line, Note};
use crate::classify::ClassKey;
use crate::flow_table::{FlowTable, Slot};
use crate::parts::codel::Codel;
use crate::scheme::Backlog;
use crate::scheme::Ticket;
use crate::table::Settings;

#[derive(Default)]
struct Lane {
    line: Line,
    credits: f64,
    codel: Codel,
    profile: u16,
    /// Whether it is on one of the two lists.
    is_active: bool,
}

pub(super) struct Lanes {
    ledger: Ledger,
    lanes: FlowTable<Lane>,
    new: VecDeque<Slot>,
    old: VecDeque<Slot>,
    fattest: Fattest,
    /// By profile, in bytes.
    quanta: Vec<f64>,
    /// By profile, over the least one.
    weights: Vec<f64>,
    /// Without the packets that are chosen.
    pub waiting: Backlog,
}

impl Lanes {
    pub fn new(config: &Settings) -> Self {
        Self {
            ledger: Ledger::default(),
            lanes: FlowTable::new(config),
            new: VecDeque::new(),
            old: VecDeque::new(),
            fattest: Fattest::new(),
            quanta: Vec::new(),
            weights: Vec::new(),
            waiting: Backlog::default(),
        }
    }

    pub fn share(&mut self, quantum: f64, weights: Vec<f64>) {
        self.quanta = weights.iter().map(|weight| quantum * weight).collect();
        self.weights = weights;
        for &slot in self.new.iter().chain(&self.old) {
            let lane = &mut self.lanes[slot];
            let profile = usize::from(lane.profile);
            lane.credits = lane.credits.min(self.quanta[profile]);
            self.fattest.resize(slot, (lane.line.bytes as f64 / self.weights[profile]) as f32);
        }
    }

    pub fn active(&self) -> usize {
        self.new.len() + self.old.len()
    }

    pub fn note(&self, ticket: Ticket) -> Option<&Note> {
        self.ledger.get(ticket)
    }

    pub fn line(&self, slot: Slot) -> &Line {
        &self.lanes[slot].line
    }

    pub fn codel(&mut self, slot: Slot) -> &mut Codel {
        &mut self.lanes[slot].codel
    }

    /// The lane with the most bytes for its weight.
    pub fn fattest(&self) -> Option<Slot> {
        self.fattest.get()
    }

    /// Section 4.1. An idle lane may give way to a new one where `can_forget` its CoDel.
    #[inline]
    pub fn append(
        &mut self,
        class: ClassKey,
        note: Note,
        can_forget: impl Fn(&Codel) -> bool,
    ) -> Ticket {
        let slot = self.lanes.find_or_create(
            class,
            |profile| Lane { profile: profile as u16, ..Lane::default() },
            |_, lane| !lane.is_active && can_forget(&lane.codel),
        );
        let lane = &mut self.lanes[slot];
        if !std::mem::replace(&mut lane.is_active, true) {
            lane.credits = self.quanta[usize::from(lane.profile)];
            self.new.push_back(slot);
        }
        let ticket = self.ledger.append(&mut lane.line, Note { lane: Some(slot), ..note });
        self.waiting.add(note.bytes);
        self.resize(slot);
        ticket
    }

    /// Section 4.2: takes the head of the lane whose turn it is out of its line.
    #[inline]
    pub fn take_next(&mut self) -> Option<(Slot, Ticket, Note)> {
        while self.waiting.packets > 0 {
            let is_new = !self.new.is_empty();
            let list = if is_new { &mut self.new } else { &mut self.old };
            let slot = *list.front()?;
            let lane = &mut self.lanes[slot];
            if lane.credits <= 0.0 {
                lane.credits += self.quanta[usize::from(lane.profile)];
            } else if let Some(ticket) = lane.line.head {
                self.unlink(ticket);
                return Some((slot, ticket, self.ledger[ticket]));
            } else {
                lane.codel.rest();
                // A new lane passes through the old ones, or it could starve them.
                lane.is_active = is_new;
            }
            list.pop_front();
            self.old.extend(lane.is_active.then_some(slot));
        }
        None
    }

    #[inline]
    pub fn charge(&mut self, slot: Slot, bytes: u32) {
        self.lanes[slot].credits -= f64::from(bytes);
    }

    /// Forgets a packet, whether it waits or is chosen, and returns its size.
    #[inline]
    pub fn remove(&mut self, ticket: Ticket) -> u32 {
        self.unlink(ticket);
        self.ledger.forget(ticket);
        self.ledger[ticket].bytes
    }

    #[inline]
    fn unlink(&mut self, ticket: Ticket) {
        let Note { lane: Some(slot), bytes, .. } = self.ledger[ticket] else { return };
        self.ledger.unlink(&mut self.lanes[slot].line, ticket);
        self.waiting.remove(bytes);
        self.resize(slot);
    }

    #[inline]
    fn resize(&mut self, slot: Slot) {
        let lane = &self.lanes[slot];
        let size = lane.line.bytes as f64 / self.weights[usize::from(lane.profile)];
        self.fattest.resize(slot, size as f32);
    }
}
