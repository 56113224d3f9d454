//! The values of one scheme's parameters.

use super::{Param, Value};
use crate::error::{Error, ErrorKind, Result, did_you_mean, same_name};
use crate::registry::{self, Entry};
use crate::{Nanos, units};

/// A scheme's name and the values of its parameters. Each value is checked as it is set; values
/// that must agree are checked when the queue or meter is built.
#[derive(Clone, Debug)]
pub struct Config {
    entry: &'static Entry,
    values: Vec<Value>,
}

impl Config {
    /// The defaults of the queue or meter called `scheme`.
    pub fn new(scheme: &str) -> Result<Self> {
        let entry = registry::find(scheme)?;
        let values = entry.params().map(|param| param.parse(param.default));
        Ok(Self { entry, values: values.collect::<Result<_>>()? })
    }

    /// The scheme that this configures.
    pub fn entry(&self) -> &'static Entry {
        self.entry
    }

    /// Sets a parameter from text with a unit, such as `50kbps`.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let (index, param) = self.find(name)?;
        self.values[index] = param.parse(text)?;
        Ok(())
    }

    /// Sets a parameter from a number in bit/s, seconds or bytes; 0 or 1 for a flag.
    pub fn set_number(&mut self, name: &str, number: f64) -> Result<()> {
        let (index, param) = self.find(name)?;
        self.values[index] = param.check(number)?;
        Ok(())
    }

    pub(crate) fn find(&self, name: &str) -> Result<(usize, &'static Param)> {
        let mut params = self.entry.params().enumerate();
        params.find(|(_, param)| same_name(name, param.name)).ok_or_else(|| {
            let hint = did_you_mean(name, self.entry.params().map(|param| param.name));
            let message = format!("{} has no parameter `{name}`; {hint}", self.entry.name);
            Error::new(ErrorKind::UnknownParameter, message)
        })
    }

    pub(crate) fn has_values_of(&self, other: &Self) -> bool {
        self.values == other.values
    }

    fn value(&self, param: &Param) -> &Value {
        let index = self.entry.params().position(|row| row.name == param.name);
        &self.values[index.expect("a scheme reads only the parameters in its own table")]
    }

    pub(crate) fn number(&self, param: &Param) -> f64 {
        match self.value(param) {
            Value::Number(number) => *number,
            Value::Text(_) => unreachable!("{} is text", param.name),
        }
    }

    /// The value, or `derived` where the user left it at 0.
    pub(crate) fn number_or(&self, param: &Param, derived: f64) -> f64 {
        Some(self.number(param)).filter(|number| *number != 0.0).unwrap_or(derived)
    }

    pub(crate) fn flag(&self, param: &Param) -> bool {
        self.number(param) != 0.0
    }

    pub(crate) fn nanos(&self, param: &Param) -> Nanos {
        units::nanos(self.number(param))
    }

    pub(crate) fn text(&self, param: &Param) -> &str {
        match self.value(param) {
            Value::Text(text) => text,
            Value::Number(_) => unreachable!("{} is a number", param.name),
        }
    }
}
