//! Taking in what the simulator reports of a running queue's link.

use super::Queue;
use crate::Nanos;
use crate::classify::CLASSIFY;
use crate::error::Result;
use crate::link::LINK_RATE;
use crate::packet::Packet;
use crate::placement::{LinkFacts, tunnel_advice};

impl Queue {
    /// Reports the link as it is now. That costs little where nothing has changed.
    #[inline]
    pub fn set_link(&mut self, now: Nanos, facts: LinkFacts) -> Result<()> {
        let facts = facts.after(self.facts);
        if self.facts == Some(facts) { Ok(()) } else { self.follow_link(now, facts) }
    }

    #[cold]
    fn follow_link(&mut self, now: Nanos, facts: LinkFacts) -> Result<()> {
        let has_new_pace = self.facts.is_none_or(|earlier| earlier.pace() != facts.pace());
        if has_new_pace && self.asked.number(&LINK_RATE) == 0.0 {
            self.change(now, self.asked.clone(), self.asked_capacity, Some(facts))?;
        }
        self.facts = Some(facts);
        self.advise_on_link();
        Ok(())
    }

    pub(super) fn advise_on_link(&mut self) {
        let is_empty = self.is_empty();
        for advice in self.facts.iter().flat_map(|facts| facts.advice(is_empty)) {
            self.outlet.give(advice);
        }
    }

    /// Looks at a packet that was dropped or marked, with its ports, for a reason to give advice.
    /// The first hundred or so are enough.
    pub fn examine(&mut self, packet: &Packet) {
        let settings = &self.plan.effective;
        let goes_by_address = settings.has(&CLASSIFY)
            && matches!(settings.text(&CLASSIFY), "flow" | "source" | "destination");
        let is_metered = self.reads_activity() && packet.activity.is_some();
        if let Some(advice) = tunnel_advice(packet).filter(|_| goes_by_address && !is_metered) {
            self.outlet.give(advice);
        }
    }
}
