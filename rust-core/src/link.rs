//! The buffer and the link that a queue serves, and the parameters of every queue.

use crate::error::{Error, Result};
use crate::table::{MAX_RATE, Param, Settings};
use crate::units::Unit;

pub(crate) const LINK_RATE: Param = Param::quantity("link_rate", "0bps", Unit::Rate, 0.0, MAX_RATE)
    .help("The rate of the link behind the queue. At 0 the simulator's wrapper reads it from the device.");
pub(crate) const ESTIMATE_LINK_RATE: Param = Param::flag("estimate_link_rate", false).help(
    "Measure the link's rate from departures under backlog. `link_rate` is then only the first guess.",
);
pub(crate) const ECN: Param = Param::flag("ecn", false)
    .help("Mark ECN-capable packets where the scheme would drop them as a congestion signal.");
pub(crate) const MEAN_PACKET_SIZE: Param =
    Param::quantity("mean_packet_size", "1500B", Unit::Bytes, 1.0, 65_535.0)
        .help("Converts between bytes and packets, for a capacity in bytes and for idle time. Unless you set it, it is measured with `tuning` = auto and in PieQueue.");
/// The parameters of every queue.
pub(crate) const COMMON: &[Param] = &[ECN, LINK_RATE, ESTIMATE_LINK_RATE, MEAN_PACKET_SIZE];

/// The size of a buffer. A limit of 0 means none in that unit; one of the two must be set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    /// The buffer in packets, through `mean_packet_size` where it is given in bytes.
    pub capacity_packets: f64,
    /// The buffer in bytes, through `mean_packet_size` where it is given in packets.
    pub capacity_bytes: f64,
    /// The least weight of the classes that send, for which tuned values and a quantum hold.
    pub least_weight: f64,
}

impl Link {
    pub fn new(config: &Settings, capacity: Capacity) -> Result<Self> {
        if capacity.packets == 0 && capacity.bytes == 0 {
            let problem = format!("set 1 to {} packets or bytes", u32::MAX);
            return Err(Error::invalid("capacity", problem));
        }
        Ok(Self::of(config.number(&LINK_RATE) / 8.0, config.number(&MEAN_PACKET_SIZE), capacity))
    }

    pub fn of(bytes_per_second: f64, mean_packet_size: f64, capacity: Capacity) -> Self {
        let capacity_bytes =
            (capacity.max_packets() as f64 * mean_packet_size).min(capacity.max_bytes() as f64);
        Self {
            bytes_per_second,
            mean_packet_size,
            capacity_packets: capacity_bytes / mean_packet_size,
            capacity_bytes,
            least_weight: 1.0,
        }
    }
}
