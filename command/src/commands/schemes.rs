//! `fairaqm schemes`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use fairaqm_core::params::Param;
use fairaqm_core::registry::{ENTRIES, Entry, Gauge, SCHEDULERS};
use fairaqm_core::same_name;
use fairaqm_engines::{Engine, Library, Ns3Type};
use fairaqm_report::{self as report, Table};
use fairaqm_scenario::queues::{STOCK, Scheme};
use fairaqm_scenario::spelling::ned_type;
use serde_json::json;

/// A scheme, meter or stock queue, as it is shown.
pub struct Description {
    pub name: String,
    pub kind: &'static str,
    pub summary: &'static str,
    pub paper: &'static str,
    pub params: Vec<&'static Param>,
    pub gauges: &'static [Gauge],
}

pub fn descriptions() -> Vec<Description> {
    let describe = |entry: &&'static Entry| {
        let name = Scheme::Ours(entry).name().to_owned();
        let kind = match entry.is_queue() {
            _ if entry.is_scheduler() => "rival",
            true => "queue",
            false => "meter",
        };
        let (summary, paper, gauges) = (entry.summary, entry.paper, entry.gauges);
        Description { name, kind, summary, paper, params: entry.params().collect(), gauges }
    };
    let stock = STOCK.iter().map(|stock| Description {
        name: stock.name.to_owned(),
        kind: "stock",
        summary: stock.summary,
        paper: "",
        params: Scheme::Stock(stock).params(),
        gauges: &[],
    });
    ENTRIES.iter().map(describe).chain(stock).chain(SCHEDULERS.iter().map(describe)).collect()
}

impl Description {
    pub fn parameter_table(&self) -> Table {
        let mut table = Table::new(["parameter", "symbol", "default", "allowed", "meaning"]);
        for param in &self.params {
            let per_class = if param.per_class { " A rule can set it." } else { "" };
            let meaning = format!("{}{per_class}", param.help);
            table.push([param.name, param.symbol, param.default, &param.allowed(), &meaning]);
        }
        table
    }

    pub fn gauge_table(&self) -> Table {
        let mut table = Table::new(["state", "meaning"]);
        self.gauges.iter().for_each(|gauge| table.push([gauge.name, gauge.help]));
        table
    }

    fn json(&self) -> serde_json::Value {
        let param = |param: &&Param| {
            json!({
                "name": param.name, "symbol": param.symbol, "default": param.default,
                "allowed": param.allowed(), "per_class": param.per_class, "help": param.help,
            })
        };
        let gauge = |gauge: &Gauge| json!({"name": gauge.name, "help": gauge.help});
        json!({
            "name": self.name, "kind": self.kind, "summary": self.summary, "paper": self.paper,
            "params": self.params.iter().map(param).collect::<Vec<_>>(),
            "state": self.gauges.iter().map(gauge).collect::<Vec<_>>(),
        })
    }
}

/// The attributes of an ns-3 type, under the keys of a scheme's parameters.
fn describe_type(ns3_type: &Ns3Type, as_json: bool) -> String {
    let mut table = Table::new(["attribute", "default", "allowed", "meaning"]);
    let mut params = Vec::new();
    for one in &ns3_type.attributes {
        let help = one.help.split_whitespace().collect::<Vec<_>>().join(" ");
        table.push([&one.name, &one.initial, &one.allowed, &help]);
        params.push(json!({
            "name": one.name, "symbol": "", "default": one.initial,
            "allowed": one.allowed, "per_class": false, "help": help,
        }));
    }
    let name = &ns3_type.name;
    if as_json {
        let scheme = json!({
            "name": name, "kind": "ns3", "summary": "", "paper": "", "params": params, "state": [],
        });
        format!("{:#}", json!({"format": report::FORMAT, "schemes": [scheme]}))
    } else if params.is_empty() {
        format!("{name} has no attribute that can be set.")
    } else {
        format!("{name}\n\n{}", table.text())
    }
}

pub fn run(name: Option<&str>, libraries: &[PathBuf], as_json: bool) -> Result<()> {
    libraries.iter().try_for_each(|path| Library::load(path, Engine::Ns3).map(drop))?;
    // The endings of a queue's name only set parameters, unless they are part of the name.
    let name = name.and_then(|name| {
        let known = |name: &&str| Scheme::all().any(|scheme| same_name(name, scheme.name()));
        let ends = name.match_indices(['/', ',']).map(|(at, _)| at).chain([name.len()]);
        ends.map(|end| &name[..end]).rfind(known).or(name.split(['/', ',']).next())
    });
    if let Some(type_id) = name.filter(|name| name.contains(':')) {
        return report::print(describe_type(&Ns3Type::find_any(type_id)?, as_json).trim_end());
    }
    let mut shown = descriptions();
    if let Some(name) = name {
        let short = name.trim_start_matches("fairaqm.");
        let is_module = |entry: &&&Entry| ned_type(entry.name) == short;
        let module = ENTRIES.iter().chain(SCHEDULERS).find(is_module);
        let short = module.map_or(short, |entry| Scheme::Ours(entry).name());
        shown.retain(|description| same_name(short, &description.name));
        ensure!(
            !shown.is_empty() || !name.contains('.'),
            "`{name}` is no scheme or TypeId; the parameters of a NED type are in its NED file"
        );
        ensure!(!shown.is_empty(), Scheme::unknown(name));
    }
    let text = match &shown[..] {
        _ if as_json => {
            let schemes: Vec<_> = shown.iter().map(Description::json).collect();
            format!("{:#}", json!({"format": report::FORMAT, "schemes": schemes}))
        }
        [one] => {
            let parts = [
                format!("{}: {}\n{}", one.name, one.summary, one.paper),
                one.parameter_table().text(),
                one.gauge_table().text(),
            ];
            parts.map(|part| part.trim_end().to_owned()).join("\n\n")
        }
        all => {
            let mut table = Table::new(["name", "kind", "what it does"]);
            all.iter().for_each(|one| table.push([&one.name, one.kind, one.summary]));
            table.text()
        }
    };
    report::print(text.trim_end())
}
