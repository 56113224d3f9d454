//! What a simulator knows of the way from a queue to the wire, and what follows from it.

use crate::advice::{Advice, AdviceCode};
use crate::error::Result;
use crate::link::{ESTIMATE_LINK_RATE, LINK_RATE};
use crate::packet::Packet;
use crate::table::Settings;

/// A device's queue of so many packets adds little delay.
const HARMLESS_PACKETS: u32 = 5;
/// More packets than a MAC needs at hand to keep the link busy.
const STANDING_BACKLOG: u32 = 20;

/// The facts about a queue's link. Start from the default, in which nothing is known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinkFacts {
    /// The device's rate in bit/s; 0 where it has none, or is down.
    pub rate: f64,
    /// The least rate of the shapers on the way, in bit/s; 0 for none.
    pub shaped_rate: f64,
    /// The queue cannot count on that rate: others take a part, or it is only a mean.
    pub is_inexact: bool,
    /// The device takes every packet at once, and nothing on the way holds one back.
    pub lacks_flow_control: bool,
    /// The queue feeds several transmission queues of its device.
    pub feeds_many_queues: bool,
    /// The packets that the device's own queue may hold.
    pub capacity_below: u32,
    /// The packets that it must hold for the device to run at full speed.
    pub needed_below: u32,
    /// The packets that wait in it now.
    pub backlog_below: u32,
}

impl LinkFacts {
    /// These facts as the successor of `earlier`: a link that is down keeps its last rate.
    pub(crate) fn after(self, earlier: Option<Self>) -> Self {
        match earlier {
            Some(Self { rate, .. }) if self.rate == 0.0 => Self { rate, ..self },
            _ => self,
        }
    }

    fn is_shaped_below_rate(&self) -> bool {
        self.shaped_rate > 0.0 && self.shaped_rate < self.rate
    }

    /// The rate to go by, and whether it is only the first guess of an estimate.
    pub(crate) fn pace(&self) -> (f64, bool) {
        let is_shaped = self.rate == 0.0 || self.is_shaped_below_rate();
        (if is_shaped { self.shaped_rate } else { self.rate }, self.is_inexact || self.rate == 0.0)
    }

    /// What the user set, and the link's rate where that is left to the link.
    pub(crate) fn complete(facts: Option<Self>, asked: &Settings) -> Result<Settings> {
        let mut settings = asked.clone();
        if let Some(facts) = facts.filter(|_| asked.number(&LINK_RATE) == 0.0) {
            let (rate, is_guess) = facts.pace();
            settings.set_number(LINK_RATE.name, rate)?;
            if is_guess && !asked.is_set(&ESTIMATE_LINK_RATE) {
                settings.set_number(ESTIMATE_LINK_RATE.name, 1.0)?;
            }
        }
        Ok(settings)
    }

    pub(crate) fn advice(&self, is_queue_empty: bool) -> Vec<Advice> {
        if self.lacks_flow_control {
            let text = "the queue never holds a packet, as its device has no flow control";
            return vec![AdviceCode::NoFlowControl.with(text)];
        }
        let many = self.feeds_many_queues.then(|| {
            AdviceCode::ManyQueuesBelow.with(
                "the queue feeds all the transmission queues of its device, so one access category \
                 waits for another",
            )
        });
        // Behind a slower shaper the device's queue stays empty.
        let is_long = self.capacity_below > self.needed_below.max(HARMLESS_PACKETS)
            && !self.is_shaped_below_rate();
        let long = is_long.then(|| {
            AdviceCode::LongQueueBelow.with(format!(
                "the device below has a queue of {}p, which adds delay and distorts results",
                self.capacity_below
            ))
        });
        let backlog = (is_queue_empty && self.backlog_below > STANDING_BACKLOG).then(|| {
            AdviceCode::BacklogBelow.with(
                "packets pass this queue and wait in a later one, where the scheme cannot act",
            )
        });
        [many, long, backlog].into_iter().flatten().collect()
    }
}

/// For a queue that classifies by the IP header, where the packet belongs to a well-known tunnel.
pub(crate) fn tunnel_advice(packet: &Packet) -> Option<Advice> {
    let tunnel = match (packet.protocol, packet.destination_port) {
        (4 | 41, _) => "IP-in-IP",
        (47, _) => "GRE",
        (17, 2152) => "GTP-U",
        (17, 4789) => "VXLAN",
        _ => return None,
    };
    Some(AdviceCode::Tunnel.with(format!(
        "the queue sees only the outer header of {tunnel} packets, so it takes all users of a \
         tunnel for one"
    )))
}
