//! Congestion Policing Queues: a congestion allowance per customer, in front of one RED queue.

mod customers;
mod tuning;

use crate::advice::Advice;
use crate::classify::{self, Profile, WEIGHT};
use crate::entry::{Build, Entry, Gauge};
use crate::error::Result;
use crate::flow_table::Slot;
use crate::link::ECN;
use crate::packet::Packet;
use crate::parts::BucketShape;
use crate::parts::red::{self, Red};
use crate::random::Random;
use crate::scheme::{Arrival, Decision, Outcome, Reason, Scheme, Setup, Signal};
use crate::table::{MAX_BYTES, MAX_RATE, Param};
use crate::units::Unit;
use customers::{Allowance, Census, Customers};

const POLICERS: &[&str] =
    &["icp-step", "icp-slope", "icp-square", "afcp-a", "afcp-b", "aicp-a", "aicp-b", "none"];
const POLICER: Param = Param::choice("policer", "afcp-a", POLICERS)
    .help("The policer of section IV. `none` leaves the bare RED queue.");
const BUCKET_SIZE: Param = Param::quantity("bucket_size", "0B", Unit::Bytes, 0.0, MAX_BYTES)
    .help("The congestion that a customer can save up, times `weight`. 0 is Table I: 350 kB for ICP, else 225 kB.")
    .per_class();
const FILL_RATE: Param = Param::quantity("fill_rate", "0bps", Unit::Rate, 0.0, MAX_RATE)
    .help("The congestion that a customer may cause for good, times `weight`. 0 is Table I: 550 B/s for ICP, else 300 B/s.")
    .per_class();
const INITIAL_FILL: Param = Param::number("initial_fill", "1", 0.0, 1.0)
    .help("How full a new customer's bucket is.")
    .per_class();
const POLICER_ACTION: Param = Param::choice("policer_action", "drop", &["drop", "mark"])
    .help("What happens to a packet beyond the allowance. `mark` needs `ecn`.");
const ICP_THRESHOLD: Param = Param::number("icp_threshold", "0.01", 1e-6, 1.0)
    .help("The fill below which `icp-slope` and `icp-square` start to drop. Like `icp-step`, they drop every packet that the bucket could not pay for.");
const POLICE_EMPTY_BUCKET: Param = Param::flag("police_empty_bucket", true).help(
    "Our addition: `aicp-a` refuses a packet that the bucket cannot pay for, as AFCP does. Without this, customers with empty buckets are not told apart.",
);
const PENALTY_THRESHOLD: Param = Param::number("penalty_threshold", "0.25", 1e-6, 1.0)
    .symbol("p_ratio_thresh")
    .help("The fill below which `aicp-b` adds to the probability.");
const MAX_PENALTY: Param = Param::number("max_penalty", "0.5", 0.0, 1.0)
    .symbol("p_max")
    .help("What `aicp-b` adds at an empty bucket.");

pub(crate) static ENTRY: Entry = Entry {
    name: "cpq",
    summary: "Gives each customer an allowance of congestion to cause in a shared RED queue.",
    paper: "Wagner, Congestion Policing Queues - A New Approach To Managing Bandwidth Sharing At Bottlenecks",
    gauges: &[
        red::AVERAGE_QUEUE,
        Gauge::new("red_probability", "RED's probability, before any policer's change to it."),
        Gauge::new("bucket_fill", "How full the bucket of the last packet's customer is, 0 to 1.")
            .of_last_class(),
        Gauge::new(
            "empty_buckets",
            "The part of the last second's customers whose bucket is below 2% full.",
        ),
        Gauge::new(
            "mean_fill",
            "How full the buckets of the last second's customers are on average.",
        ),
        Gauge::new("lowest_fill", "How full the emptiest of these buckets is."),
    ],
    tables: &[
        crate::tuning::PARAMS,
        &[POLICER, BUCKET_SIZE, FILL_RATE, WEIGHT, INITIAL_FILL, POLICER_ACTION],
        &[ICP_THRESHOLD, POLICE_EMPTY_BUCKET, PENALTY_THRESHOLD, MAX_PENALTY],
        // AICP-b squares RED's probability, and the usual 0.02 would then never drain a bucket.
        &[red::MIN_THRESHOLD, red::MAX_THRESHOLD, red::MAX_PROBABILITY.with_default("0.1")],
        &[red::QUEUE_WEIGHT, red::GENTLE, red::MARK_FORCED],
        &classify::params("user"),
    ],
    build: Build::queue(tuning::derive, |setup| Ok(Box::new(Cpq::new(setup)?))),
};

#[derive(Clone, Copy, PartialEq)]
enum Policer {
    Icp(IcpCurve),
    AfcpA,
    AfcpB,
    AicpA,
    AicpB,
    None,
}

/// Figure 4.
#[derive(Clone, Copy, PartialEq)]
enum IcpCurve {
    Step,
    Slope,
    Square,
}

struct Cpq {
    policer: Policer,
    policing: Signal,
    icp_threshold: f64,
    polices_empty_bucket: bool,
    penalty_threshold: f64,
    max_penalty: f64,
    customers: Customers,
    red: Red,
}

