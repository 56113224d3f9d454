//! A scheme, chosen by name, with what the user set.

use crate::classify::CLASSIFY;
use crate::entry::Entry;
use crate::error::{Error, ErrorKind, Result};
use crate::registry;
use crate::table::{Settings, Value};

/// A scheme's name and the values of its parameters. Each value is checked as it is set; values
/// that must agree are checked when the queue or meter is built.
///
/// A parameter that was set, even to its default, is left alone by `tuning = auto`.
#[derive(Clone, Debug)]
pub struct Config {
    entry: &'static Entry,
    pub(crate) settings: Settings,
}

impl Config {
    /// The defaults of the queue or meter called `scheme`.
    pub fn new(scheme: &str) -> Result<Self> {
        let entry = registry::find(scheme)?;
        Ok(Self { entry, settings: Settings::new(entry.name, entry.params())? })
    }

    /// The scheme that this configures.
    pub fn entry(&self) -> &'static Entry {
        self.entry
    }

    /// Sets a parameter from text with a unit, such as `50kbps`.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        self.settings.set(name, text)
    }

    /// Sets a parameter from a number in bit/s, seconds or bytes; 0 or 1 for a flag.
    pub fn set_number(&mut self, name: &str, number: f64) -> Result<()> {
        self.settings.set_number(name, number)
    }

    /// Tells whether the caller has a classifier of its own, which messages call `name`. That
    /// makes `given` the default of `classify`, and any other value an error.
    pub fn set_classifier(&mut self, is_present: bool, name: &str) -> Result<()> {
        if is_present && self.settings.has(&CLASSIFY) && !self.settings.is_set(&CLASSIFY) {
            self.settings.set(CLASSIFY.name, "given")?;
        }
        let mode = self.settings.has(&CLASSIFY).then(|| self.settings.text(&CLASSIFY));
        match (is_present, mode) {
            (true, None) => Err(Error::new(
                ErrorKind::InvalidValue,
                format!("{} tells no classes apart, so it takes no {name}", self.entry.name),
            )),
            (true, Some(mode)) if mode != "given" => {
                Err(CLASSIFY.error(format!("{mode} leaves the {name} unused; leave it unset")))
            }
            (false, Some("given")) => Err(CLASSIFY.error(format!("given needs a {name}"))),
            _ => Ok(()),
        }
    }

    /// The value that was set, or else the default.
    pub fn value(&self, name: &str) -> Result<&Value> {
        Ok(self.settings.value(self.settings.find(name)?))
    }
}
