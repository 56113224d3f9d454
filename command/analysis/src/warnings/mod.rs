//! What makes a point's figures misleading.
//!
//! A warning states what was measured. It names a cause only where the run shows one, and gives
//! advice only as settings, written `key = value`, that a test follows to a cure.

mod fairness;
mod idleness;
mod lines;
mod link;
mod queue;
mod rivals;
mod steadiness;

use fairaqm_scenario::queues::unused_values;
use fairaqm_scenario::{Group, Scenario};
use fairaqm_simulation::shares::lasting_rates;

use super::Summary;
use link::Link;

const WITHOUT_LINUX: &str = "this ran on the simulator's model of TCP, as Linux's TCP was not built. \
    Ranks may differ between the two";

pub fn of(summary: &Summary) -> Vec<String> {
    let scenario = &summary.point.scenario;
    let mut warnings = unused_values(scenario);
    warnings.extend(scenario.tcp.lacks_linux.then(|| WITHOUT_LINUX.to_owned()));
    for number in 0..summary.links.len() {
        let link = Link::new(summary, number);
        let place = match summary.links.len() {
            1 => String::new(),
            _ => format!("bottleneck {}: ", scenario.link(number).name()),
        };
        let own = idleness::of(&link)
            .into_iter()
            .chain(queue::of(&link))
            .chain(rivals::of(&link))
            .chain(steadiness::growing_queue(&link));
        warnings.extend(own.map(|text| format!("{place}{text}")));
    }
    warnings.extend(lines::of(summary));
    warnings.extend(fairness::of(summary));
    warnings.extend(steadiness::of(summary, &lasting_rates(scenario)));
    warnings
}

/// Such as: Set `a = 1` and `b = "2s"`.
fn advise(settings: &[(String, String)]) -> String {
    let settings: Vec<_> =
        settings.iter().map(|(key, value)| format!("`{key} = {value}`")).collect();
    format!("Set {}", settings.join(" and "))
}

/// One of a group's keys, as `--set` takes it. A name with a dot would not do there.
fn group_key(scenario: &Scenario, group: &Group, name: &str) -> String {
    let is_plain =
        |name: &&str| name.chars().all(|letter| letter.is_alphanumeric() || "-_".contains(letter));
    let step = |name: &str, before: usize| {
        Some(name).filter(is_plain).map_or((before + 1).to_string(), str::to_owned)
    };
    let users = group.users_name();
    let mut key = format!(
        "users.{}",
        step(users, scenario.user_groups().take_while(|other| other.users_name() != users).count())
    );
    if let Some(kind) = group.kind() {
        let kinds = scenario.groups.iter().filter(|other| other.household == group.household);
        key += &format!(
            ".traffic.{}",
            step(kind, kinds.take_while(|other| other.name != group.name).count())
        );
    }
    format!("{key}.{name}")
}

fn quoted(value: impl std::fmt::Display) -> String {
    format!("\"{value}\"")
}

/// The means of a run's series over equal parts of the measured time.
fn parts<const N: usize>(summary: &Summary, step_seconds: f64, series: &[f64]) -> [f64; N] {
    let first = (summary.point.scenario.warmup / step_seconds).ceil() as usize;
    let measured = series.get(first..).unwrap_or_default();
    std::array::from_fn(|part| {
        let samples = &measured[part * measured.len() / N..(part + 1) * measured.len() / N];
        crate::statistics::mean(samples.iter().copied())
    })
}
