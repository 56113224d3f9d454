//! CHOKe: RED, but an arrival that matches a randomly drawn queued packet takes it along.

use crate::advice::Advice;
use crate::classify;
use crate::entry::{Build, Entry};
use crate::error::Result;
use crate::flow_table::{FlowTable, Slot};
use crate::packet::Packet;
use crate::parts::red::{self, Red};
use crate::random::Random;
use crate::scheme::{Arrival, Decision, Departure, Outcome, Reason, Scheme, Setup, Signal};

pub(crate) static ENTRY: Entry = Entry {
    name: "choke",
    summary: "Baseline: drops an arrival together with a random queued packet of the same flow.",
    paper: "Pan, Prabhakar and Psounis, CHOKe: a stateless active queue management scheme for approximating fair bandwidth allocation",
    gauges: &[red::AVERAGE_QUEUE],
    tables: &[red::PARAMS, &classify::params("flow")],
    build: Build::queue(red::derive, |setup| {
        Ok(Box::new(Choke { red: Red::new(setup)?, queued: FlowTable::new(setup.config) }))
    }),
};

struct Choke {
    red: Red,
    /// Packets per flow. It stands in for reading the drawn packet's header, and decides nothing.
    queued: FlowTable<u32>,
}

impl Choke {
    fn forget_if_gone(&mut self, flow: Slot) {
        if self.queued[flow] == 0 {
            self.queued.remove(flow);
        }
    }
}

impl Scheme for Choke {
    fn decide(&mut self, arrival: &Arrival<'_>, random: &mut Random) -> Decision {
        self.red.observe(arrival);
        let flow = self.queued.find_or_create(arrival.class(), |_| 0, |_, _| false);
        if self.red.average > self.red.min_threshold && arrival.backlog.packets > 0 {
            let drawn = random.below(arrival.backlog.packets);
            if arrival.queued[drawn].ticket == Some(flow) {
                let matched = Decision::certain(Signal::Drop(Reason::Matched));
                return Decision { evict: Some(drawn), ..matched }.with_ticket(flow);
            }
        }
        self.red.decide(random).with_ticket(flow)
    }

    fn settled(&mut self, _: &Packet, flow: Slot, outcome: Outcome) {
        self.queued[flow] += u32::from(outcome.enqueued);
        self.forget_if_gone(flow);
    }

    fn departed(&mut self, departure: &Departure, _: &mut Random) {
        self.queued[departure.ticket] -= 1;
        self.forget_if_gone(departure.ticket);
    }

    fn retune(&mut self, setup: &Setup<'_>) -> Result<()> {
        self.red.retune(setup)
    }

    fn target_packets(&self, _: f64) -> f64 {
        self.red.max_threshold
    }

    fn advice(&self, setup: &Setup<'_>) -> Vec<Advice> {
        self.red.advice(setup)
    }

    fn gauge(&self, _: usize) -> f64 {
        self.red.average
    }
}
