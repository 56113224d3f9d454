//! Meters: objects that give each packet a reading and never drop one.

use crate::Nanos;
use crate::classify::Classifier;
use crate::config::Config;
use crate::entry::Build;
use crate::error::{Error, ErrorKind, Result};
use crate::packet::Packet;
use crate::parts::Timeline;
use crate::scheme::Measure;
use crate::table::Settings;

/// A per-class meter: `activity`, `rate-share` or `class-number`.
pub struct Meter {
    measure: Box<dyn Measure>,
    settings: Settings,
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
        let settings = config.settings.clone();
        let classifier = Classifier::new(&settings)?;
        let measure = build(&settings, classifier.profiles())?;
        Ok(Self { measure, settings, classifier, timeline: Timeline::default() })
    }

    /// Takes all the values of `config` and keeps its state, as [`crate::Queue::reconfigure`] does.
    pub fn reconfigure(&mut self, now: Nanos, config: &Config) -> Result<()> {
        self.settings.check_change_to(&config.settings)?;
        let classifier = Classifier::new(&config.settings)?;
        self.classifier.check_change_to(&classifier)?;
        self.timeline.advance(now)?;
        self.measure.retune(now, &config.settings, classifier.profiles());
        (self.settings, self.classifier) = (config.settings.clone(), classifier);
        Ok(())
    }

    /// Counts a packet and returns the reading for its class. A packet that is not IP reads 0,
    /// unless it is data of a given class.
    pub fn measure(&mut self, now: Nanos, packet: &Packet) -> Result<f64> {
        packet.check()?;
        self.timeline.advance(now)?;
        if !self.classifier.can_classify(packet) {
            return Ok(0.0);
        }
        Ok(self.measure.measure(now, self.classifier.classify(packet), packet.bytes))
    }
}
