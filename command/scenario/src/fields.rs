//! Typed, checked reading of one table, with errors that name the place, key and value.

use std::collections::BTreeMap;
use std::fmt::Display;

use anyhow::{Error, Result, anyhow};
use fairaqm_core::params::{Param, Value as Checked};
use fairaqm_core::units::{self, Unit};
use fairaqm_core::{did_you_mean, same_name};

use crate::keys::{self, Kind};
use crate::tree::{Assignment, COMMAND_LINE, Node, Value};
use crate::{Buffer, Span, Step};

#[derive(Clone)]
pub struct Fields<'a> {
    node: &'a Node,
    /// Ends in a dot, unless it is empty.
    prefix: String,
    /// Describes the keys, where this table is part of a scenario.
    kind: Kind,
}

impl<'a> Fields<'a> {
    /// Checks that `node` is a table with no key but the `allowed` ones.
    pub fn new(node: &'a Node, name: &str, allowed: &[&str]) -> Result<Self> {
        Self::with_any_keys(node, name)?.allowing(allowed)
    }

    fn allowing(self, allowed: &[&str]) -> Result<Self> {
        let Some(key) = self.keys().find(|key| !allowed.iter().any(|name| same_name(key, name)))
        else {
            return Ok(self);
        };
        Err(self.error(key, format!("unknown key; {}", did_you_mean(key, allowed.iter().copied()))))
    }

    pub(crate) fn with_any_keys(node: &'a Node, name: &str) -> Result<Self> {
        let Value::Table(entries) = &node.value else {
            return Err(anyhow!(
                "{}: {name}: expected a table, not `{}`",
                node.origin,
                node.label()
            ));
        };
        let prefix = if name.is_empty() { String::new() } else { format!("{name}.") };
        let fields = Self { node, prefix, kind: Kind::Open };
        let mut seen = std::collections::HashSet::new();
        match entries
            .iter()
            .find(|(key, _)| !seen.insert(key.trim().to_lowercase().replace('-', "_")))
        {
            Some((key, _)) => Err(fields.error(key, "is given twice, in different spellings")),
            None => Ok(fields),
        }
    }

    /// Checks that the table has only the keys of `kind`, each beside those that it needs.
    pub(crate) fn described_by(self, kind: Kind) -> Result<Self> {
        let fields = self.allowing(&Vec::from_iter(kind.keys().map(|key| key.name)))?;
        for key in kind.keys().filter(|key| fields.has(key.name)) {
            if let Some(needed) = key.needs.iter().find(|needed| !fields.has(needed)) {
                return Err(fields.error(key.name, format!("needs `{needed}` beside it")));
            }
        }
        Ok(Self { kind, ..fields })
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.node.entries().iter().map(|entry| entry.0.as_str())
    }

    pub fn has(&self, key: &str) -> bool {
        self.node.get(key).is_some()
    }

    pub fn error(&self, key: &str, problem: impl Display) -> Error {
        anyhow!(
            "{}: {}{key}: {problem}",
            self.node.get(key).unwrap_or(self.node).origin,
            self.prefix
        )
    }

