//! What happens at one queue and on its wire.

use fairaqm_core::Nanos;
use fairaqm_core::units::seconds;
use fairaqm_scenario::Bottleneck;

use super::timeline::Timeline;
use super::underway::is_telling;
use crate::distribution::Delays;
use crate::measurement::LinkMeasurement;

#[derive(Default)]
pub struct LinkRecorder {
    pub measured: LinkMeasurement,
    time: Timeline,
    delays: Delays,
    /// The sum and the count in each sample.
    delay_sums: Vec<(Nanos, u64)>,
    queue_packets: u32,
    queue_since: Nanos,
    /// The start and the bytes of the last frame before the warm-up's end, and before the run's.
    frame_at_warmup: (Nanos, u32),
    frame_at_end: (Nanos, u32),
}

impl LinkRecorder {
    pub fn new(time: Timeline) -> Self {
        Self {
            measured: LinkMeasurement {
                queue_series: time.series(),
                frame_bytes_series: time.series(),
                ..Default::default()
            },
            time,
            delay_sums: time.series(),
            ..Self::default()
        }
    }

    pub fn queue_changed(&mut self, now: Nanos, packets: u32) {
        let (held, now, step) =
            (f64::from(self.queue_packets), now.min(self.time.duration), self.time.step);
        self.measured.mean_queue_packets +=
            held * now.saturating_sub(self.queue_since.max(self.time.warmup)) as f64;
        while self.queue_since < now {
            let sample = self.queue_since / step;
            let until = now.min((sample + 1) * step);
            self.measured.queue_series[sample as usize] += held * (until - self.queue_since) as f64;
            self.queue_since = until;
        }
        self.queue_packets = packets;
    }

    pub fn sent(&mut self, now: Nanos, sojourn: Nanos, frame_bytes: u32) {
        if let Some((sum, count)) = self.time.sample(&mut self.delay_sums, now) {
            (*sum, *count) = (*sum + sojourn, *count + 1);
        }
        if self.time.counts(now) {
            self.measured.sent_packets += 1;
            self.measured.frame_bytes += u64::from(frame_bytes);
            self.delays.record(sojourn);
        }
        if now < self.time.warmup {
            self.frame_at_warmup = (now, frame_bytes);
        }
        if now < self.time.duration {
            self.frame_at_end = (now, frame_bytes);
        }
    }

    pub fn dropped(&mut self, now: Nanos) {
        self.measured.dropped_packets += self.time.counted(now, 1);
        self.measured.queue_at_signals += self.time.counted(now, self.queue_packets);
    }

    pub fn marked(&mut self, now: Nanos) {
        self.measured.marked_packets += self.time.counted(now, 1);
        self.measured.queue_at_signals += self.time.counted(now, self.queue_packets);
    }

    pub fn carried(&mut self, now: Nanos, frame_bytes: u32) {
        self.time.add(&mut self.measured.frame_bytes_series, now, frame_bytes);
    }

    /// `waits` are those of the packets that the queue still holds.
    pub fn finish(
        mut self,
        link: &Bottleneck,
        end: Nanos,
        waits: impl Iterator<Item = Nanos>,
    ) -> LinkMeasurement {
        self.queue_changed(end, 0);
        let mean = self.delays.mean();
        waits.filter(|wait| is_telling(*wait, mean)).for_each(|wait| self.delays.record(wait));
        let unsent = |(start, bytes): (Nanos, u32), at: Nanos| {
            (f64::from(bytes) - link.capacity_bytes(seconds(start), seconds(at.max(start))))
                .max(0.0)
        };
        let used_bytes = self.measured.frame_bytes as f64
            + unsent(self.frame_at_warmup, self.time.warmup.min(end))
            - unsent(self.frame_at_end, end);
        let (samples, delays) = (self.time.whole_samples(end), self.delays.finish());
        let mean = |&(sum, count): &(Nanos, u64)| (count > 0).then(|| seconds(sum / count));
        self.measured.frame_bytes_series.truncate(samples);
        let areas = self.measured.queue_series.iter().take(samples);
        LinkMeasurement {
            mean_queue_packets: self.measured.mean_queue_packets / self.time.measured(end) as f64,
            mean_delay_seconds: delays.mean().unwrap_or(0.0),
            median_delay_seconds: delays.quantile(0.5).unwrap_or(0.0),
            p99_delay_seconds: delays.quantile(0.99).unwrap_or(0.0),
            delays,
            used_bytes,
            queue_series: areas.map(|area| area / self.time.step as f64).collect(),
            delay_series: self.delay_sums.iter().take(samples).map(mean).collect(),
            ..self.measured
        }
    }
}
