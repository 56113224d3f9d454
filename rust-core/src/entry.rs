//! How a scheme or meter describes itself.

use crate::classify::Profile;
use crate::error::{Error, ErrorKind, Result};
use crate::link::{COMMON, Link};
use crate::scheme::{Measure, Schedule, Scheme, Setup};
use crate::table::{Param, Settings};

/// All that is known of a scheme or meter without building it.
#[derive(Debug)]
pub struct Entry {
    /// The name in configurations and scenarios.
    pub name: &'static str,
    /// What it does, in a sentence.
    pub summary: &'static str,
    /// The authors and title of its paper, or empty.
    pub paper: &'static str,
    /// The state that it exposes.
    pub gauges: &'static [Gauge],
    pub(crate) tables: &'static [&'static [Param]],
    pub(crate) build: Build,
}

/// A number that tells a scheme's state: a trace source in ns-3, a signal in INET.
#[derive(Debug)]
#[non_exhaustive]
pub struct Gauge {
    /// The name, in snake case.
    pub name: &'static str,
    /// What it shows.
    pub help: &'static str,
    /// Whether it tells of the class of the last packet, and not of the whole queue.
    pub is_of_last_class: bool,
}

impl Gauge {
    pub(crate) const fn new(name: &'static str, help: &'static str) -> Self {
        Self { name, help, is_of_last_class: false }
    }

    pub(crate) const fn of_last_class(self) -> Self {
        Self { is_of_last_class: true, ..self }
    }
}

/// Fills in the values that follow from the link, for the queue and for each rule.
pub(crate) type Derive = fn(&mut Settings, &Link);
type BuildQueue<S> = fn(&Setup<'_>) -> Result<Box<S>>;
type BuildMeter = fn(&Settings, &[Profile]) -> Result<Box<dyn Measure>>;

/// What a scheme asks of the queue around it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Needs {
    pub default_packets: u32,
    pub derive: Derive,
    /// The meter whose readings reach the scheme as labels.
    pub edge_meter: Option<&'static Entry>,
    /// Whether `mean_packet_size` is measured even without `tuning = auto`.
    pub measures_size: bool,
    /// Whether the least weight in use is found even without `tuning = auto`.
    pub scales_weights: bool,
    /// Whether it tells flows apart, whatever makes a class.
    pub reads_flows: bool,
}

impl Needs {
    /// A buffer of so many packets by default, and nothing else.
    pub const fn buffer(default_packets: u32) -> Self {
        Self {
            default_packets,
            derive: |_, _| (),
            edge_meter: None,
            measures_size: false,
            scales_weights: false,
            reads_flows: false,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Build {
    Fifo(Needs, BuildQueue<dyn Scheme>),
    Scheduler(Needs, BuildQueue<dyn Schedule>),
    Meter(BuildMeter),
}

impl Build {
    /// A FIFO of 100 packets by default.
    pub const fn queue(derive: Derive, build: BuildQueue<dyn Scheme>) -> Self {
        Self::Fifo(Needs { derive, ..Needs::buffer(100) }, build)
    }
}

impl Entry {
    /// The parameter table.
    pub fn params(&self) -> impl Iterator<Item = &'static Param> + Clone + use<> {
        let common = if self.is_queue() { COMMON } else { &[] };
        self.tables.iter().copied().flatten().chain(common)
    }

    /// Whether this is a queue rather than a meter.
    pub fn is_queue(&self) -> bool {
        self.default_packets().is_some()
    }

    /// Whether this is a queue that chooses the next packet itself.
    pub fn is_scheduler(&self) -> bool {
        matches!(self.build, Build::Scheduler(..))
    }

    /// The buffer of a queue whose user sets none: all of it under `tuning = paper`, and otherwise
    /// the least.
    pub fn default_packets(&self) -> Option<u32> {
        self.needs().map(|needs| needs.default_packets)
    }

    /// The meter that may label this queue's packets where they enter the network.
    pub fn edge_meter(&self) -> Option<&'static Self> {
        self.needs()?.edge_meter
    }

    pub(crate) fn needs(&self) -> Option<Needs> {
        match self.build {
            Build::Fifo(needs, _) | Build::Scheduler(needs, _) => Some(needs),
            Build::Meter(_) => None,
        }
    }

    /// The error for a caller that takes this for another kind of queue.
    #[cold]
    pub(crate) fn wrong_kind(&self) -> Error {
        let kind = match self.build {
            Build::Fifo(..) => "a FIFO: use enqueue, dequeue and remove",
            Build::Scheduler(..) => "no FIFO: use admit, choose and release",
            Build::Meter(_) => "a meter, not a queue",
        };
        Error::new(ErrorKind::UnknownScheme, format!("{} is {kind}", self.name))
    }
}
