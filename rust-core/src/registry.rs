//! The list of all schemes and meters.

use crate::classify::Profile;
use crate::error::{Error, ErrorKind, Result, did_you_mean, same_name};
use crate::meter::Measure;
use crate::params::{Config, Param};
use crate::scheme::{self, Scheme, Setup};
use crate::schemes;

/// Every queue scheme and meter.
pub static ENTRIES: &[&Entry] = &[
    &schemes::abc::ENTRY,
    &schemes::faba::FABA,
    &schemes::faba::SFED,
    &schemes::bat::ENTRY,
    &schemes::cpq::ENTRY,
    &schemes::fsreqm::ENTRY,
    &schemes::choke::ENTRY,
    &schemes::fred::ENTRY,
    &schemes::classic_red::ENTRY,
    &schemes::abc::meter::ENTRY,
    &schemes::fsreqm::estimator::ENTRY,
    &schemes::class_number::ENTRY,
];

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

type BuildQueue = fn(&Setup<'_>) -> Result<Box<dyn Scheme>>;
type BuildMeter = fn(&Config, &[Profile]) -> Result<Box<dyn Measure>>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Build {
    Queue { default_packets: u32, reads_activity: bool, build: BuildQueue },
    Meter(BuildMeter),
}

impl Build {
    /// A queue of 100 packets by default that ignores activity.
    pub const fn queue(build: BuildQueue) -> Self {
        Self::Queue { default_packets: 100, reads_activity: false, build }
    }
}

impl Entry {
    /// The parameter table.
    pub fn params(&self) -> impl Iterator<Item = &'static Param> + Clone + use<> {
        let common = if self.is_queue() { scheme::COMMON } else { &[] };
        self.tables.iter().copied().flatten().chain(common)
    }

    /// Whether this is a queue rather than a meter.
    pub fn is_queue(&self) -> bool {
        self.default_packets().is_some()
    }

    /// The buffer of a queue whose user sets none.
    pub fn default_packets(&self) -> Option<u32> {
        match self.build {
            Build::Queue { default_packets, .. } => Some(default_packets),
            Build::Meter(_) => None,
        }
    }
}

/// The queue schemes.
pub fn queues() -> impl Iterator<Item = &'static Entry> + Clone {
    ENTRIES.iter().copied().filter(|entry| entry.is_queue())
}

/// Looks a scheme or meter up by name, in any case.
pub fn find(name: &str) -> Result<&'static Entry> {
    ENTRIES.iter().copied().find(|entry| same_name(name, entry.name)).ok_or_else(|| {
        let hint = did_you_mean(name, ENTRIES.iter().map(|entry| entry.name));
        Error::new(ErrorKind::UnknownScheme, format!("scheme `{name}` is unknown; {hint}"))
    })
}
