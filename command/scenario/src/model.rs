//! A checked scenario. Rates are in bit/s, times in seconds, sizes in bytes.
//!
//! Results hold it as JSON, so each field that the first release lacked has a default.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::Arc;

use fairaqm_core::units::nanos;
use serde::{Deserialize, Serialize};

use crate::data::{DataFile, SizeDistribution, Trace};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scenario {
    /// Which defaults its queues have for the parameters that it does not set.
    #[serde(default)]
    pub edition: u32,
    pub duration: f64,
    pub warmup: f64,
    /// How long a run may go on after `duration`, under the same load, for its transfers to finish.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub overrun: f64,
    pub ipv6: bool,
    pub edge_meters: bool,
    pub stop_when_finished: bool,
    /// Whether users send to one address, and not each to its own. Only stored scenarios do.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub shares_receivers: bool,
    pub tcp: TcpStack,
    pub access: Access,
    /// A chain; data flows from the first to the last.
    pub bottlenecks: Vec<Bottleneck>,
    pub groups: Vec<Group>,
}

/// What all TCP endpoints share.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TcpStack {
    #[serde(default)]
    pub stack: Stack,
    /// Whether the simulator's TCP stands in for Linux's, which was not built.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub lacks_linux: bool,
    /// `None` leaves it to a real stack.
    pub initial_window: Option<u32>,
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
    #[serde(default)]
    pub sysctl: BTreeMap<String, String>,
}

/// Whose TCP the hosts run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stack {
    /// Stored scenarios that name no stack ran this.
    #[default]
    Simulator,
    Linux,
    Nsc,
}

/// The link of each user to the first router on its path.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Access {
    pub rate: f64,
    pub delay: f64,
    pub buffer_packets: u32,
    /// The most that a TCP sender delays a packet at random.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub timing_noise: f64,
    /// Whether each group has only as much of it as suits its own path.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub fits_noise: bool,
}

fn is_zero(number: &f64) -> bool {
    *number == 0.0
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bottleneck {
    /// The long-run mean, where it varies.
    pub rate: f64,
    pub delay: f64,
    pub buffer: Buffer,
    pub scheme: String,
    pub params: Params,
    /// The rates that the link cycles through, if it does.
    #[serde(default)]
    pub steps: Steps,
    pub trace: Option<DataFile>,
    /// The part of the packets that is lost on the wire, behind the queue.
    #[serde(default)]
    pub loss: f64,
    /// The other direction, where it has a rate and a queue of its own.
    pub reverse: Option<Box<Bottleneck>>,
}

/// A link's rates. Those of a log are stored as its file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Steps {
    Listed(Vec<Step>),
    Logged {
        #[serde(flatten)]
        file: DataFile,
        #[serde(skip)]
        steps: Arc<[Step]>,
    },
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

/// A user's link to the first router on its path.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub rate: f64,
    pub buffer_packets: u32,
}

/// One kind of traffic of users who are alike. The kinds of one `[[users]]` table follow each
/// other, and agree in all that describes the users themselves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    /// Such as `home.call`, for a kind in a `traffic` list.
    pub name: String,
    /// The name of the users, where they have such a list.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub household: Option<String>,
    /// The users' plan, where they have one of their own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub access: Option<Line>,
    pub count: usize,
    pub weight: f64,
    /// The index of the first bottleneck crossed.
    pub first: usize,
    /// The index of the last bottleneck crossed.
    pub last: usize,
    /// Whether its data flows from the last bottleneck to the first.
    #[serde(default)]
    pub is_reversed: bool,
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
    /// The simulator's own settings of the congestion control.
    #[serde(default)]
    pub params: BTreeMap<String, String>,
    pub initial_window: Option<u32>,
    /// Each transfer is split over so many connections at once, as a web page is.
    #[serde(default = "one")]
    pub connections: usize,
    pub ecn: bool,
    /// The receiver's window, in segments.
    pub window: Option<u32>,
    pub source: Source,
    /// The rate at which the application writes, where it does not write all at once.
    pub rate: Option<f64>,
}

fn one() -> usize {
    1
}

