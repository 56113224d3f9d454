//! CoDel, PIE, FqCoDel and DRR, the same in every simulator. They know when each packet came, and
//! choose the next one themselves.

mod fattest;
mod lanes;
mod ledger;
mod owners;
mod scheduler;

use crate::classify::{self, WEIGHT};
use crate::entry::{Build, Entry, Gauge, Needs};
use crate::parts::{codel, pie};
use crate::table::Param;
use crate::units::Unit;
use lanes::Lanes;
use scheduler::{Law, Rival};

const QUANTUM: Param = Param::quantity("quantum", "1514B", Unit::Bytes, 64.0, 1e6)
    .help("What a class of the least weight may send in one turn.");
const DROP_BATCH: Param = Param::quantity("drop_batch", "64", Unit::Count, 1.0, 1e4).help(
    "At a full buffer, the class with the most bytes for its weight loses the older half of its packets, but at most so many.",
);
const BACKLOG_PER_CLASS: Param = Param::flag("backlog_per_class", false).help(
    "CoDel drops nothing while at most one full packet waits. Count only the packets of the same class for this, as ns-3 does, and not all, as RFC 8289 recommends.",
);
const MARK_THRESHOLD: Param = Param::number("mark_threshold", "0.1", 0.0, 1.0)
    .symbol("mark_ecnth")
    .help("With `ecn`: from this probability on, PIE drops even ECN-capable packets.");
const ACTIVE_FLOWS: Gauge = Gauge::new("active_flows", "The classes in the round robin.");

pub(crate) static CODEL: Entry = Entry {
    name: "codel",
    summary: "Rival: drops ever more often at the head while the queueing delay stays above a target.",
    paper: "Nichols, Jacobson, McGregor and Iyengar, Controlled Delay Active Queue Management (RFC 8289)",
    gauges: &[],
    tables: &[codel::PARAMS],
    build: Build::Scheduler(Needs::buffer(1000), |setup| Rival::build(setup, Law::codel)),
};

pub(crate) static PIE: Entry = Entry {
    name: "pie",
    summary: "Rival: drops arrivals at random, with a probability that steers the queueing delay to a target.",
    paper: "Pan, Natarajan, Baker and White, Proportional Integral Controller Enhanced (RFC 8033)",
    gauges: &[Gauge::new("drop_probability", "The probability that the controller has reached.")],
    tables: &[pie::PARAMS, &[pie::CAP_STEPS, MARK_THRESHOLD]],
    build: Build::Scheduler(Needs { measures_size: true, ..Needs::buffer(1000) }, |setup| {
        Rival::build(setup, Law::pie)
    }),
};

pub(crate) static FQ_CODEL: Entry = Entry {
    name: "fq-codel",
    summary: "Rival: serves a queue per flow in turn, new flows first, and runs CoDel on each.",
    paper: "Hoeiland-Joergensen, McKenney, Taht, Gettys and Dumazet, The Flow Queue CoDel Packet Scheduler and Active Queue Management Algorithm (RFC 8290)",
    gauges: &[ACTIVE_FLOWS],
    tables: &[
        codel::PARAMS,
        &[QUANTUM, DROP_BATCH, BACKLOG_PER_CLASS, WEIGHT],
        &classify::params("flow"),
    ],
    build: Build::Scheduler(Needs { scales_weights: true, ..Needs::buffer(10_240) }, |setup| {
        Rival::build(setup, Law::codel)
    }),
};

pub(crate) static FQ_CODEL_NESTED: Entry = Entry {
    name: "fq-codel-nested",
    summary: "Rival: FqCoDel that shares between users first, and then between each user's flows.",
    paper: "Hoeiland-Joergensen, Taht and Morton, Piece of CAKE: A Comprehensive Queue Management Solution for Home Gateways",
    gauges: &[ACTIVE_FLOWS],
    tables: &[
        codel::PARAMS,
        &[QUANTUM, DROP_BATCH, BACKLOG_PER_CLASS, WEIGHT],
        &classify::params("user"),
    ],
    build: Build::Scheduler(
        Needs { scales_weights: true, reads_flows: true, ..Needs::buffer(10_240) },
        |setup| Rival::with_lanes(Lanes::nested(setup.config), setup, Law::codel),
    ),
};

pub(crate) static DRR: Entry = Entry {
    name: "drr",
    summary: "Rival: deficit round robin per user. It is FqCoDel without CoDel, and drops only at a full buffer.",
    paper: FQ_CODEL.paper,
    gauges: &[ACTIVE_FLOWS],
    tables: &[&[QUANTUM, DROP_BATCH.with_default("1"), WEIGHT], &classify::params("user")],
    build: Build::Scheduler(Needs { scales_weights: true, ..Needs::buffer(1000) }, |setup| {
        Rival::build(setup, |_| Law::None)
    }),
};
