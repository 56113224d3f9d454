//! Every key of a scenario file, with the values that it takes.

use fairaqm_core::units::Unit::{self, Bytes, Count, Number, Rate, Time};

use crate::limits::{self, LEAST_PACKET_BYTES, PACKET_BYTES};
use Kind::*;

pub(crate) struct Key {
    pub name: &'static str,
    pub kind: Kind,
    /// The keys that must stand beside it.
    pub needs: &'static [&'static str],
    /// The paths to its value in a stored table, where that is not under `name`.
    pub stored: Option<&'static [&'static str]>,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Flag,
    Text,
    Texts,
    Choice(&'static [&'static str]),
    /// A number from the least to the most, in the unit's base. Another key may lower the most.
    Quantity(Unit, f64, f64),
    /// A size within `BUFFER_PACKETS` or `BUFFER_BYTES`, or the time to send so many packets.
    Size,
    /// A table or a list of them. Its keys come in parts, which tables can share.
    Table(&'static [&'static [Key]]),
    /// A table whose keys a scheme, a simulator or the user chooses.
    Open,
}

pub(crate) const BUFFER_PACKETS: Kind = Quantity(Count, 1.0, limits::BUFFER);
pub(crate) const BUFFER_BYTES: Kind = Quantity(Bytes, LEAST_PACKET_BYTES as f64, limits::BUFFER);
const TIME: Kind = Quantity(Time, 0.0, limits::SECONDS);
const PERIOD: Kind = Quantity(Time, 1e-6, limits::SECONDS);
const TRANSFER: Kind = Quantity(Bytes, 1.0, 1e15);
const BYTES: Kind = Quantity(Bytes, 0.0, 1e15);
const RATE: Kind = Quantity(Rate, 1.0, limits::RATE);
const RATE_OR_ZERO: Kind = Quantity(Rate, 0.0, limits::RATE);

/// A rate that is derived from other keys may lie outside the range, so `check_rate` checks it.
const LINK_RATE: Key = key("rate", RATE).stored(&[]);
const STEP: &[Key] = &[key("rate", RATE_OR_ZERO), key("for", PERIOD).stored(&["seconds"])];
const FLOWS: Key = key("flows", Quantity(Count, 1.0, limits::FLOWS_PER_USER as f64));
const INITIAL_WINDOW: Key = key("initial_window", Quantity(Count, 1.0, 100.0));
/// At a shape of 1 or less, Pareto's distribution has no mean.
const PARETO: Key = key("pareto", Quantity(Number, 1.01, 100.0));

pub(crate) const SCENARIO: Kind = Table(&[&[
    key("title", Text),
    key("duration", Quantity(Time, 1e-3, limits::SECONDS)),
    key("warmup", TIME),
    key("overrun", Quantity(Time, 0.0, limits::OVERRUN * limits::SECONDS)),
    key("ip", Choice(&["v4", "v6"])),
    key("tuning", Choice(&["auto", "paper"])),
    key("edge_meters", Flag),
    key("stop_when_finished", Flag),
    key("tcp", Table(&[TCP_STACK])),
    key("access", Table(&[ACCESS])),
    key("bottleneck", Table(&[DIRECTION, BOTH_DIRECTIONS])).stored(&["bottlenecks"]),
    key("users", Table(&[USERS, KIND])).stored(&["groups"]),
    key("runs", Quantity(Count, 1.0, limits::RUNS as f64)),
    key("seed", Quantity(Count, 1.0, limits::SEED as f64)),
    key("sweep", Open),
]]);

const TCP_STACK: &[Key] = &[
    key("stack", Choice(&["linux", "simulator", "nsc"])),
    INITIAL_WINDOW,
    key("min_rto", Quantity(Time, 1e-3, 60.0)),
    key("delayed_ack", Quantity(Time, 0.0, 0.5)),
    key("socket_buffer", Quantity(Bytes, 8000.0, limits::BUFFER)),
    key("sack", Flag),
    key("timestamps", Flag),
    key("recovery", Choice(&["prr", "classic", "rate-halving"])),
    key("always_ect", Flag),
    key("old_linux_acks", Flag),
    key("sysctl", Open),
];

const ACCESS: &[Key] = &[
    LINK_RATE,
    key("delay", TIME),
    key("buffer", BUFFER_PACKETS).stored(&["buffer_packets"]),
    key("timing_noise", Quantity(Time, 0.0, limits::NOISE)),
];