/// What the application above TCP does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// Always has data.
    Bulk,
    /// Sends so many bytes, once or on a new connection at normally distributed intervals.
    Transfer { bytes: f64, bytes_sd: f64, every: Option<f64>, every_sd: f64 },
    /// Starts transfers at random, so that their packets offer `load`.
    Poisson { sizes: Sizes, load: f64 },
    /// Always has data, on connections that follow each other.
    Http { lifetime: f64 },
    /// Has data for a time, on a new connection, and then rests.
    OnOff {
        on: f64,
        off: f64,
        #[serde(flatten)]
        spread: Spread,
    },
    /// Writes one segment at a time, with exponential gaps of this mean.
    Telnet { gap: f64 },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sizes {
    Fixed(f64),
    Drawn(DataFile),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Udp {
    pub flows: usize,
    /// The rates that each flow cycles through.
    pub steps: Vec<Step>,
    #[serde(flatten)]
    pub spread: Spread,
    /// How far into its time slot a packet may be sent, 0 to 1.
    pub jitter: f64,
}

/// How the lengths of a source's phases are drawn around their means, if they are.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spread {
    pub exponential: bool,
    /// The distribution's shape.
    pub pareto: Option<f64>,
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
    pub fn has_tcp(&self) -> bool {
        self.groups.iter().any(|group| group.tcp().is_some())
    }

    pub fn users(&self) -> usize {
        self.households().map(|kinds| self.groups[kinds.start].count).sum()
    }

    /// Each direction that has a queue: the bottlenecks, then the reverse ones. A link's number
    /// is its place here.
    pub fn links(&self) -> impl Iterator<Item = Link<'_>> + Clone {
        let numbered = self.bottlenecks.iter().enumerate();
        let forward = numbered.clone().map(|(hop, spec)| Link { hop, is_reversed: false, spec });
        forward.chain(numbered.filter_map(|(hop, forward)| {
            Some(Link { hop, is_reversed: true, spec: forward.reverse.as_deref()? })
        }))
    }

    pub fn link(&self, number: usize) -> Link<'_> {
        self.links().nth(number).expect("a link's number comes from `links`")
    }

    /// The numbers of the links that a group's data crosses, in that order.
    pub fn path(&self, group: &Group) -> Vec<usize> {
        let is_crossed = |link: &Link<'_>| {
            link.is_reversed == group.is_reversed && (group.first..=group.last).contains(&link.hop)
        };
        let crossed = self.links().enumerate().filter(|(_, link)| is_crossed(link));
        let mut path: Vec<_> = crossed.map(|(number, _)| number).collect();
        if group.is_reversed {
            path.reverse();
        }
        path
    }

    /// The direction that a point's own figures are of: forward, unless nobody sends that way.
    pub fn is_mainly_reversed(&self) -> bool {
        let ways =
            || self.groups.iter().filter(|group| group.count > 0).map(|group| group.is_reversed);
        ways().any(|is_reversed| is_reversed) && ways().all(|is_reversed| is_reversed)
    }

    /// The IP and transport headers of each of a group's packets.
    pub fn header_bytes(&self, group: &Group) -> u32 {
        let header = |tcp: &Tcp| if self.tcp.timestamps && !tcp.is_lwip() { 32 } else { 20 };
        let transport = group.tcp().map_or(8, header);
        transport + if self.ipv6 { 40 } else { 20 }
    }

    /// The round trip through a group's bottlenecks, without access links or queueing.
    pub fn core_rtt(&self, group: &Group) -> f64 {
        2.0 * self.bottlenecks[group.first..=group.last].iter().map(|link| link.delay).sum::<f64>()
    }
}

/// One direction of a bottleneck.
#[derive(Clone, Copy, Debug)]
pub struct Link<'a> {
    /// The bottleneck's index.
    pub hop: usize,
    pub is_reversed: bool,
    pub spec: &'a Bottleneck,
}

impl Stack {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Simulator => "the simulator's TCP",
            Self::Linux => "Linux's TCP",
            Self::Nsc => "Linux's TCP by NSC",
        }
    }
}

impl Link<'_> {
    /// Such as `2`, or `2 reverse`.
    pub fn name(&self) -> String {
        format!("{}{}", self.hop + 1, if self.is_reversed { " reverse" } else { "" })
    }
}

impl Bottleneck {
    /// The rates that the link cycles through, whichever way they are given.
    pub fn cycle(&self) -> Vec<Step> {
        match self.deliveries() {
            Some(trace) => trace.steps(),
            None if self.steps.is_empty() => vec![Step { rate: self.rate, seconds: f64::INFINITY }],
            None => self.steps.to_vec(),
        }
    }

