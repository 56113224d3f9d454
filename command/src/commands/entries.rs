//! Which queues `compare` tries.

use anyhow::{Context, Result, ensure};
use fairaqm_analysis::ranking::Criterion;
use fairaqm_core::same_name;
use fairaqm_scenario::{Contender, Document, Entrance, Point, Scenario};
use itertools::Itertools;

use super::contest::Contest;
use crate::cli::CompareArguments;

/// The file's own queues, under their name where one describes them.
fn own_queue(base: &Scenario, at: Option<usize>) -> Contender {
    let links = base.links().filter(|link| at.is_none_or(|at| at == link.hop));
    let queues: Vec<_> = links.map(|link| Contender::of(link.spec)).collect();
    let (forward, reverse) = queues.split_at(at.map_or(base.bottlenecks.len(), |_| 1));
    let is_one = forward.iter().all(|queue| *queue == queues[0])
        && reverse.iter().all(|queue| *queue == queues[0] || queue.label == "fifo");
    if is_one { queues[0].clone() } else { Contender::as_written() }
}

/// Whether points have the same scheme with other `params`.
fn sweeps_params(bases: &[Point]) -> bool {
    bases.iter().map(|base| &base.scenario.bottlenecks[0].scheme).all_equal()
        && !bases.iter().map(|base| own_queue(&base.scenario, None).label).all_equal()
}

/// The queues that `--only` names, each with the settings that follow it.
fn with_settings(words: Vec<String>) -> Vec<String> {
    let mut labels: Vec<String> = Vec::new();
    for word in words {
        match labels.last_mut().filter(|_| word.contains('=')) {
            Some(label) => *label += &format!(",{word}"),
            None => labels.push(word),
        }
    }
    labels
}

/// Each queue once, under the file's tuning.
fn distinct(queues: Vec<Contender>, has_paper_tuning: bool) -> Vec<Contender> {
    let tune = |queue: Contender| if has_paper_tuning { queue.under_paper_tuning() } else { queue };
    queues.into_iter().map(tune).unique_by(|queue| queue.label.clone()).collect()
}

/// Such a `--set` reaches only the file's own queue, which must then be seen.
fn changes_a_queue(setting: &str) -> bool {
    let key = setting.split('=').next().unwrap_or_default().trim().to_lowercase();
    key.starts_with("bottleneck") && (key.contains("params") || key.contains("scheme"))
}

/// The one among `others` that is the same queue as `own` in this scenario.
fn twin<'a>(
    own: &Contender,
    others: &'a [Contender],
    base: &Scenario,
    place: Entrance,
) -> Option<&'a Contender> {
    let entrance = Entrance { follows_ecn: true, ..place };
    let entered = |queue: &Contender| queue.enter(base, entrance).ok();
    let own_scenario = entered(own);
    others.iter().find(|other| entered(other) == own_scenario)
}

pub struct Entries {
    pub contest: Contest,
    pub title: Option<String>,
    /// FIFO, the file's own, and those that the user named.
    pub watched: Vec<String>,
}

pub fn enter(arguments: &CompareArguments) -> Result<Entries> {
    let mut scenario = arguments.scenario.clone();
    // A file's own axis of that name keeps the option.
    let mut document = Document::load(&scenario.file)?;
    let chosen =
        if document.has_axis("queue") { None } else { scenario.options.take_only("queue") };
    let chosen = chosen.map(with_settings);
    let as_written = Contender::as_written().label;
    let (own_names, named): (Vec<_>, Vec<_>) =
        chosen.iter().flatten().chain(&arguments.queue).partition(|label| **label == as_written);
    let named: Vec<_> = named.iter().map(|label| Contender::parse(label)).collect::<Result<_>>()?;
    super::apply_options(&mut document, &scenario.options)?;
    scenario.options.libraries()?;
    let at = arguments.at.map(|number| number as usize - 1);
    let place = Entrance { both_ways: true, follows_ecn: false, at };
    let (mut contest, bases) =
        (Contest::at(place), super::stack::points(&document, &scenario.options)?);
    let mut watched = vec!["fifo".to_owned()];
    let is_swept = sweeps_params(&bases);
    if is_swept {
        contest.note(format!(
            "the sweep's `params` reach only `{as_written}`, which is the file's own queue"
        ));
    }
    let wants_own = chosen.is_none()
        || !own_names.is_empty()
        || scenario.options.set.iter().any(|setting| changes_a_queue(setting));
    for base in bases {
        let hops = base.scenario.bottlenecks.len();
        ensure!(
            at.is_none_or(|at| at < hops),
            "--at: the bottlenecks are numbered from 1 to {hops}"
        );
        Criterion::parse(&arguments.rank_by, &base.scenario).context("--rank-by")?;
        let has_paper_tuning =
            document.written(&base, "tuning")?.is_some_and(|tuning| same_name(&tuning, "paper"));
        let named = distinct(named.clone(), has_paper_tuning);
        watched.extend(named.iter().map(|queue| queue.label.clone()));
        let unnamed = if chosen.is_some() { Vec::new() } else { Contender::all() };
        let mut queues = distinct(unnamed, has_paper_tuning);
        let entered = |queue: &Contender| queue.enter(&base.scenario, place).ok();
        let is_named = |queue: &Contender| {
            let is_same =
                |other: &Contender| entered(other).is_some_and(|one| Some(one) == entered(queue));
            named.iter().any(|other| other.label == queue.label || is_same(other))
        };
        queues.retain(|queue| !is_named(queue));
        queues.extend(named.clone());
        let mut needed: Vec<_> = named.iter().map(|queue| queue.label.clone()).collect();
        let mut own = own_queue(&base.scenario, place.at);
        // One name for all points makes one curve of them.
        if is_swept {
            own.label = as_written.clone();
        }
        match twin(&own, &queues, &base.scenario, place).filter(|_| !is_swept) {
            Some(same) => watched.push(same.label.clone()),
            None if is_swept || wants_own => {
                needed.push(own.label.clone());
                watched.push(own.label.clone());
                queues.push(own);
            }
            None if has_params(&base) => contest.note(format!(
                "the file's own {} is left out: --only does not name `{as_written}`, and the \
                 others take none of its `params`",
                own.label
            )),
            None => {}
        }
        let refusals = contest.add(&document, &base, &queues, &scenario.options);
        let is_hopeless = refusals.len() == queues.len();
        for (label, why) in refusals {
            if needed.contains(&label) {
                return Err(why).context(label);
            } else if is_hopeless {
                return Err(why);
            }
            contest.leave_out(&label, &why);
        }
    }
    Ok(Entries { contest, title: document.title, watched })
}

fn has_params(base: &Point) -> bool {
    base.scenario.links().any(|link| Contender::of(link.spec).label != link.spec.scheme)
}