const BOTH_DIRECTIONS: &[Key] = &[key("delay", TIME), key("reverse", Table(&[DIRECTION]))];
const DIRECTION: &[Key] = &[
    LINK_RATE,
    key("steps", Table(&[STEP])),
    key("trace", Text),
    key("trace_unit", Text).needs(&["trace"]),
    key("trace_columns", Texts).needs(&["trace"]),
    key("loss", Quantity(Number, 0.0, 0.999)),
    key("buffer", Size),
    key("scheme", Text),
    key("params", Open),
];

const USERS: &[Key] = &[
    key("count", Quantity(Count, 0.0, limits::USERS as f64)),
    key("weight", Quantity(Number, 1e-6, 1e6)),
    key("crosses", Quantity(Count, 1.0, limits::BOTTLENECKS as f64)),
    key("direction", Choice(&["forward", "reverse"])),
    key("rtt", Quantity(Time, 0.0, 100.0)),
    key("params", Open),
    key("access", Table(&[LINE])),
    key("traffic", Table(&[KIND])).stored(&[]),
];

const LINE: &[Key] = &[
    key("rate", RATE),
    key("buffer", BUFFER_PACKETS).needs(&["rate"]).stored(&["buffer_packets"]),
];

/// A kind of traffic, which stands in its users' own table or in their `traffic` list.
const KIND: &[Key] = &[
    key("name", Text),
    key("start", TIME),
    key("stop", TIME),
    key("packet_size", Quantity(Bytes, LEAST_PACKET_BYTES as f64, PACKET_BYTES as f64)),
    key("tcp", Table(&[TCP])).stored(&["traffic.tcp"]),
    key("udp", Table(&[UDP])).stored(&["traffic.udp"]),
    key("program", Table(&[&[key("client", Texts), key("server", Texts)]])),
];

const TCP: &[Key] = &[
    FLOWS,
    key("variant", Text),
    key("params", Open),
    INITIAL_WINDOW,
    key("ecn", Flag),
    key("window", Quantity(Count, 1.0, 500_000.0)),
    key("rate", RATE),
    key("transfer", TRANSFER).stored(&["source.transfer.bytes", "source.poisson.sizes.fixed"]),
    key("transfer_sd", BYTES).needs(&["transfer"]).stored(&["source.transfer.bytes_sd"]),
    key("every", PERIOD).needs(&["transfer"]).stored(&["source.transfer.every"]),
    key("every_sd", TIME).needs(&["every"]).stored(&["source.transfer.every_sd"]),
    key("sizes", Text).needs(&["load"]),
    key("sizes_unit", Text).needs(&["sizes"]),
    key("load", RATE).stored(&["source.poisson.load"]),
    key("connections", Quantity(Count, 1.0, 100.0)),
    key("http", PERIOD).stored(&["source.http.lifetime"]),
    key("telnet", PERIOD).stored(&["source.telnet.gap"]),
    key("on", PERIOD).needs(&["off"]).stored(&["source.on_off.on"]),
    key("off", PERIOD).needs(&["on"]).stored(&["source.on_off.off"]),
    key("exponential", Flag).needs(&["on"]),
    PARETO.needs(&["on"]).stored(&["source.on_off.pareto"]),
];

const UDP: &[Key] = &[
    FLOWS,
    key("rate", RATE_OR_ZERO),
    key("on", PERIOD).needs(&["off", "rate"]),
    key("off", PERIOD).needs(&["on"]),
    key("steps", Table(&[STEP])),
    key("exponential", Flag),
    PARETO,
    key("jitter", Quantity(Number, 0.0, 1.0)),
];

const fn key(name: &'static str, kind: Kind) -> Key {
    Key { name, kind, needs: &[], stored: None }
}

impl Key {
    const fn needs(self, needs: &'static [&'static str]) -> Self {
        Self { needs, ..self }
    }

    const fn stored(self, paths: &'static [&'static str]) -> Self {
        Self { stored: Some(paths), ..self }
    }
}

impl Kind {
    pub fn keys(self) -> impl Iterator<Item = &'static Key> {
        if let Table(parts) = self { parts } else { &[] }.iter().copied().flatten()
    }

    /// The kind of the key at a dotted path below this table. Paths come from code, not from users.
    pub fn at(self, path: &str) -> Self {
        let step = |table: Self, name| Some(table.keys().find(|key| key.name == name)?.kind);
        path.split('.').try_fold(self, step).unwrap_or_else(|| panic!("no key is called `{path}`"))
    }

    /// A quantity's unit and range, which ends no higher than `most`.
    pub fn range(self, most: f64) -> (Unit, f64, f64) {
        let Quantity(unit, min, max) = self else { panic!("only a quantity has a range") };
        (unit, min, max.min(most))
    }
}

#[cfg(test)]
mod tests;
