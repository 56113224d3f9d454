//! A queue as the command line names it, to be put in place of a scenario's own.

use anyhow::{Error, Result, bail, ensure};
use fairaqm_core::same_name;

use crate::queues::{self, Scheme};
use crate::{Assignment, Bottleneck, Fields, Node, Params, Scenario, Setting, links};

/// Such as `faba/user/paper`, or `ns3::CobaltQueueDisc,Target=10ms`.
#[derive(Clone, Debug, PartialEq)]
pub struct Contender {
    pub label: String,
    /// `None` leaves the scenario's queues as they are.
    pub(crate) scheme: Option<String>,
    pub(crate) params: Params,
}

/// Where and how a contender takes the place of a scenario's queues.
#[derive(Clone, Copy, Default)]
pub struct Entrance {
    pub both_ways: bool,
    /// The index of the one bottleneck that it takes, where it does not take all.
    pub at: Option<usize>,
    /// Whether it marks where a sender is ECN-capable, unless its name says otherwise.
    pub follows_ecn: bool,
}

/// A word behind a scheme's name, the parameter that it sets, and the value.
const PER_USER: (&str, &str, &str) = ("user", "classify", "source");
const AUTO: (&str, &str, &str) = ("auto", "tuning", "auto");
const PAPER: (&str, &str, &str) = ("paper", "tuning", "paper");

impl Contender {
    pub fn parse(label: &str) -> Result<Self> {
        let mut settings = label.split(',');
        let mut words: Vec<_> =
            settings.next().unwrap_or_default().split('/').map(str::trim).collect();
        // One queue has a slash in its name.
        let long = Scheme::all()
            .find(|long| words.len() > 1 && same_name(&words[..2].join("/"), long.name()));
        let scheme = long.map_or_else(|| Scheme::find(words[0]), Ok).map_err(Error::msg)?;
        words.drain(..scheme.name().split('/').count());
        let mut node = Node::empty_table();
        let mut set = |setting: &str| {
            node.assign(&Assignment::parse_from(&format!("params.{setting}"), label)?)
        };
        for word in words {
            let Some((_, name, value)) = [PER_USER, PAPER, AUTO]
                .into_iter()
                .find(|short| short.0.eq_ignore_ascii_case(word.trim()))
            else {
                bail!(
                    "{label}: `/{word}` is unknown; a name may end in /user and /paper, and fqcodel in /nested"
                );
            };
            // ns-3's own round robins take a filter that tells users apart.
            let is_filtered = name == PER_USER.1 && scheme.name().starts_with("ns3::Fq");
            ensure!(
                is_filtered || !matches!(scheme, Scheme::Foreign(_)),
                "{label}: `/{word}` goes only with a short name, such as `cpq`. A type takes its own \
                 parameters, as NAME,KEY=VALUE"
            );
            ensure!(
                is_filtered || scheme.param(name).is_some(),
                "{label}: {} has no `{name}`",
                scheme.name()
            );
            set(&format!("{name}={value}"))?;
        }
        settings.try_for_each(set)?;
        let params = links::queue_params(&Fields::new(&node, "", &["params"])?, scheme)?;
        Ok(Self { label: label.to_owned(), scheme: Some(scheme.name().to_owned()), params })
    }