    pub fn is_constant(&self) -> bool {
        self.cycle().len() == 1
    }

    /// The rate that the link starts with, or has after an outage at its start.
    pub fn first_rate(&self) -> f64 {
        self.steps.iter().map(|step| step.rate).find(|rate| *rate >= 1.0).unwrap_or(self.rate)
    }

    /// What the link can send from one time until just before another.
    pub fn capacity_bytes(&self, from: f64, to: f64) -> f64 {
        if let Some(trace) = self.deliveries() {
            return trace.capacity_bytes(nanos(from), nanos(to)) as f64;
        }
        if self.steps.is_empty() {
            return self.rate * (to - from) / 8.0;
        }
        // A link sends at whole bits per second, and so not at all below one.
        let bits_until = |time: f64| {
            let period: f64 = self.steps.iter().map(|step| step.seconds).sum();
            let mut rest = time % period;
            let rounds = ((time - rest) / period).round();
            let of_step = |step: &Step| {
                let part = rest.min(step.seconds);
                rest -= part;
                if step.rate < 1.0 { 0.0 } else { step.rate * (rounds * step.seconds + part) }
            };
            self.steps.iter().map(of_step).sum::<f64>()
        };
        (bits_until(to) - bits_until(from)) / 8.0
    }

    pub fn peak_rate(&self) -> f64 {
        Step::peak_rate(&self.cycle())
    }

    pub fn deliveries(&self) -> Option<Trace> {
        self.trace.as_ref().map(|file| Trace::parse(file).expect("a checked scenario's trace"))
    }
}

impl Default for Steps {
    fn default() -> Self {
        Self::Listed(Vec::new())
    }
}

impl Deref for Steps {
    type Target = [Step];

    fn deref(&self) -> &[Step] {
        match self {
            Self::Listed(steps) => steps,
            Self::Logged { steps, .. } => steps,
        }
    }
}

impl Step {
    pub fn mean_rate(steps: &[Self]) -> f64 {
        let bits: f64 = steps.iter().map(|step| step.rate * step.seconds).sum();
        bits / steps.iter().map(|step| step.seconds).sum::<f64>()
    }

    pub fn peak_rate(steps: &[Self]) -> f64 {
        steps.iter().map(|step| step.rate).fold(0.0, f64::max)
    }
}

impl Sizes {
    pub fn distribution(&self) -> SizeDistribution {
        match self {
            Self::Fixed(bytes) => SizeDistribution::fixed(*bytes),
            Self::Drawn(file) => SizeDistribution::parse(file).expect("a checked scenario's sizes"),
        }
    }
}

impl Tcp {
    /// INET's lwIP takes no settings: it has no timestamps, and its windows are compiled in.
    fn is_lwip(&self) -> bool {
        self.variant == "lwip"
    }

    /// The receiver's window in segments, where that is fixed.
    pub fn fixed_window(&self) -> Option<u32> {
        if self.is_lwip() { Some(4) } else { self.window }
    }

    /// The segments that a sender starts with, where the scenario's do not hold for it.
    pub fn own_initial_window(&self) -> Option<u32> {
        if self.is_lwip() { Some(2) } else { self.initial_window }
    }
}

impl Source {
    pub fn has_transfers(&self) -> bool {
        matches!(self, Self::Transfer { .. } | Self::Poisson { .. })
    }
}

impl Group {
    pub fn tcp(&self) -> Option<&Tcp> {
        match &self.traffic {
            Traffic::Tcp(tcp) => Some(tcp),
            _ => None,
        }
    }

    pub fn has_transfers(&self) -> bool {
        self.tcp().is_some_and(|tcp| tcp.source.has_transfers())
    }

    /// Whether it sends at a rate of its own, whatever the network could carry.
    pub fn sets_its_own_pace(&self) -> bool {
        match &self.traffic {
            Traffic::Udp(_) => true,
            Traffic::Tcp(tcp) => matches!(tcp.source, Source::Telnet { .. }),
            Traffic::Program(_) => false,
        }
    }

    /// When the group's sources fall silent, in a run of this length.
    pub fn end(&self, duration: f64) -> f64 {
        self.stop.unwrap_or(duration)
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
