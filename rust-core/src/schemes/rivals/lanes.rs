//! A line of packets per class, or per flow of each class, served by deficit round robin (RFC 8290,
//! section 4).

use std::collections::VecDeque;

use super::fattest::Fattest;
use super::ledger::{Ledger, Line, Note};
use super::owners::Owners;
use crate::classify::{self, ClassKey};
use crate::flow_table::{FlowTable, Slot};
use crate::packet::Packet;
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
    /// Its class among the owners, while it is active.
    owner: Slot,
    /// Whether it is on one of the lists.
    is_active: bool,
}

pub(super) struct Lanes {
    ledger: Ledger,
    lanes: FlowTable<Lane>,
    new: VecDeque<Slot>,
    old: VecDeque<Slot>,
    /// Where lanes are flows within classes, these take the place of `old`.
    owners: Option<Owners>,
    quantum: f64,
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
            owners: None,
            quantum: 0.0,
            fattest: Fattest::new(),
            quanta: Vec::new(),
            weights: Vec::new(),
            waiting: Backlog::default(),
        }
    }

    pub fn nested(config: &Settings) -> Self {
        Self { owners: Some(Owners::new(config)), ..Self::new(config) }
    }

    pub fn share(&mut self, quantum: f64, weights: Vec<f64>) {
        self.quanta = weights.iter().map(|weight| quantum * weight).collect();
        (self.quantum, self.weights) = (quantum, weights);
        for slot in Vec::from_iter(self.new.iter().chain(&self.old).copied()) {
            self.lanes[slot].credits = self.lanes[slot].credits.min(self.quantum_of(slot));
            self.resize(slot);
        }
    }

    /// A class's weight counts between the owners, where there are any.
    #[inline]
    fn quantum_of(&self, slot: Slot) -> f64 {
        match self.owners {
            Some(_) => self.quantum,
            None => self.quanta[usize::from(self.lanes[slot].profile)],
        }
    }

    pub fn active(&self) -> usize {
        self.owners.as_ref().map_or(self.new.len() + self.old.len(), Owners::active_lanes)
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
        packet: &Packet,
        note: Note,
        can_forget: impl Fn(&Codel) -> bool,
    ) -> Ticket {
        let slot = self.lanes.find_or_create(
            if self.owners.is_some() { classify::flow_in(class, packet) } else { class },
            |profile| Lane { profile: profile as u16, ..Lane::default() },
            |_, lane| !lane.is_active && can_forget(&lane.codel),
        );
        let quantum = self.quantum_of(slot);
        let lane = &mut self.lanes[slot];
        if !std::mem::replace(&mut lane.is_active, true) {
            lane.credits = quantum;
            lane.owner = self.owners.as_mut().map_or(0, |owners| owners.claim(class));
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
            let slot = match &mut self.owners {
                _ if is_new => self.new[0],
                Some(owners) => owners.front(&self.quanta)?,
                None => *self.old.front()?,
            };
            let quantum = self.quantum_of(slot);
            let lane = &mut self.lanes[slot];
            let must_wait =
                |owners: &Owners| is_new && !owners.may_go_ahead(lane.owner, &self.quanta);
            if lane.credits <= 0.0 {
                lane.credits += quantum;
            } else if lane.line.head.is_none() {
                lane.codel.rest();
                // A new lane passes through the old ones, or it could starve them.
                lane.is_active = is_new;
            } else if let Some(ticket) = lane.line.head
                && !self.owners.as_ref().is_some_and(must_wait)
            {
                self.unlink(ticket);
                return Some((slot, ticket, self.ledger[ticket]));
            }
            self.end_turn(slot, is_new);
        }
        None
    }

    /// Takes a lane from the front of its list, and puts it behind the old ones if it is still active.
    #[inline]
    fn end_turn(&mut self, slot: Slot, is_new: bool) {
        let Lane { owner, is_active, .. } = self.lanes[slot];
        match &mut self.owners {
            _ if is_new => _ = self.new.pop_front(),
            Some(owners) => owners.pop(owner, is_active),
            None => _ = self.old.pop_front(),
        }
        match &mut self.owners {
            _ if !is_active => {}
            Some(owners) => owners.push(owner, slot),
            None => self.old.push_back(slot),
        }
    }

    #[inline]
    pub fn charge(&mut self, slot: Slot, bytes: u32) {
        let lane = &mut self.lanes[slot];
        lane.credits -= f64::from(bytes);
        if let Some(owners) = &mut self.owners {
            owners.charge(lane.owner, bytes);
        }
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
        // A flow has only its part of its owner's weight.
        let flows = self.owners.as_ref().map_or(1, |owners| owners.lanes_of(lane.owner));
        let size =
            lane.line.bytes as f64 * f64::from(flows) / self.weights[usize::from(lane.profile)];
        self.fattest.resize(slot, size as f32);
    }
}
