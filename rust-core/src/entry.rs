//! How a scheme or meter describes itself.

use crate::classify::Profile;
use crate::error::Result;
use crate::link::{COMMON, Link};
use crate::scheme::{Measure, Scheme, Setup};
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
}

impl Gauge {
    pub(crate) const fn new(name: &'static str, help: &'static str) -> Self {
        Self { name, help }
    }
}

/// Fills in the values that follow from the link, for the queue and for each rule.
pub(crate) type Derive = fn(&mut Settings, &Link);
type BuildQueue = fn(&Setup<'_>) -> Result<Box<dyn Scheme>>;
type BuildMeter = fn(&Settings, &[Profile]) -> Result<Box<dyn Measure>>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Build {
    Queue {
        default_packets: u32,
        reads_activity: bool,
        is_scheduler: bool,
        derive: Derive,
        build: BuildQueue,
    },
    Meter(BuildMeter),
}

impl Build {
    /// A queue of 100 packets by default that ignores activity.
    pub const fn queue(derive: Derive, build: BuildQueue) -> Self {
        Self::Queue {
            default_packets: 100,
            reads_activity: false,
            is_scheduler: false,
            derive,
            build,
        }
    }

    pub const fn scheduler(default_packets: u32, build: BuildQueue) -> Self {
        let derive = |_: &mut Settings, _: &Link| {};
        Self::Queue { default_packets, reads_activity: false, is_scheduler: true, derive, build }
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
    #[inline]
    pub fn is_scheduler(&self) -> bool {
        matches!(self.build, Build::Queue { is_scheduler: true, .. })
    }

    /// The buffer of a queue whose user sets none: all of it under `tuning = paper`, and otherwise
    /// the least.
    pub fn default_packets(&self) -> Option<u32> {
        match self.build {
            Build::Queue { default_packets, .. } => Some(default_packets),
            Build::Meter(_) => None,
        }
    }
}
