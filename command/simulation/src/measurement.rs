//! What one run measured after its warm-up. The series cover the warm-up too.

use fairaqm_scenario::Params;
use serde::{Deserialize, Serialize};

use super::drop_reason;
use crate::distribution::Distribution;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Measurement {
    pub seconds: f64,
    pub series_step_seconds: f64,
    pub groups: Vec<GroupMeasurement>,
    pub links: Vec<LinkMeasurement>,
    /// Of the users in the scenario's main direction.
    pub phases: Vec<PhaseMeasurement>,
    /// The whole measured time, and then each period between two comings or goings of groups.
    pub periods: Vec<Vec<GroupPeriod>>,
    /// By direction, Jain's plain and weighted index of the period in which the most users send.
    pub jain: [Option<[f64; 2]>; 2],
    /// How far real-time ns-3 fell behind the wall clock, at the 99th percentile.
    pub lag_seconds: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct GroupMeasurement {
    pub users: Vec<UserMeasurement>,
    /// Of the transfers that began after the warm-up.
    pub finish_seconds: Vec<f64>,
    /// The sizes of the same transfers.
    pub finished_bytes: Vec<u64>,
    pub unfinished: u64,
    pub unfinished_bytes: Vec<u64>,
    /// How long each of them had taken at the end.
    pub unfinished_seconds: Vec<f64>,
    /// Of those that a fair share would have finished: the time that they took or have taken so far,
    /// and the time that they needed.
    pub spent_seconds: f64,
    pub needed_seconds: f64,
    /// How many had ample time to finish at their fair share, and did not.
    pub overdue: u64,
    /// How many of the unfinished ones a fair share would have finished within the measured time.
    pub held_up: u64,
    pub delivered_bytes_series: Vec<u64>,
    /// From the sender's interface to the end of the last bottleneck.
    pub one_way: Distribution,
    /// Each delivered packet's time in all the queues on its path.
    pub queueing: Distribution,
    /// A packet's mean wait before its user's line, where the users have a line of their own.
    pub access_wait_seconds: f64,
    pub fair_bytes_series: Vec<f64>,
    /// The mean difference between the delays of a user's successive packets.
    pub jitter_seconds: Option<f64>,
}

/// How a group fared in a period. It has no share in one that does not judge it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct GroupPeriod {
    pub fair_bytes: f64,
    /// What its users lack of their shares. One's excess makes up for no other's lack.
    pub lacking_bytes: f64,
    /// A packet's mean wait in all queues, that of its user's own line among them.
    pub wait_seconds: f64,
    /// See [`headroom`](crate::shares::headroom).
    pub headroom: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PhaseMeasurement {
    /// By group, what a user got and its fair share, in bit/s. A very short phase has none.
    pub rates: Vec<[f64; 2]>,
    pub distance: Option<f64>,
    /// The mean over the times that the phase begins.
    pub settling_seconds: Option<f64>,
    /// How many of those times it ended before it had settled.
    pub unsettled: u32,
    pub seconds: f64,
    pub goodput_bytes: u64,
    pub delivered_packets: u64,
    pub dropped_packets: u64,
    pub queueing_seconds: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct UserMeasurement {
    /// Without queueing.
    pub round_trip_seconds: f64,
    pub start_seconds: Option<f64>,
    /// Whole IP packets that left the user's last bottleneck.
    pub delivered_bytes: u64,
    pub delivered_packets: u64,
    /// Those that were still underway at the end, and count among the delays.
    pub late_packets: u64,
    /// What the receiving application read.
    pub goodput_bytes: u64,
    /// By queues, or on a wire.
    pub dropped_packets: u64,
    pub dropped_by_reason: [u32; drop_reason::NAMES.len()],
    /// TCP's data as it left the sender, and how much of it had left before.
    pub tcp_bytes: u64,
    pub resent_bytes: u64,
    /// What a fluid scheduler would have delivered.
    pub fair_bytes: f64,
    /// Empty in the later runs of a scenario with many users.
    pub delivered_bytes_series: Vec<u64>,
    pub windows: Vec<WindowSeries>,
}

/// The congestion window of one connection.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WindowSeries {
    pub port: u16,
    pub first_sample: usize,
    pub bytes: Vec<u32>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LinkMeasurement {
    /// Every parameter of the queue, for the rate at the start and the mean size of its packets.
    pub params: Params,
    /// Whether the queue has no way to be told the scenario's buffer.
    pub ignores_buffer: bool,
    /// A part of a compound queue that overflowed while the buffer had room.
    pub full_part: Option<String>,
    pub capacity_bytes: f64,
    /// What a fluid scheduler would have sent.
    pub fair_bytes: f64,
    /// Of the frames that it began to send.
    pub frame_bytes: u64,
    /// What it sent within the measured time, which cuts a frame at each end.
    pub used_bytes: f64,
    pub sent_packets: u64,
    pub dropped_packets: u64,
    /// Those of them for which the buffer had no room.
    pub overflows: u64,
    /// Sent, and then lost on the wire.
    pub lost_packets: u64,
    pub marked_packets: u64,
    /// The sum of the queue's lengths, in packets, at its drops and marks.
    pub queue_at_signals: u64,
    pub mean_queue_packets: f64,
    pub mean_delay_seconds: f64,
    pub median_delay_seconds: f64,
    pub p99_delay_seconds: f64,
    pub delays: Distribution,
    pub queue_series: Vec<f64>,
    /// `None` where nothing was sent.
    pub delay_series: Vec<Option<f64>>,
    pub frame_bytes_series: Vec<u64>,
    pub gauge_series: Vec<Vec<f64>>,
    /// By sample of the gauges, the group and the user whose packet had arrived last.
    pub last_arrivals: Vec<Option<(usize, usize)>>,
}

impl GroupMeasurement {
    /// A packet's mean wait in all queues, that of its user's own line among them.
    pub fn wait_seconds(&self) -> f64 {
        self.queueing.mean().unwrap_or(0.0) + self.access_wait_seconds
    }

    /// Each transfer's size and time. One that is unfinished has its time so far.
    pub fn transfers(&self) -> impl Iterator<Item = (u64, f64)> + Clone {
        let sizes = self.finished_bytes.iter().chain(&self.unfinished_bytes);
        sizes.copied().zip(self.finish_seconds.iter().chain(&self.unfinished_seconds).copied())
    }
}

impl Measurement {
    /// Whether two runs saw the same packets at the same times.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        let is_same = |(a, b): (&GroupMeasurement, &GroupMeasurement)| {
            (&a.delivered_bytes_series, &a.finish_seconds, a.one_way.mean())
                == (&b.delivered_bytes_series, &b.finish_seconds, b.one_way.mean())
        };
        let bytes = |run: &Self| {
            let users = run.groups.iter().flat_map(|group| &group.users);
            Vec::from_iter(users.map(|user| (user.delivered_bytes, user.dropped_packets)))
        };
        self.groups.iter().zip(&other.groups).all(is_same) && bytes(self) == bytes(other)
    }
}
