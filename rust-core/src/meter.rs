//! Meters: objects that give each packet a reading and never drop one.

use crate::Nanos;
use crate::classify::{ClassKey, Classifier};
use crate::error::{Error, ErrorKind, Result};
use crate::packet::{IpVersion, Packet};
use crate::params::Config;
use crate::parts::Timeline;
use crate::registry::Build;

/// What a meter implements.
pub(crate) trait Measure: Send {
    fn measure(&mut self, now: Nanos, class: ClassKey, bytes: u32) -> f64;
}

/// A per-class meter: `activity`, `rate-share` or `class-number`.
pub struct Meter {
    measure: Box<dyn Measure>,
    classifier: Classifier,
    timeline: Timeline,
}

impl Meter {
    /// Builds the configured meter.
    pub fn new(config: &Config) -> Result<Self> {
        let Build::Meter(build) = config.entry().build else {
            let message = format!("{} is a queue, not a meter", config.entry().name);
            return Err(Error::new(ErrorKind::UnknownScheme, message));
        };
        let classifier = Classifier::new(config)?;
        let measure = build(config, classifier.profiles())?;
        Ok(Self { measure, classifier, timeline: Timeline::default() })
    }

    /// Counts a packet and returns the reading for its class. Packets that are not IP read 0.
    pub fn measure(&mut self, now: Nanos, packet: &Packet) -> Result<f64> {
        packet.check()?;
        self.timeline.advance(now)?;
        Ok(match packet.version {
            IpVersion::None => 0.0,
            _ => self.measure.measure(now, self.classifier.classify(packet), packet.bytes),
        })
    }
}
