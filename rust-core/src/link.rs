//! The buffer and the link that a queue serves, and the parameters of every queue.

use crate::error::{Error, Result};
use crate::table::{MAX_RATE, Param, Settings};
use crate::tuning::{is_auto, is_paper};
use crate::units::Unit;

pub(crate) const LINK_RATE: Param = Param::quantity("link_rate", "0bps", Unit::Rate, 0.0, MAX_RATE)
    .help("The rate of the link behind the queue. At 0 the simulator's wrapper reads it from the device.");
pub(crate) const ESTIMATE_LINK_RATE: Param = Param::flag("estimate_link_rate", false).help(
    "Measure the link's rate from departures under backlog. `link_rate` is then only the first guess.",
);
pub(crate) const ECN: Param = Param::flag("ecn", false)
    .help("Mark ECN-capable packets where the scheme would drop them as a congestion signal. Unless you set it, `tuning` = auto turns it on at the first such packet.");
pub(crate) const MEAN_PACKET_SIZE: Param =
    Param::quantity("mean_packet_size", "1500B", Unit::Bytes, 1.0, 65_535.0)
        .help("Converts between bytes and packets, for a capacity in bytes and for idle time. Unless you set it, it is measured with `tuning` = auto and by PIE.");
/// The parameters of every queue.
pub(crate) const COMMON: &[Param] = &[ECN, LINK_RATE, ESTIMATE_LINK_RATE, MEAN_PACKET_SIZE];

/// A buffer that the user did not set takes the link so long, in seconds, as the papers' 100
/// packets do at 10 Mb/s,
const DEFAULT_BUFFER: f64 = 0.12;
/// and holds at least so many packets.
const LEAST_DEFAULT_PACKETS: f64 = 100.0;
/// SFED takes no more tokens.
const MOST_DEFAULT_PACKETS: f64 = 900_000.0;
/// Slow start doubles the queue before a mark takes effect, and TCP without SACK waits out a
/// timeout where that overflows.
const ROOM_FOR_MARKS: u32 = 1000;

/// The size of a buffer. A limit of 0 means none in that unit. With neither, the queue chooses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Capacity {
    /// The most packets.
    pub packets: u32,
    /// The most bytes.
    pub bytes: u32,
}

impl Capacity {
    /// A buffer limited in packets alone.
    pub fn packets(packets: u32) -> Self {
        Self { packets, bytes: 0 }
    }

    /// A buffer limited in bytes alone.
    pub fn bytes(bytes: u32) -> Self {
        Self { packets: 0, bytes }
    }

    /// The buffer for a link of so many bit/s, where the user set none.
    pub fn for_link(rate: f64, packet_size: f64) -> Self {
        let packets = (DEFAULT_BUFFER * rate / 8.0 / packet_size).round();
        Self::packets(packets.clamp(LEAST_DEFAULT_PACKETS, MOST_DEFAULT_PACKETS) as u32)
    }

    /// From a simulator's settings, in which -1 is no limit in that unit.
    pub fn checked(packets: i64, bytes: i64) -> Result<Self> {
        let limit = |number: i64, unit: &str| match u32::try_from(number) {
            Ok(limit @ 1..) => Ok(limit),
            _ if number == -1 => Ok(0),
            _ => Err(Error::invalid(
                "capacity",
                format!("{number} {unit} are not allowed; the range is 1 to {}, or -1", u32::MAX),
            )),
        };
        Ok(Self { packets: limit(packets, "packets")?, bytes: limit(bytes, "bytes")? })
    }

    pub(crate) fn max_packets(self) -> usize {
        if self.packets == 0 { usize::MAX } else { self.packets as usize }
    }

    pub(crate) fn max_bytes(self) -> u64 {
        if self.bytes == 0 { u64::MAX } else { self.bytes.into() }
    }
}

/// What derived values derive from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    /// 0 where it is not known.
    pub bytes_per_second: f64,
    pub mean_packet_size: f64,
    /// As the user set it, or as the queue chose it.
    pub capacity: Capacity,
    /// Whether the queue chose it.
    pub is_chosen: bool,
    /// The buffer in packets, through `mean_packet_size` where it is given in bytes.
    pub capacity_packets: f64,
    /// The buffer in bytes, through `mean_packet_size` where it is given in packets.
    pub capacity_bytes: f64,
    /// The least weight of the classes that send, for which tuned values and a quantum hold.
    pub least_weight: f64,
}

impl Link {
    /// `default_packets` is the scheme's own buffer: that of its paper, and the least otherwise.
    pub fn new(config: &Settings, asked: Capacity, default_packets: u32) -> Self {
        let (rate, size) = (config.number(&LINK_RATE), config.number(&MEAN_PACKET_SIZE));
        if asked != Capacity::default() {
            return Self::of(rate / 8.0, size, asked);
        }
        let least = if is_paper(config) { 0 } else { Capacity::for_link(rate, size).packets };
        let room = if is_auto(config) && config.flag(&ECN) { ROOM_FOR_MARKS } else { 0 };
        let capacity = Capacity::packets(least.max(default_packets).max(room));
        Self { is_chosen: true, ..Self::of(rate / 8.0, size, capacity) }
    }

    pub fn of(bytes_per_second: f64, mean_packet_size: f64, capacity: Capacity) -> Self {
        let capacity_bytes =
            (capacity.max_packets() as f64 * mean_packet_size).min(capacity.max_bytes() as f64);
        Self {
            bytes_per_second,
            mean_packet_size,
            capacity,
            is_chosen: false,
            capacity_packets: capacity_bytes / mean_packet_size,
            capacity_bytes,
            least_weight: 1.0,
        }
    }
}
