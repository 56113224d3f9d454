//! A value for each row of a table, and whether the user gave it.

use super::param::{Kind, Param, Value};
use crate::error::{Error, ErrorKind, Result, did_you_mean, same_name};
use crate::{Nanos, units};

#[derive(Clone, Debug)]
struct Row {
    param: &'static Param,
    value: Value,
    /// What the user gave, which `value` need not be where 0 stands for a derived value.
    asked: Option<Value>,
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    scheme: &'static str,
    rows: Vec<Row>,
}

impl Settings {
    pub fn new(scheme: &'static str, params: impl Iterator<Item = &'static Param>) -> Result<Self> {
        let row = |param: &'static Param| {
            Ok(Row { param, value: param.parse(param.default)?, asked: None })
        };
        Ok(Self { scheme, rows: params.map(row).collect::<Result<_>>()? })
    }

    pub fn scheme(&self) -> &'static str {
        self.scheme
    }

    pub fn params(&self) -> impl Iterator<Item = &'static Param> {
        self.rows.iter().map(|row| row.param)
    }

    /// Looks a parameter up by a name that a user typed.
    pub fn find(&self, name: &str) -> Result<&'static Param> {
        self.params().find(|param| same_name(name, param.name)).ok_or_else(|| {
            let hint = did_you_mean(name, self.params().map(|param| param.name));
            let message = format!("{} has no parameter `{name}`; {hint}", self.scheme);
            Error::new(ErrorKind::UnknownParameter, message)
        })
    }

    pub fn has(&self, param: &Param) -> bool {
        self.params().any(|own| own.name == param.name)
    }

    fn position(&self, param: &Param) -> usize {
        let position = self.params().position(|own| own.name == param.name);
        position.expect("a scheme reads only the parameters in its own table")
    }

    fn store(&mut self, param: &Param, value: Value) {
        let position = self.position(param);
        self.rows[position].asked = Some(value.clone());
        self.rows[position].value = value;
    }

    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let param = self.find(name)?;
        self.store(param, param.parse(text)?);
        Ok(())
    }

    pub fn set_number(&mut self, name: &str, number: f64) -> Result<()> {
        let param = self.find(name)?;
        self.store(param, param.check(number)?);
        Ok(())
    }

    pub fn is_set(&self, param: &Param) -> bool {
        self.rows[self.position(param)].asked.is_some()
    }

    /// The number that the user gave.
    pub fn asked(&self, param: &Param) -> Option<f64> {
        match self.rows[self.position(param)].asked {
            Some(Value::Number(number)) => Some(number),
            _ => None,
        }
    }

    /// Replaces a value with one that the core worked out.
    pub fn replace(&mut self, param: &Param, value: Value) {
        let position = self.position(param);
        self.rows[position].value = value;
    }

    /// Fills in a parameter for which 0 stands for a derived value.
    pub fn derive(&mut self, param: &Param, number: f64) {
        if self.number(param) == 0.0 {
            self.replace(param, Value::Number(number));
        }
    }

    /// Takes the allowed value nearest to `number`, unless the user set one.
    pub fn propose(&mut self, param: &Param, number: f64) {
        let nearest = match param.kind {
            Kind::Quantity { unit, min, max } if unit.is_whole() => number.round().clamp(min, max),
            Kind::Quantity { min, max, .. } => number.clamp(min, max),
            _ => number,
        };
        if !self.is_set(param) {
            self.replace(param, Value::Number(nearest));
        }
    }

    pub fn propose_text(&mut self, param: &Param, text: String) {
        if !self.is_set(param) {
            self.replace(param, Value::Text(text));
        }
    }

    pub fn has_values_of(&self, other: &Self) -> bool {
        self.rows.iter().map(|row| &row.value).eq(other.rows.iter().map(|row| &row.value))
    }

    /// Refuses to go from these settings to `new` ones that a running object cannot take.
    pub fn check_change_to(&self, new: &Self) -> Result<()> {
        if self.scheme != new.scheme {
            let message = format!("a running {} cannot become {}", self.scheme, new.scheme);
            return Err(Error::new(ErrorKind::Fixed, message));
        }
        match self.params().find(|param| param.is_fixed && self.value(param) != new.value(param)) {
            Some(param) => Err(Error::fixed(
                param.name,
                format!(
                    "it cannot change from {} while {} runs; set it before the start",
                    param.format(self.value(param)),
                    self.scheme
                ),
            )),
            None => Ok(()),
        }
    }

    pub fn value(&self, param: &Param) -> &Value {
        &self.rows[self.position(param)].value
    }

    pub fn number(&self, param: &Param) -> f64 {
        match self.value(param) {
            Value::Number(number) => *number,
            Value::Text(_) => unreachable!("{} is text", param.name),
        }
    }

    /// The numbers of two parameters, of which the first must not exceed the second.
    pub fn ordered(&self, lower: &Param, upper: &Param) -> Result<(f64, f64)> {
        let (low, high) = (self.number(lower), self.number(upper));
        if low > high {
            return Err(lower.error(format!("{low} must not exceed {}, {high}", upper.name)));
        }
        Ok((low, high))
    }

    pub fn flag(&self, param: &Param) -> bool {
        self.number(param) != 0.0
    }

    pub fn nanos(&self, param: &Param) -> Nanos {
        units::nanos(self.number(param))
    }

    pub fn text(&self, param: &Param) -> &str {
        match self.value(param) {
            Value::Text(text) => text,
            Value::Number(_) => unreachable!("{} is a number", param.name),
        }
    }
}
