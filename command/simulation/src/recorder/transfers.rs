//! When each transfer finishes.

use std::collections::HashMap;

use fairaqm_core::Nanos;
use fairaqm_core::units::seconds;

use crate::measurement::GroupMeasurement;
use crate::plan::Plan;
use crate::shares::Shares;

/// The initial window of Linux 2.6 towards a peer that it remembers, which no scenario can set.
fn nsc_window(payload_bytes: u32) -> u32 {
    match payload_bytes {
        ..=1095 => 4,
        1096..=1460 => 3,
        _ => 2,
    }
}

struct Transfer {
    /// Its first connection in the plan, and the number of them.
    first: usize,
    parts: usize,
    bytes: u64,
    remaining_bytes: u64,
    finished_at: Option<Nanos>,
}

/// Those that begin in the measured time.
pub struct Transfers<'a> {
    plan: &'a Plan,
    all: Vec<Transfer>,
    by_user_and_port: HashMap<(usize, u16), usize>,
    pub unfinished: usize,
}

impl<'a> Transfers<'a> {
    pub fn new(plan: &'a Plan, warmup: Nanos) -> Self {
        let (mut all, mut by_user_and_port) = (Vec::new(), HashMap::new());
        for parts in plan.connections.chunk_by(|a, b| a.transfer == b.transfer) {
            let bytes = parts.iter().map(|part| part.bytes).sum();
            if bytes > 0 && (warmup..plan.duration).contains(&parts[0].start) {
                by_user_and_port.extend(parts.iter().map(|part| {
                    ((plan.sender_of(part.node, part.sink), part.source_port), all.len())
                }));
                all.push(Transfer {
                    first: parts[0].transfer,
                    parts: parts.len(),
                    bytes,
                    remaining_bytes: bytes,
                    finished_at: None,
                });
            }
        }
        Self { plan, unfinished: all.len(), all, by_user_and_port }
    }

    pub fn received(
        &mut self,
        now: Nanos,
        user: usize,
        port: u16,
        bytes: u32,
        group: &mut GroupMeasurement,
    ) {
        let found = self.by_user_and_port.get(&(user, port)).map(|at| &mut self.all[*at]);
        let Some(transfer) = found.filter(|transfer| transfer.remaining_bytes > 0) else { return };
        transfer.remaining_bytes = transfer.remaining_bytes.saturating_sub(bytes.into());
        if transfer.remaining_bytes == 0 {
            let start = self.plan.connections[transfer.first].start;
            group.finish_seconds.push(seconds(now.saturating_sub(start)));
            group.finished_bytes.push(transfer.bytes);
            transfer.finished_at = Some(now);
            self.unfinished -= 1;
        }
    }

    pub fn finish(&self, end: Nanos, shares: &Shares, groups: &mut [GroupMeasurement]) {
        for transfer in &self.all {
            let connection = &self.plan.connections[transfer.first];
            let (group, is_unfinished) =
                (&mut groups[connection.sink], transfer.remaining_bytes > 0);
            let start = seconds(connection.start);
            if is_unfinished {
                group.unfinished_seconds.push((seconds(end) - start).max(0.0));
                group.unfinished += 1;
                group.unfinished_bytes.push(transfer.bytes);
            }
            let fair_ends = &shares.finish_times[transfer.first..][..transfer.parts];
            let fair_seconds = fair_ends.iter().fold(start, |last, end| last.max(*end)) - start;
            group.held_up +=
                u64::from(is_unfinished && start + fair_seconds <= seconds(self.plan.duration));
            // Slow start takes some round trips, and a lost SYN a second.
            let round_trip =
                shares.round_trips[self.plan.sender_of(connection.node, connection.sink)];
            if start + 3.0 * fair_seconds + 10.0 * round_trip + 1.0 <= seconds(end) {
                group.overdue += u64::from(is_unfinished);
            }
            if fair_seconds.is_finite() {
                // The handshake takes a round trip, and the last byte half of one. Each wait in a
                // queue is a harm in delay, and so none in rate.
                let round_trip = round_trip + group.wait_seconds();
                let slow_start = self.slow_start_rounds(transfer) * round_trip;
                group.needed_seconds +=
                    1.5 * round_trip + 0.5 * group.wait_seconds() + fair_seconds.max(slow_start);
                group.spent_seconds += seconds(transfer.finished_at.unwrap_or(end)) - start;
            }
        }
    }

    /// The round trips that a window which doubles in each needs after its first.
    fn slow_start_rounds(&self, transfer: &Transfer) -> f64 {
        let connection = &self.plan.connections[transfer.first];
        let sink = &self.plan.sinks[connection.sink];
        let segments = (connection.bytes as f64 / f64::from(sink.payload_bytes)).ceil();
        let window = match sink.initial_window {
            0 => nsc_window(sink.payload_bytes),
            given => given,
        };
        (segments / f64::from(window) + 1.0).log2().ceil() - 1.0
    }
}
