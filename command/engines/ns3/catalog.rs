//! The types that ns-3 and the loaded libraries have, and checks of their attributes.

use anyhow::{Context, Error, Result, anyhow, ensure};
use fairaqm_core::did_you_mean;
use fairaqm_core::params::{Param, Value};
use fairaqm_core::units::{Unit, nanos};
use fairaqm_simulation::plan::Setting;

use super::bridge::{self, AttributeFacts};

pub struct Type {
    pub name: String,
    pub attributes: Vec<AttributeFacts>,
}

/// `use_ecn` and `UseEcn` are one name.
fn is_same(a: &str, b: &str) -> bool {
    let plain = |name: &str| name.trim().replace('_', "").to_lowercase();
    plain(a) == plain(b)
}

impl Type {
    pub fn find(base: &str, name: &str) -> Result<Self> {
        let known = bridge::subtypes(base);
        Self::among(&known, name, &known)
    }

    /// Of the hundreds of types, the error suggests those that a scenario can name.
    pub fn find_any(name: &str) -> Result<Self> {
        let usable = ["ns3::QueueDisc", "ns3::TcpCongestionOps"].map(bridge::subtypes).concat();
        Self::among(&bridge::all_types(), name, &usable)
    }

    fn among(known: &[String], name: &str, suggested: &[String]) -> Result<Self> {
        let found =
            known.iter().find(|known| known.eq_ignore_ascii_case(name)).with_context(|| {
                let hint = did_you_mean(name, suggested.iter().map(String::as_str));
                format!("this ns-3 has no `{name}`; {hint}. --load brings a library of your own")
            })?;
        Ok(Self { name: found.clone(), attributes: bridge::attributes(found) })
    }

    pub fn has(&self, attribute: &str) -> bool {
        self.attributes.iter().any(|facts| facts.name == attribute)
    }

    /// What a user typed, as ns-3 takes it.
    pub fn settings<'a>(
        &self,
        typed: impl Iterator<Item = (&'a str, &'a str)>,
    ) -> Result<Vec<Setting>> {
        typed.map(|(name, text)| self.setting(name, text)).collect()
    }

    /// Every attribute, with its value after `settings`.
    pub fn resolve(&self, settings: &[Setting]) -> impl Iterator<Item = (String, String)> {
        self.attributes.iter().map(|facts| {
            let set = settings.iter().find(|setting| setting.name == facts.name);
            (facts.name.clone(), set.map_or(&facts.initial, |setting| &setting.value).clone())
        })
    }

    fn setting(&self, name: &str, text: &str) -> Result<Setting> {
        let facts = self.attributes.iter().find(|facts| is_same(&facts.name, name));
        let facts = facts.with_context(|| {
            let hint = did_you_mean(name, self.attributes.iter().map(|facts| facts.name.as_str()));
            format!("{} has no attribute `{name}`; {hint}", self.name)
        })?;
        let key = format!("{}::{}", self.name, facts.name);
        let setting = Setting::new(&facts.name, spell(facts, text).context(key.clone())?);
        ensure!(
            bridge::accepts(&self.name, &setting),
            "{key}: `{text}` is not allowed; it takes {}",
            facts.allowed
        );
        Ok(setting)
    }
}

/// ns-3 would take `5` for five seconds, wrap a negative count around, and abort on much else.
fn spell(facts: &AttributeFacts, text: &str) -> Result<String> {
    let number = |unit: Unit, least: f64| {
        unit.parse(text).and_then(|value| unit.check(value, least, 1e18)).map_err(Error::msg)
    };
    Ok(match facts.value_type.trim_start_matches("ns3::").split('<').next().unwrap_or_default() {
        "TimeValue" => format!("{}ns", nanos(number(Unit::Time, 0.0)?)),
        "DataRateValue" => format!("{:.0}bps", number(Unit::Rate, 0.0)?),
        "UintegerValue" => number(Unit::Count, 0.0)
            .or_else(|why| number(Unit::Bytes, 0.0).map_err(|_| why))?
            .to_string(),
        "IntegerValue" => number(Unit::Count, -1e18)?.to_string(),
        "DoubleValue" => number(Unit::Number, -1e18)?.to_string(),
        "BooleanValue" => {
            (Param::flag("value", false).parse(text)? == Value::Number(1.0)).to_string()
        }
        "QueueSizeValue" => {
            match text.trim().strip_suffix('p').map(|count| count.trim().parse::<u32>()) {
                Some(Ok(packets)) => format!("{packets}p"),
                _ => format!("{}B", number(Unit::Bytes, 0.0)?),
            }
        }
        "EnumValue" => {
            let choice = facts.allowed.split('|').find(|choice| is_same(choice, text));
            choice.ok_or_else(|| anyhow!("`{text}` is none of {}", facts.allowed))?.to_owned()
        }
        _ => text.to_owned(),
    })
}
