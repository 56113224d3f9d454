//! A queue as the command line names it, to be put in place of a scenario's own.

use anyhow::{Error, Result, bail, ensure};

use crate::queues::{self, Scheme};
use crate::{Assignment, Fields, Node, Params, Scenario, links};

/// Such as `faba/user/auto`, or `ns3::CobaltQueueDisc,Target=10ms`.
#[derive(Clone, Debug, PartialEq)]
pub struct Contender {
    pub label: String,
    scheme: String,
    params: Params,
}

/// A word behind a scheme's name, the parameter that it sets, and the value.
const PER_USER: (&str, &str, &str) = ("user", "classify", "source");
const AUTO: (&str, &str, &str) = ("auto", "tuning", "auto");

impl Contender {
    pub fn parse(label: &str) -> Result<Self> {
        let mut settings = label.split(',');
        let mut words = settings.next().unwrap_or_default().split('/');
        let scheme = Scheme::find(words.next().unwrap_or_default()).map_err(Error::msg)?;
        let mut node = Node::empty_table();
        let mut set = |setting: &str| {
            node.assign(&Assignment::parse_from(&format!("params.{setting}"), label)?)
        };
        for word in words {
            let Some((_, name, value)) =
                [PER_USER, AUTO].into_iter().find(|short| short.0.eq_ignore_ascii_case(word))
            else {
                bail!("{label}: `/{word}` is unknown; a name may end in /user and /auto");
            };
            ensure!(scheme.param(name).is_some(), "{label}: {} has no `{name}`", scheme.name());
            set(&format!("{name}={value}"))?;
        }
        settings.try_for_each(set)?;
        let params = links::queue_params(&Fields::new(&node, "", &["params"])?, scheme)?;
        Ok(Self { label: label.to_owned(), scheme: scheme.name().to_owned(), params })
    }

    /// Every scheme with its defaults; again per user where it is not by default, and tuned.
    pub fn all() -> Vec<Self> {
        let mut labels = Vec::new();
        for scheme in Scheme::all() {
            let mut own = vec![scheme.name().to_owned()];
            for (word, name, value) in [PER_USER, AUTO] {
                if scheme.param(name).is_some_and(|param| param.default != value) {
                    own.extend(own.clone().iter().map(|label| format!("{label}/{word}")));
                }
            }
            labels.extend(own);
        }
        labels
            .iter()
            .map(|label| Self::parse(label).expect("the labels come from the tables"))
            .collect()
    }

    /// The scenario with this queue at every bottleneck. Its own scheme keeps its parameters, and
    /// the reverse direction its queue.
    pub fn enter(&self, base: &Scenario) -> Result<Scenario> {
        let mut scenario = base.clone();
        scenario.edge_meters &= self.scheme == "abc";
        for link in &mut scenario.bottlenecks {
            if link.scheme != self.scheme {
                (link.scheme, link.params) = (self.scheme.clone(), Params::new());
            }
            link.params.extend(self.params.clone());
        }
        for link in 0..scenario.bottlenecks.len() {
            queues::check(&scenario, link).map_err(Error::msg)?;
        }
        Ok(scenario)
    }
}
