//! What brings each stack's TCP nearer to a paper's.

use anyhow::Result;
use fairaqm_engines::Engine;
use fairaqm_scenario::{Assignment, Document, Fields, Stack};

pub const KEYS: [&str; 4] = ["prefers_nsc", "ns3", "inet", "nsc"];

pub struct StackChoices {
    /// Whether the paper ran Linux's TCP.
    pub prefers_nsc: bool,
    in_ns3: Vec<Assignment>,
    in_inet: Vec<Assignment>,
    in_nsc: Vec<Assignment>,
}

impl StackChoices {
    pub fn read(fields: &Fields<'_>) -> Result<Self> {
        Ok(Self {
            prefers_nsc: fields.flag("prefers_nsc")?.unwrap_or(false),
            in_ns3: fields.assignments("ns3")?,
            in_inet: fields.assignments("inet")?,
            in_nsc: fields.assignments("nsc")?,
        })
    }

    pub fn apply(&self, document: &mut Document, engine: Engine, stack: Stack) -> Result<()> {
        let changes = match engine {
            _ if stack == Stack::Nsc => &self.in_nsc[..],
            Engine::Ns3 => &self.in_ns3,
            Engine::Inet => &self.in_inet,
            Engine::Linux => &[],
        };
        let nsc = (stack == Stack::Nsc)
            .then(|| Assignment::parse_from("tcp.stack=nsc", "--stack"))
            .transpose()?;
        changes.iter().chain(&nsc).try_for_each(|change| document.assign(change))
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
        for (engine, stack) in [(Engine::Ns3, Stack::Simulator), (Engine::Ns3, Stack::Nsc)] {
            let mut chosen = BTreeMap::new();
            let mut check = |name: &'static str, choices: &StackChoices, points: Vec<Point>| {
                for scenario in points.iter().map(|point| &point.scenario) {
                    for tcp in scenario.groups.iter().filter_map(|group| group.tcp()) {
                        // The buffer may follow the path.
                        let hosts =
                            fairaqm_scenario::TcpStack { socket_buffer: 0, ..scenario.tcp.clone() };
                        let own =
                            (choices.prefers_nsc, hosts, tcp.variant.clone(), tcp.params.clone());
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
