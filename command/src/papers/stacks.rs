//! What brings each stack's TCP nearer to a paper's.

use anyhow::Result;
use fairaqm_engines::Engine;
use fairaqm_scenario::{Assignment, Document, Fields, Stack};
use serde_json::json;

pub const KEYS: [&str; 5] = ["nearest", "ns3", "inet", "real", "nsc"];

pub struct StackChoices {
    /// The real stacks that are nearer to the paper's than a simulator's TCP, the nearest first.
    pub nearest: Vec<Stack>,
    in_ns3: Vec<Assignment>,
    in_inet: Vec<Assignment>,
    /// For both real stacks in simulated time.
    in_real: Vec<Assignment>,
    in_nsc: Vec<Assignment>,
}

impl StackChoices {
    pub fn read(fields: &Fields<'_>) -> Result<Self> {
        let nearest = fields.texts("nearest")?.unwrap_or_default();
        Ok(Self {
            nearest: serde_json::from_value(nearest.into())?,
            in_ns3: fields.assignments("ns3")?,
            in_inet: fields.assignments("inet")?,
            in_real: fields.assignments("real")?,
            in_nsc: fields.assignments("nsc")?,
        })
    }

    pub fn apply(&self, document: &mut Document, engine: Engine, stack: Stack) -> Result<()> {
        let changes: &[&[Assignment]] = match (engine, stack) {
            (Engine::Linux, _) => &[],
            (_, Stack::Nsc) => &[&self.in_real, &self.in_nsc],
            (_, Stack::Linux) => &[&self.in_real],
            (Engine::Ns3, _) => &[&self.in_ns3],
            (Engine::Inet, _) => &[&self.in_inet],
        };
        let choice = Assignment::parse_from(&format!("tcp.stack={}", json!(stack)), "--stack")?;
        changes.concat().iter().chain([&choice]).try_for_each(|change| document.assign(change))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use fairaqm_scenario::Point;

    use super::super::table::Depth;
    use super::super::{figure, table};
    use super::*;

    #[test]
    fn a_papers_tables_and_figures_run_one_tcp() {
        for stack in [Stack::Simulator, Stack::Linux, Stack::Nsc] {
            let engine = Engine::Ns3;
            let mut chosen = BTreeMap::new();
            let mut check = |name: &'static str, choices: &StackChoices, points: Vec<Point>| {
                for scenario in points.iter().map(|point| &point.scenario) {
                    for tcp in scenario.groups.iter().filter_map(|group| group.tcp()) {
                        // The buffer may follow the path.
                        let hosts =
                            fairaqm_scenario::TcpStack { socket_buffer: 0, ..scenario.tcp.clone() };
                        let own = (
                            choices.nearest.clone(),
                            hosts,
                            tcp.variant.clone(),
                            tcp.params.clone(),
                        );
                        let first = chosen.entry(name.split('/').next()).or_insert(own.clone());
                        assert_eq!(own, *first, "{name}");
                    }
                }
            };
            for mut table in table::all().unwrap() {
                table.prepare(Depth::Default, engine, stack).unwrap();
                check(table.name, &table.stacks, table.points().unwrap());
            }
            for mut figure in figure::all().unwrap() {
                figure.stacks.apply(&mut figure.document, engine, stack).unwrap();
                check(figure.name, &figure.stacks, figure.points().unwrap());
            }
        }
    }
}