impl Cpq {
    fn new(setup: &Setup<'_>) -> Result<Self> {
        let config = setup.config;
        let policer = match config.text(&POLICER) {
            "icp-step" => Policer::Icp(IcpCurve::Step),
            "icp-slope" => Policer::Icp(IcpCurve::Slope),
            "icp-square" => Policer::Icp(IcpCurve::Square),
            "afcp-a" => Policer::AfcpA,
            "afcp-b" => Policer::AfcpB,
            "aicp-a" => Policer::AicpA,
            "aicp-b" => Policer::AicpB,
            _ => Policer::None,
        };
        let policing = match config.text(&POLICER_ACTION) {
            "drop" => Signal::Drop(Reason::Policed),
            _ if config.flag(&ECN) => Signal::Congestion(Reason::Policed),
            _ => return Err(POLICER_ACTION.error("`mark` needs ecn = true")),
        };
        let allowance = |Profile { config, .. }: &Profile| {
            let weight = config.number(&WEIGHT);
            let shape = BucketShape {
                bytes_per_second: weight * config.number(&FILL_RATE) / 8.0,
                size: weight * config.number(&BUCKET_SIZE),
            };
            Allowance { shape, initial_fill: shape.size * config.number(&INITIAL_FILL) }
        };
        Ok(Self {
            policer,
            policing,
            icp_threshold: config.number(&ICP_THRESHOLD),
            polices_empty_bucket: config.flag(&POLICE_EMPTY_BUCKET),
            penalty_threshold: config.number(&PENALTY_THRESHOLD),
            max_penalty: config.number(&MAX_PENALTY),
            customers: Customers::new(config, setup.profiles.iter().map(allowance).collect()),
            red: Red::new(setup)?,
        })
    }

    /// AICP's draw. Past the thresholds it is RED's forced drop, which a mark must not replace.
    fn draw(&self, red_probability: f64, penalty: f64, random: &mut Random) -> Decision {
        if red_probability >= 1.0 {
            return Decision::certain(self.red.forced);
        }
        Decision::draw(red_probability + penalty, random)
    }

    /// Lets the policer act with the given probability, and RED on what passes.
    fn police_then_red(&mut self, probability: f64, random: &mut Random) -> Decision {
        if random.chance(probability) {
            let policed = Decision { signal: self.policing, probability, ..Decision::ACCEPT };
            // A policer that only marks must not shield the packet from RED's forced drop.
            if self.policing == Signal::Drop(Reason::Policed) || self.red.probability(1.0) < 1.0 {
                return policed;
            }
        }
        self.red.decide(random)
    }
}

impl Scheme for Cpq {
    fn decide(&mut self, arrival: &Arrival<'_>, random: &mut Random) -> Decision {
        self.red.observe(arrival);
        let slot = self.customers.refill(arrival.now, arrival.class());
        let (tokens, fill) = (self.customers.tokens(slot), self.customers.last_fill);
        let size = f64::from(arrival.packet.bytes);
        let is_short = tokens < size * self.red.probability(1.0);
        let shortfall = |threshold: f64| (1.0 - fill / threshold).max(0.0);
        let decision = match self.policer {
            // Section IV-A.
            Policer::Icp(curve) => {
                let probability = match curve {
                    _ if tokens < size => 1.0,
                    IcpCurve::Step => 0.0,
                    IcpCurve::Slope => shortfall(self.icp_threshold),
                    IcpCurve::Square => shortfall(self.icp_threshold).powi(2),
                };
                self.police_then_red(probability, random)
            }
            // Section IV-B.
            Policer::AfcpA | Policer::AfcpB => self.police_then_red(f64::from(is_short), random),
            // Section IV-C.
            Policer::AicpA if is_short && self.polices_empty_bucket => {
                Decision::certain(self.policing)
            }
            Policer::AicpA => self.draw(self.red.probability(1.0 + fill), 0.0, random),
            Policer::AicpB => {
                let penalty = self.max_penalty * shortfall(self.penalty_threshold);
                self.draw(self.red.probability(1.0).powi(2), penalty, random)
            }
            Policer::None => self.red.decide(random),
        };
        decision.with_ticket(slot)
    }

    fn settled(&mut self, packet: &Packet, slot: Slot, outcome: Outcome) {
        let congestion = match self.policer {
            _ if outcome.reason == Some(Reason::Policed) => return,
            Policer::Icp(_) if outcome.reason.is_some() => 1.0,
            // The paper does not say what AICP drains. Here it is the probability that the queue's
            // state alone gives, as for AFCP: draining a penalty would feed that penalty.
            Policer::AfcpA | Policer::AicpA => self.red.probability(1.0),
            Policer::AfcpB if outcome.enqueued => self.red.probability(1.0),
            // Ours too. Paying for a spell of certain drops or marks would bring minutes of penalty.
            Policer::AicpB if outcome.reason.is_none() => self.red.probability(1.0).powi(2),
            _ => return,
        };
        self.customers.drain(slot, f64::from(packet.bytes) * congestion);
    }

    fn retune(&mut self, setup: &Setup<'_>) -> Result<()> {
        let mut old = std::mem::replace(self, Self::new(setup)?);
        old.red.retune(setup)?;
        self.red = old.red;
        self.customers.resume(old.customers, setup.now);
        Ok(())
    }

    fn target_packets(&self, _: f64) -> f64 {
        self.red.max_threshold
    }

    fn advice(&self, setup: &Setup<'_>) -> Vec<Advice> {
        self.red.advice(setup).into_iter().chain(tuning::advice(setup)).collect()
    }

    fn gauge(&self, index: usize) -> f64 {
        let Census { empty_part, mean_fill, lowest_fill } = self.customers.census;
        let (red, last_fill) = (&self.red, self.customers.last_fill);
        [red.average, red.probability(1.0), last_fill, empty_part, mean_fill, lowest_fill][index]
    }
}