    /// Every scheme with its defaults; again per user where it is not by default, and with
    /// its paper's constants.
    pub fn all() -> Vec<Self> {
        let mut labels = Vec::new();
        for scheme in Scheme::all() {
            let mut own = vec![scheme.name().to_owned()];
            for (word, name, value) in [PER_USER, PAPER] {
                let differs =
                    scheme.default(name).is_some_and(|default| default != Setting::from(value));
                if differs && matches!(scheme, Scheme::Ours(_)) {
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

    /// With its paper's constants and a name that says so, unless it names a tuning or has none.
    pub fn under_paper_tuning(self) -> Self {
        let end = self.label.find(',').unwrap_or(self.label.len());
        let label = format!("{}/{}{}", &self.label[..end], PAPER.0, &self.label[end..]);
        Self::parse(&label).ok().filter(|_| !self.params.contains_key(PAPER.1)).unwrap_or(self)
    }

    /// The queue of a link, under the name that would give it.
    pub fn of(link: &Bottleneck) -> Self {
        let scheme = Scheme::find(&link.scheme).expect("a checked scenario has known schemes");
        let mut params = link.params.clone();
        let is_tuned = params.get(AUTO.1) == Some(&AUTO.2.into());
        // Under `auto`, a value that is set counts even at its default.
        params.retain(|name, setting| {
            let counts = name == "ecn" || (is_tuned && ![PER_USER.1, AUTO.1].contains(&&**name));
            counts || scheme.default(name).as_ref() != Some(setting)
        });
        let mut rest = params.clone();
        let mut label = link.scheme.clone();
        for (word, name, value) in [PER_USER, PAPER] {
            if rest.get(name) == Some(&Setting::Text(value.to_owned()))
                && scheme.param(name).is_some()
            {
                rest.remove(name);
                label += &format!("/{word}");
            }
        }
        for (name, setting) in rest {
            let text = match (scheme.param(&name), setting) {
                (Some(param), Setting::Number(number)) => {
                    param.format(&fairaqm_core::params::Value::Number(number))
                }
                (_, Setting::Text(text)) => text,
                (None, Setting::Number(number)) => number.to_string(),
            };
            label += &format!(",{name}={text}");
        }
        Self { label, scheme: Some(link.scheme.clone()), params }
    }

    /// The scenario's own queues, where no one name describes them.
    pub fn as_written() -> Self {
        Self { label: "as-written".to_owned(), scheme: None, params: Params::new() }
    }

    /// The scenario with this queue at its bottlenecks.
    pub fn enter(&self, base: &Scenario, entrance: Entrance) -> Result<Scenario> {
        let mut scenario = base.clone();
        let Some(name) = &self.scheme else { return Ok(scenario) };
        let links = base
            .links()
            .enumerate()
            .filter(|(_, link)| entrance.at.is_none_or(|at| at == link.hop));
        for (number, link) in links.filter(|(_, link)| entrance.both_ways || !link.is_reversed) {
            let forward = &mut scenario.bottlenecks[link.hop];
            let spec = match forward.reverse.as_deref_mut() {
                Some(reverse) if link.is_reversed => reverse,
                _ => forward,
            };
            (spec.scheme, spec.params) = (name.clone(), self.params.clone());
            spec.state_default(AUTO.1, AUTO.2.into());
            let mut senders = base.groups.iter().filter(|group| base.path(group).contains(&number));
            if entrance.follows_ecn
                && senders.any(|group| group.tcp().is_some_and(|tcp| tcp.ecn))
                && !spec.sets_ecn()
            {
                spec.params.extend(Self::ecn(name));
            }
        }
        scenario.edge_meters &=
            scenario.bottlenecks.iter().any(|link| Scheme::edge_meter(&link.scheme).is_some());
        for link in 0..scenario.links().count() {
            queues::check(&scenario, link).map_err(Error::msg)?;
        }
        Ok(scenario)
    }

    /// The setting that makes a queue mark, where it may have one.
    fn ecn(name: &str) -> Option<(String, Setting)> {
        match Scheme::find(name).ok()? {
            Scheme::Foreign(name) if name.contains(':') => {
                Some(("UseEcn".to_owned(), Setting::Text("true".to_owned())))
            }
            Scheme::Foreign(name) if name.starts_with("fairaqm.") => {
                Some(("ecn".to_owned(), Setting::Text("true".to_owned())))
            }
            scheme => scheme.param("ecn").map(|_| ("ecn".to_owned(), Setting::Number(1.0))),
        }
    }
}