    /// Turns a missing value into an error.
    pub fn require<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Self, &str) -> Result<Option<T>>,
    ) -> Result<T> {
        read(self, key)?.ok_or_else(|| self.error(key, "is missing"))
    }

    fn scalar(&self, key: &str, node: &'a Node) -> Result<&'a str> {
        match &node.value {
            Value::Scalar(text) => Ok(text),
            _ => Err(self.error(key, "expected a single value, not a list or a table")),
        }
    }

    pub fn text(&self, key: &str) -> Result<Option<String>> {
        self.node.get(key).map(|node| Ok(self.scalar(key, node)?.to_owned())).transpose()
    }

    /// A list of values; a single value counts as a list of one.
    pub fn texts(&self, key: &str) -> Result<Option<Vec<String>>> {
        let texts = |node: &'a Node| {
            node.items().iter().map(|item| Ok(self.scalar(key, item)?.to_owned())).collect()
        };
        self.node.get(key).map(texts).transpose()
    }

    pub(crate) fn param(&self, key: &str, param: &Param) -> Result<Option<Checked>> {
        let checked = |text: String| {
            param
                .parse(&text)
                .map_err(|error| self.error(key, &error.to_string()[param.name.len() + 2..]))
        };
        self.text(key)?.map(checked).transpose()
    }

    pub fn flag(&self, key: &str) -> Result<Option<bool>> {
        Ok(self.param(key, &Param::flag("", false))?.map(|value| value == Checked::Number(1.0)))
    }

    pub fn choice(&self, key: &str, choices: &'static [&'static str]) -> Result<Option<String>> {
        Ok(match self.param(key, &Param::choice("", "", choices))? {
            Some(Checked::Text(choice)) => Some(choice),
            _ => None,
        })
    }

    fn checked(&self, key: &str, text: &str, (unit, min, max): (Unit, f64, f64)) -> Result<f64> {
        unit.parse(text)
            .and_then(|value| unit.check(value, min, max))
            .map_err(|why| self.error(key, why))
    }

    pub fn quantity(&self, key: &str, unit: Unit, min: f64, max: f64) -> Result<Option<f64>> {
        self.text(key)?.map(|text| self.checked(key, &text, (unit, min, max))).transpose()
    }

    pub fn number(&self, key: &str) -> Result<Option<f64>> {
        self.quantity(key, Unit::Number, f64::MIN, f64::MAX)
    }

    pub fn count(&self, key: &str, min: usize, max: usize) -> Result<Option<usize>> {
        Ok(self.quantity(key, Unit::Count, min as f64, max as f64)?.map(|count| count as usize))
    }

    /// One of the names that the key's description allows.
    pub(crate) fn chosen(&self, key: &str) -> Result<Option<String>> {
        let Kind::Choice(choices) = self.kind.at(key) else { panic!("`{key}` is no choice") };
        self.choice(key, choices)
    }

    /// A quantity in the unit and the range that describe the key.
    pub(crate) fn value(&self, key: &str) -> Result<Option<f64>> {
        self.value_up_to(key, f64::MAX)
    }

    pub(crate) fn value_up_to(&self, key: &str, most: f64) -> Result<Option<f64>> {
        let (unit, min, max) = self.kind.at(key).range(most);
        self.quantity(key, unit, min, max)
    }

    /// One value, or the two ends of a range.
    pub(crate) fn span(&self, key: &str, most: f64) -> Result<Option<Span>> {
        let range = self.kind.at(key).range(most);
        let Some(texts) = self.texts(key)? else { return Ok(None) };
        let ends = texts.iter().map(|text| self.checked(key, text, range));
        match ends.collect::<Result<Vec<_>>>()?[..] {
            [only] => Ok(Some(Span { min: only, max: only })),
            [min, max] if min <= max => Ok(Some(Span { min, max })),
            _ => Err(self.error(key, "expected one value, or a range as [least, most]")),
        }
    }

    /// A size in packets or in bytes.
    pub(crate) fn buffer(&self, key: &str) -> Result<Option<Buffer>> {
        let Some(text) = self.text(key)? else { return Ok(None) };
        let (number, suffix) = units::split(&text).map_err(|why| self.error(key, why))?;
        if suffix.is_empty() {
            let problem = format!("`{text}` has no unit; write 50p for packets or 64kB for bytes");
            return Err(self.error(key, problem));
        }
        let is_in_packets =
            ["p", "pkt", "pkts", "packet", "packets"].iter().any(|name| same_name(&suffix, name));
        let size = |text: &str, kind: Kind| self.checked(key, text, kind.range(f64::MAX));
        Ok(Some(if is_in_packets {
            Buffer::Packets(size(&number.to_string(), keys::BUFFER_PACKETS)? as u32)
        } else {
            Buffer::Bytes(size(&text, keys::BUFFER_BYTES)? as u32)
        }))
    }

    /// A list of rates, each with how long it lasts.
    pub(crate) fn steps(&self, key: &str) -> Result<Vec<Step>> {
        let step = |step: &Self| {
            let rate = step.require("rate", Self::value)?;
            Ok(Step { rate, seconds: step.require("for", Self::value)? })
        };
        self.sections(key)?.iter().map(step).collect()
    }

    /// A table that only a simulator or a stack can check. Nested keys are joined by dots.
    pub(crate) fn foreign_settings(&self, key: &str) -> Result<BTreeMap<String, String>> {
        let setting = |Assignment { path, node }| match node.value {
            Value::Scalar(text) if !text.contains(char::is_control) => Ok((path, text)),
            _ => Err(self.error(key, format!("`{path}` needs a single value on one line"))),
        };
        self.assignments(key)?.into_iter().map(setting).collect()
    }

    pub(crate) fn is_from_command_line(&self, key: &str) -> bool {
        self.node.get(key).is_some_and(|node| &*node.origin == COMMAND_LINE)
    }

    pub fn table(&self, key: &str, allowed: &[&str]) -> Result<Option<Fields<'a>>> {
        self.open_table(key)?.map(|table| table.allowing(allowed)).transpose()
    }

    /// A table of a scenario.
    pub(crate) fn section(&self, key: &str) -> Result<Option<Self>> {
        self.open_table(key)?.map(|table| table.described_by(self.kind.at(key))).transpose()
    }

    /// The table `key`, or `empty` in its place.
    pub(crate) fn section_or(&self, key: &str, empty: &'a Node) -> Result<Self> {
        let node = self.node.get(key).unwrap_or(empty);
        Self::with_any_keys(node, &format!("{}{key}", self.prefix))?.described_by(self.kind.at(key))
    }

    pub(crate) fn open_table(&self, key: &str) -> Result<Option<Fields<'a>>> {
        let name = format!("{}{key}", self.prefix);
        self.node.get(key).map(|node| Self::with_any_keys(node, &name)).transpose()
    }

    /// A list of tables; a single table counts as a list of one.
    pub fn tables(&self, key: &str, allowed: &[&str]) -> Result<Vec<Fields<'a>>> {
        self.open_tables(key).map(|table| table?.allowing(allowed)).collect()
    }

    pub(crate) fn sections(&self, key: &str) -> Result<Vec<Self>> {
        self.open_tables(key).map(|table| table?.described_by(self.kind.at(key))).collect()
    }

    fn open_tables(&self, key: &str) -> impl Iterator<Item = Result<Self>> {
        let items = self.node.get(key).map_or(&[][..], Node::items);
        let table = move |(index, item): (usize, &'a Node)| {
            let number = (items.len() > 1).then(|| (index + 1).to_string());
            let place = item.get("name").map(Node::label).or(number);
            let name =
                format!("{}{key}{}", self.prefix, place.map_or(String::new(), |p| format!(".{p}")));
            Self::with_any_keys(item, &name)
        };
        items.iter().enumerate().map(table)
    }

    /// A table of new values for a scenario's keys.
    pub fn assignments(&self, key: &str) -> Result<Vec<Assignment>> {
        Ok(self.open_table(key)?.map_or_else(Vec::new, |table| table.node.assignments()))
    }
}
