//! Flow RED: RED with a count of each flow's queued packets.

use crate::advice::Advice;
use crate::classify;
use crate::entry::{Build, Entry, Gauge};
use crate::error::Result;
use crate::flow_table::{FlowTable, Slot};
use crate::packet::Packet;
use crate::parts::red::{self, Red};
use crate::random::Random;
use crate::scheme::{Arrival, Decision, Departure, Outcome, Reason, Scheme, Setup, Signal};
use crate::table::Param;

const MIN_FLOW_PACKETS: Param = Param::number("min_flow_packets", "4", 0.0, 1e9)
    .symbol("min_q")
    .help("The packets that a flow may queue free of random drops.");

pub(crate) static ENTRY: Entry = Entry {
    name: "fred",
    summary: "Baseline: RED that spares flows with few queued packets and caps those with many.",
    paper: "Lin and Morris, Dynamics of Random Early Detection",
    gauges: &[red::AVERAGE_QUEUE, Gauge::new("active_flows", "The flows with queued packets.")],
    tables: &[&[MIN_FLOW_PACKETS], red::PARAMS, &classify::params("flow")],
    build: Build::queue(red::derive, |setup| {
        Ok(Box::new(Fred {
            red: Red::new(setup)?,
            min_flow_packets: setup.config.number(&MIN_FLOW_PACKETS),
            flows: FlowTable::new(setup.config),
            queued: 0,
        }))
    }),
};

#[derive(Default)]
struct Flow {
    queued: u32,
    strikes: u32,
}

struct Fred {
    red: Red,
    min_flow_packets: f64,
    flows: FlowTable<Flow>,
    queued: usize,
}

impl Fred {
    fn forget_if_gone(&mut self, slot: Slot) {
        if self.flows[slot].queued == 0 {
            self.flows.remove(slot);
        }
    }
}

impl Scheme for Fred {
    fn decide(&mut self, arrival: &Arrival<'_>, random: &mut Random) -> Decision {
        self.red.decay_while_idle(arrival);
        self.queued = arrival.backlog.packets;
        let average_per_flow = (self.red.average / self.flows.len().max(1) as f64).max(1.0);
        let slot = self.flows.find_or_create(arrival.class(), |_| Flow::default(), |_, _| false);
        let flow = &mut self.flows[slot];
        let queued = f64::from(flow.queued);
        let is_overloaded = self.red.average >= self.red.max_threshold;
        let cap = match self.red.min_threshold {
            _ if is_overloaded => 2.0,
            0.0 => self.min_flow_packets.max(1.0),
            threshold => threshold,
        };
        let decision = if queued >= cap || (queued >= average_per_flow && flow.strikes > 1) {
            if self.red.marks_forced(arrival.packet) {
                Decision::certain(Signal::Congestion(Reason::OverShare))
            } else {
                flow.strikes = flow.strikes.saturating_add(1);
                Decision::certain(Signal::Drop(Reason::OverShare))
            }
        } else if is_overloaded || queued >= self.min_flow_packets.max(average_per_flow) {
            self.red.decide(random)
        } else {
            self.red.count_accepted();
            Decision::ACCEPT
        };
        decision.with_ticket(slot)
    }

    // Unlike RED, FRED samples the queue as packets enter and leave, and not at drops.
    fn settled(&mut self, _: &Packet, slot: Slot, outcome: Outcome) {
        if outcome.enqueued {
            self.red.sample(self.queued);
            self.flows[slot].queued += 1;
        }
        self.forget_if_gone(slot);
    }

    fn departed(&mut self, departure: &Departure, _: &mut Random) {
        self.red.sample(departure.backlog.packets);
        self.flows[departure.ticket].queued -= 1;
        self.forget_if_gone(departure.ticket);
    }

    fn retune(&mut self, setup: &Setup<'_>) -> Result<()> {
        self.red.retune(setup)?;
        self.min_flow_packets = setup.config.number(&MIN_FLOW_PACKETS);
        Ok(())
    }

    fn target_packets(&self, _: f64) -> f64 {
        self.red.max_threshold
    }

    fn advice(&self, setup: &Setup<'_>) -> Vec<Advice> {
        self.red.advice(setup)
    }

    fn gauge(&self, index: usize) -> f64 {
        [self.red.average, self.flows.len() as f64][index]
    }
}
