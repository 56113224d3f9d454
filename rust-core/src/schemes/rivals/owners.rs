//! The outer round robin of nested FqCoDel. Each class owns the lanes of its flows.

use std::collections::VecDeque;

use crate::classify::ClassKey;
use crate::flow_table::{FlowTable, Slot};
use crate::table::Settings;

#[derive(Default)]
struct Owner {
    /// Its lanes that are no longer new, in their turn.
    old: VecDeque<Slot>,
    /// With the new ones.
    active_lanes: u32,
    credits: f64,
    profile: u16,
    is_in_turn: bool,
}

pub(super) struct Owners {
    owners: FlowTable<Owner>,
    turn: VecDeque<Slot>,
    active_lanes: usize,
}

impl Owners {
    pub fn new(config: &Settings) -> Self {
        Self { owners: FlowTable::new(config), turn: VecDeque::new(), active_lanes: 0 }
    }

    /// Gives a class a further active lane.
    pub fn claim(&mut self, class: ClassKey) -> Slot {
        let slot = self.owners.find_or_create(
            class,
            |profile| Owner { profile: profile as u16, ..Owner::default() },
            |_, owner| owner.active_lanes == 0 && !owner.is_in_turn,
        );
        self.owners[slot].active_lanes += 1;
        self.active_lanes += 1;
        slot
    }

    pub fn lanes_of(&self, owner: Slot) -> u32 {
        self.owners[owner].active_lanes
    }

    pub fn active_lanes(&self) -> usize {
        self.active_lanes
    }

    /// A new lane goes ahead of the turn on its owner's account, which may be one turn overdrawn.
    pub fn may_go_ahead(&self, owner: Slot, quanta: &[f64]) -> bool {
        let owner = &self.owners[owner];
        owner.credits > -quanta[usize::from(owner.profile)]
    }

    pub fn charge(&mut self, owner: Slot, bytes: u32) {
        self.owners[owner].credits -= f64::from(bytes);
    }

    /// Puts a lane at the end of its owner's old ones.
    pub fn push(&mut self, slot: Slot, lane: Slot) {
        let owner = &mut self.owners[slot];
        owner.old.push_back(lane);
        if !std::mem::replace(&mut owner.is_in_turn, true) {
            self.turn.push_back(slot);
        }
    }

    /// The first old lane of the owner whose turn it is.
    pub fn front(&mut self, quanta: &[f64]) -> Option<Slot> {
        loop {
            let owner = &mut self.owners[*self.turn.front()?];
            if owner.credits <= 0.0 {
                owner.credits += quanta[usize::from(owner.profile)];
                self.turn.rotate_left(1);
            } else if let Some(lane) = owner.old.front() {
                return Some(*lane);
            } else {
                (owner.credits, owner.is_in_turn) = (0.0, false);
                self.turn.pop_front();
            }
        }
    }

    /// Takes the lane that [`Self::front`] gave from its owner's list.
    pub fn pop(&mut self, slot: Slot, stays_active: bool) {
        let owner = &mut self.owners[slot];
        owner.old.pop_front();
        owner.active_lanes -= u32::from(!stays_active);
        self.active_lanes -= usize::from(!stays_active);
    }
}
