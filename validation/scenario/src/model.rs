//! A checked scenario. Rates are in bit/s, times in seconds, sizes in bytes.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scenario {
    pub duration: f64,
    pub warmup: f64,
    pub ipv6: bool,
    pub edge_meters: bool,
    pub stop_when_finished: bool,
    pub tcp: TcpStack,
    pub access: Access,
    /// A chain; data flows from the first to the last.
    pub bottlenecks: Vec<Bottleneck>,
    pub groups: Vec<Group>,
}

/// What all TCP endpoints share.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TcpStack {
    pub initial_window: u32,
    pub min_rto: f64,
    pub delayed_ack: f64,
    pub socket_buffer: u32,
    pub sack: bool,
    pub timestamps: bool,
    /// How the window comes down after a loss or a mark; `None` for the engine's own way.
    pub recovery: Option<String>,
    /// Whether retransmissions and control segments of ECN flows are ECN-capable too.
    pub always_ect: bool,
    /// Reno grows per ACK, not per segment, and a receiver acknowledges at once after a loss.
    pub old_linux_acks: bool,
}

/// The link of each user to the first router on its path.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Access {
    pub rate: f64,
    pub delay: f64,
    pub buffer_packets: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bottleneck {
    pub rate: f64,
    pub delay: f64,
    pub buffer: Buffer,
    pub scheme: String,
    pub params: Params,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Buffer {
    Packets(u32),
    Bytes(u32),
}

pub type Params = BTreeMap<String, Setting>;

/// A parameter's value: a number in its base unit (0 or 1 for a flag), or text.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Setting {
    Number(f64),
    Text(String),
}

/// A time drawn uniformly from a range.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Span {
    pub min: f64,
    pub max: f64,
}

/// Users who are alike.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub name: String,
    pub count: usize,
    pub weight: f64,
    /// The index of the first bottleneck crossed.
    pub first: usize,
    /// The index of the last bottleneck crossed.
    pub last: usize,
    pub rtt: Option<Span>,
    pub start: Span,
    pub stop: Option<f64>,
    pub packet_size: u32,
    /// Per-class values for the schemes that have them, and `class`.
    pub params: Params,
    pub traffic: Traffic,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Traffic {
    Tcp(Tcp),
    Udp(Udp),
    Program(Program),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tcp {
    pub flows: usize,
    pub variant: String,
    pub ecn: bool,
    /// The receiver's window, in segments.
    pub window: Option<u32>,
    pub source: Source,
    /// The rate at which the application writes, where it does not write all at once.
    pub rate: Option<f64>,
}

/// What the application above TCP does.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// Always has data.
    Bulk,
    /// Sends so many bytes, once or on a new connection at normally distributed intervals.
    Transfer { bytes: f64, bytes_sd: f64, every: Option<f64>, every_sd: f64 },
    /// Always has data, on connections that follow each other.
    Http { lifetime: f64 },
    /// Writes one segment at a time, with exponential gaps of this mean.
    Telnet { gap: f64 },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Udp {
    pub flows: usize,
    /// The rates that each flow cycles through.
    pub steps: Vec<Step>,
    /// Whether the steps' lengths are exponential around their values.
    pub exponential: bool,
    /// How far into its time slot a packet may be sent, 0 to 1.
    pub jitter: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub rate: f64,
    pub seconds: f64,
}

/// The user's own programs, for the Linux engine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Program {
    pub client: Vec<String>,
    pub server: Vec<String>,
}

impl Scenario {
    pub fn users(&self) -> usize {
        self.groups.iter().map(|group| group.count).sum()
    }

    /// The round trip through a group's bottlenecks, without access links or queueing.
    pub fn core_rtt(&self, group: &Group) -> f64 {
        2.0 * self.bottlenecks[group.first..=group.last].iter().map(|link| link.delay).sum::<f64>()
    }
}

impl Group {
    /// When the group's sources fall silent, in a run of this length.
    pub fn end(&self, duration: f64) -> f64 {
        self.stop.unwrap_or(duration)
    }
}

impl Udp {
    /// The long-run rate of one flow.
    pub fn mean_rate(&self) -> f64 {
        let bits: f64 = self.steps.iter().map(|step| step.rate * step.seconds).sum();
        bits / self.steps.iter().map(|step| step.seconds).sum::<f64>()
    }
}

impl Buffer {
    /// The size in packets, where these have `packet_size` bytes.
    pub fn packets(self, packet_size: f64) -> f64 {
        match self {
            Self::Packets(packets) => packets.into(),
            Self::Bytes(bytes) => f64::from(bytes) / packet_size,
        }
    }
}

impl From<Buffer> for fairaqm_core::Capacity {
    fn from(buffer: Buffer) -> Self {
        match buffer {
            Buffer::Packets(packets) => Self::packets(packets),
            Buffer::Bytes(bytes) => Self::bytes(bytes),
        }
    }
}
