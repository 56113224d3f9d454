//! The list of all schemes and meters.

pub use crate::entry::{Entry, Gauge};
use crate::error::{Error, ErrorKind, Result, did_you_mean, same_name};
use crate::schemes;

/// Every FIFO scheme and meter. A new edge meter goes last, as its place gives its [`label_kind`].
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
    &schemes::csfq::ENTRY,
    &schemes::abc::meter::ENTRY,
    &schemes::fsreqm::estimator::ENTRY,
    &schemes::class_number::ENTRY,
    &schemes::csfq::METER,
];

/// The queues that choose the next packet themselves.
pub static SCHEDULERS: &[&Entry] = &[
    &schemes::rivals::CODEL,
    &schemes::rivals::PIE,
    &schemes::rivals::FQ_CODEL,
    &schemes::rivals::DRR,
    &schemes::rivals::FQ_CODEL_NESTED,
];

/// The FIFO schemes.
pub fn queues() -> impl Iterator<Item = &'static Entry> + Clone {
    ENTRIES.iter().copied().filter(|entry| entry.is_queue())
}

/// The meters that a scheme names as its edge meter.
pub fn edge_meters() -> impl Iterator<Item = &'static Entry> {
    let named = || ENTRIES.iter().chain(SCHEDULERS).filter_map(|entry| entry.edge_meter());
    ENTRIES.iter().copied().filter(move |entry| named().any(|meter| meter.name == entry.name))
}

/// The number of the kind of label that an edge meter writes, or that a queue reads.
pub fn label_kind(entry: &Entry) -> Option<u32> {
    let own = entry.edge_meter().unwrap_or(entry);
    edge_meters().position(|meter| meter.name == own.name).map(|kind| kind as u32)
}

/// Looks a scheme or meter up by name, in any case.
pub fn find(name: &str) -> Result<&'static Entry> {
    let all = ENTRIES.iter().chain(SCHEDULERS).copied();
    all.clone().find(|entry| same_name(name, entry.name)).ok_or_else(|| {
        let hint = did_you_mean(name, all.map(|entry| entry.name));
        Error::new(ErrorKind::UnknownScheme, format!("scheme `{name}` is unknown; {hint}"))
    })
}
