//! The mean size of the packets that a queue takes in.

/// The packets in a sample.
const SAMPLE: u32 = 16;
/// The mean is over about so many samples. A size is steady once it has held for as many.
const MEMORY: u32 = 16;
/// Three times the noise of the mean, where half of the packets are ACKs.
const LEAST_CHANGE: f64 = 1.12;

#[derive(Default)]
pub(super) struct PacketSize {
    packets: u32,
    bytes: u32,
    samples: u32,
    mean: f64,
    /// The mean as of its last change.
    size: Option<f64>,
    steady_samples: u32,
    has_signalled: bool,
}

#[derive(PartialEq)]
pub(super) enum News {
    Changed,
    /// It has held while the queue dropped or marked, so it is that of the traffic that matters.
    Steady,
}

impl PacketSize {
    /// A size that needs no measuring.
    pub fn steady(size: f64) -> Self {
        let (samples, steady_samples) = (MEMORY, MEMORY);
        Self { samples, steady_samples, mean: size, size: Some(size), ..Self::default() }
    }

    pub fn latest(&self) -> Option<f64> {
        self.size
    }

    pub fn if_steady(&self) -> Option<f64> {
        self.size.filter(|_| self.steady_samples >= MEMORY)
    }

    #[inline]
    pub fn note_signal(&mut self) {
        self.has_signalled = true;
    }

    /// Whether the sample is complete.
    #[inline]
    pub fn count(&mut self, bytes: u32) -> bool {
        self.bytes += bytes;
        self.packets += 1;
        self.packets == SAMPLE
    }

    pub fn end_sample(&mut self) -> Option<News> {
        let sample = f64::from(self.bytes) / f64::from(self.packets);
        (self.packets, self.bytes, self.samples) = (0, 0, (self.samples + 1).min(MEMORY));
        self.mean += (sample - self.mean) / f64::from(self.samples);
        if self.size.is_none_or(|size| size.max(self.mean) > LEAST_CHANGE * size.min(self.mean)) {
            (self.size, self.steady_samples, self.has_signalled) = (Some(self.mean), 0, false);
            return Some(News::Changed);
        }
        if self.steady_samples == MEMORY || !self.has_signalled {
            return None;
        }
        self.steady_samples += 1;
        // The last change may have stopped short of the size by a little.
        (self.steady_samples == MEMORY).then(|| self.size = Some(self.mean)).map(|()| News::Steady)
    }
}
