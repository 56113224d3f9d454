//! One row of a parameter table.

use crate::error::{Error, Result, did_you_mean, same_name};
use crate::units::Unit;

/// The values that a parameter takes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Kind {
    /// True or false.
    Flag,
    /// One of these names.
    Choice(&'static [&'static str]),
    /// A number in a closed range, in the unit's base.
    Quantity {
        /// The dimension.
        unit: Unit,
        /// The least allowed value.
        min: f64,
        /// The greatest allowed value.
        max: f64,
    },
    /// Text with a syntax of its own, checked when the scheme is built.
    Text,
}

/// One row of a parameter table.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Param {
    /// The name, in snake case.
    pub name: &'static str,
    /// The values that it takes.
    pub kind: Kind,
    /// The default, as a user would type it.
    pub default: &'static str,
    /// What it does.
    pub help: &'static str,
    /// The paper's symbol, or empty.
    pub symbol: &'static str,
    /// Whether a rule can give a class its own value.
    pub per_class: bool,
    /// Whether a running queue or meter refuses another value.
    pub is_fixed: bool,
}

/// A checked value.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// A quantity in its base unit, or 0 and 1 for a flag.
    Number(f64),
    /// A choice as the table spells it, or text.
    Text(String),
}

pub(crate) const MAX_RATE: f64 = 1e15;
pub(crate) const MAX_BYTES: f64 = 1e15;

impl Param {
    const fn new(name: &'static str, default: &'static str, kind: Kind) -> Self {
        Self { name, kind, default, help: "", symbol: "", per_class: false, is_fixed: false }
    }

    /// A row for true or false.
    pub const fn flag(name: &'static str, default: bool) -> Self {
        Self::new(name, if default { "true" } else { "false" }, Kind::Flag)
    }

    /// A row for one of several names.
    pub const fn choice(
        name: &'static str,
        default: &'static str,
        choices: &'static [&'static str],
    ) -> Self {
        Self::new(name, default, Kind::Choice(choices))
    }

    /// A row for text with a syntax of its own.
    pub const fn text(name: &'static str, default: &'static str) -> Self {
        Self::new(name, default, Kind::Text)
    }

    /// A row for a quantity from `min` to `max`.
    pub const fn quantity(
        name: &'static str,
        default: &'static str,
        unit: Unit,
        min: f64,
        max: f64,
    ) -> Self {
        Self::new(name, default, Kind::Quantity { unit, min, max })
    }

    /// A row for a plain number from `min` to `max`.
    pub const fn number(name: &'static str, default: &'static str, min: f64, max: f64) -> Self {
        Self::quantity(name, default, Unit::Number, min, max)
    }

    /// Sets what the parameter does.
    pub const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    /// Sets the paper's symbol.
    pub const fn symbol(self, symbol: &'static str) -> Self {
        Self { symbol, ..self }
    }

    /// Lets rules set the parameter.
    pub const fn per_class(self) -> Self {
        Self { per_class: true, ..self }
    }

    /// Keeps a running queue or meter from changing the parameter.
    pub const fn fixed(self) -> Self {
        Self { is_fixed: true, ..self }
    }

    /// Replaces the default.
    pub const fn with_default(self, default: &'static str) -> Self {
        Self { default, ..self }
    }

    /// The allowed values, in words.
    pub fn allowed(&self) -> String {
        match self.kind {
            Kind::Flag => "true, false".to_owned(),
            Kind::Choice(choices) => choices.join(", "),
            Kind::Quantity { unit, min, max } => unit.range(min, max),
            Kind::Text => "text".to_owned(),
        }
    }

    /// The default in the base unit, or 0 and 1 for a flag. `None` for choices and text.
    pub fn default_number(&self) -> Option<f64> {
        match self.parse(self.default) {
            Ok(Value::Number(number)) => Some(number),
            _ => None,
        }
    }

    /// A value as a user would type it.
    pub fn format(&self, value: &Value) -> String {
        match (value, self.kind) {
            (Value::Text(text), _) => text.clone(),
            (Value::Number(number), Kind::Quantity { unit, .. }) => unit.format(*number),
            (Value::Number(number), _) => (*number != 0.0).to_string(),
        }
    }

    pub(crate) fn error(&self, problem: impl std::fmt::Display) -> Error {
        Error::invalid(self.name, problem)
    }

    /// Reads and checks a value as a user would type it.
    pub fn parse(&self, text: &str) -> Result<Value> {
        match self.kind {
            Kind::Flag => match text.trim().to_lowercase().as_str() {
                "true" | "on" | "yes" | "1" => Ok(Value::Number(1.0)),
                "false" | "off" | "no" | "0" => Ok(Value::Number(0.0)),
                _ => Err(self.error(format!("`{text}` is neither true nor false"))),
            },
            Kind::Choice(choices) => match choices.iter().find(|name| same_name(text, name)) {
                Some(name) => Ok(Value::Text((*name).to_owned())),
                None => Err(self.error(format!(
                    "`{text}` is unknown; {}",
                    did_you_mean(text, choices.iter().copied())
                ))),
            },
            Kind::Quantity { unit, .. } => {
                self.check(unit.parse(text).map_err(|problem| self.error(problem))?)
            }
            Kind::Text => Ok(Value::Text(text.to_owned())),
        }
    }

    pub(crate) fn check(&self, number: f64) -> Result<Value> {
        let checked = match self.kind {
            Kind::Flag => Unit::Count.check(number, 0.0, 1.0),
            Kind::Quantity { unit, min, max } => unit.check(number, min, max),
            _ => Err(format!("{number} is a number; allowed: {}", self.allowed())),
        };
        checked.map(Value::Number).map_err(|problem| self.error(problem))
    }
}
