//! Who wins a comparison, on one screen.

use fairaqm_analysis::Summary;
use fairaqm_analysis::ranking::Criterion;
use fairaqm_scenario::queues::Scheme;

use super::Table;
use super::tables;

/// So many queues are shown, or up to the most where more share the first rank. The watched come on top.
const USUAL_ROWS: usize = 5;
const MOST_ROWS: usize = 10;
/// A terminal has room for so many groups' figures.
const MOST_GROUPS: usize = 6;
/// A sentence names so many queues.
const MOST_NAMES: usize = 5;
const LONG_WAIT_SECONDS: f64 = 0.1;

pub struct Verdict<'a> {
    pub criterion: Criterion,
    /// The best first.
    pub ranked: Vec<(usize, &'a Summary)>,
    /// The queues that the screen shows at any rank.
    pub watched: Vec<String>,
    /// The bottleneck at which the queues are tried, where that is not each.
    pub at: Option<usize>,
}

pub fn queue_of(summary: &Summary) -> &str {
    summary.point.labels.last().map_or("", |label| &label.1)
}

/// Who has the most harm, how much, and in what.
fn worst_off(summary: &Summary) -> Option<String> {
    let harms = summary.groups.iter().enumerate();
    let harms = harms.filter_map(|(at, figures)| Some((at, figures.mean("harm")?)));
    let (at, harm) = harms.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let [rate, delay] =
        ["rate_harm", "delay_harm"].map(|part| summary.groups[at].mean(part).unwrap_or(0.0));
    if summary.overall.mean("worst_harm").is_some_and(|worst| worst < 0.005) {
        return Some("no group is harmed".to_owned());
    }
    let of_runs = summary.overall.mean("worst_harm").filter(|worst| *worst > harm + 0.005);
    Some(format!(
        "`{}` is worst off, with a harm of {harm:.2} ({rate:.2} in rate, {delay:.2} in its packets' delay){}",
        summary.point.scenario.groups[at].name,
        of_runs.map_or(String::new(), |worst| format!("; each run's worst averages {worst:.2}"))
    ))
}

/// Harm leaves out the wait of UDP beyond its share, which a reader may still care about.
/// The text is a further line of a verdict by harm.
fn longest_uncounted_wait(criterion: &Criterion, queues: &[&Summary]) -> Option<String> {
    let waits = queues.iter().flat_map(|summary| {
        let groups = summary.point.scenario.groups.iter().enumerate();
        groups.map(move |(at, group)| (summary, group, summary.uncounted_wait_seconds(at)))
    });
    let (summary, group, seconds) = waits.max_by(|a, b| a.2.total_cmp(&b.2))?;
    (criterion.figure.name == "worst_harm" && seconds > LONG_WAIT_SECONDS).then(|| {
        format!(
            "\nWith {}, `{}` waits {:.0} ms. That is no part of its harm, as it sends more than its share.",
            summary.point.title(),
            group.name,
            1e3 * seconds
        )
    })
}

/// Names the point of a sweep that is best by a figure.
pub fn best_point(criterion: &Criterion, points: &[&Summary]) -> Option<String> {
    let ranked = criterion.rank(points);
    let (best, name) = (ranked.first()?.1, criterion.figure.name);
    criterion.metrics(best).mean(name)?;
    let peers = match ranked.iter().filter(|(rank, _)| *rank == 1).count() {
        0 | 1 => String::new(),
        2 => " One other point cannot be told from it.".to_owned(),
        count => format!(" {} other points cannot be told from it.", count - 1),
    };
    let value = tables::cell(criterion.metrics(best), name);
    let wait = longest_uncounted_wait(criterion, &[best]).unwrap_or_default();
    Some(format!(
        "The best point is {}, where {} is {value}.{peers}{wait}",
        best.point.title(),
        heading(criterion)
    ))
}

fn heading(criterion: &Criterion) -> String {
    let figure = criterion.figure.name.replace('_', " ");
    criterion.group.as_ref().map_or(figure.clone(), |name| format!("{name}'s {figure}"))
}

impl<'a> Verdict<'a> {
    /// Of a queue that goes by its type, that is not known.
    pub fn keeps_one_fifo(&self, summary: &Summary) -> bool {
        let links = summary.point.scenario.links();
        links
            .filter(|link| self.at.is_none_or(|at| at == link.hop))
            .all(|link| Scheme::find(&link.spec.scheme).is_ok_and(Scheme::keeps_one_fifo))
    }

    fn best_with_one_fifo(&self) -> Option<(usize, &'a Summary)> {
        self.ranked.iter().copied().find(|(_, summary)| self.keeps_one_fifo(summary))
    }

    pub fn summaries(&self) -> Vec<&'a Summary> {
        self.ranked.iter().map(|(_, summary)| *summary).collect()
    }

    pub fn leaders(&self) -> Vec<&'a Summary> {
        self.ranked.iter().filter(|(rank, _)| *rank == 1).map(|(_, summary)| *summary).collect()
    }

    /// The leading queues, the best with a single FIFO, and the watched ones.
    pub fn shown(&self) -> Vec<(usize, &'a Summary)> {
        let rows = self.leaders().len().clamp(USUAL_ROWS, MOST_ROWS);
        let single = self.best_with_one_fifo().map(|(_, summary)| queue_of(summary));
        let is_shown = |(at, (_, summary)): &(usize, (usize, &Summary))| {
            *at < rows
                || single == Some(queue_of(summary))
                || self.watched.iter().any(|queue| queue == queue_of(summary))
        };
        self.ranked.iter().copied().enumerate().filter(is_shown).map(|(_, row)| row).collect()
    }

    pub fn heading(&self) -> String {
        heading(&self.criterion)
    }

    pub fn value(&self, summary: &Summary) -> String {
        tables::cell(self.criterion.metrics(summary), self.criterion.figure.name)
    }

    /// With every group, or with those that are worst off under any of these queues.
    fn table(&self, rows: &[(usize, &Summary)], most_groups: usize) -> Table {
        let harm = |group: &usize| {
            rows.iter()
                .filter_map(|(_, summary)| summary.groups[*group].mean("harm"))
                .fold(0.0, f64::max)
        };
        let first = rows[0].1;
        let mut groups = tables::present_groups(first);
        groups.sort_by(|a, b| harm(b).total_cmp(&harm(a)));
        groups.truncate(most_groups);
        groups.sort_unstable();
        let own = groups.iter().map(|group| tables::own_heading(first, *group));
        let mut table = Table::new(
            ["rank".to_owned(), "queue".to_owned(), self.heading()].into_iter().chain(own),
        );
        for (rank, summary) in rows {
            let own = groups
                .iter()
                .map(|group| tables::own_figure(summary, *group, first.own_figure(*group)));
            table.push(
                [rank.to_string(), queue_of(summary).to_owned(), self.value(summary)]
                    .into_iter()
                    .chain(own),
            );
        }
        table
    }

    pub fn screen(&self) -> String {
        let shown = self.shown();
        let mut text = self.table(&shown, MOST_GROUPS).text();
        if shown.len() < self.ranked.len() {
            text += &format!("\n The report has {} more.", self.ranked.len() - shown.len());
        }
        let groups = tables::present_groups(shown[0].1).len();
        if groups > MOST_GROUPS {
            text += &format!(
                "\n These are the {MOST_GROUPS} worst off of {groups} groups. The report has all."
            );
        }
        text
    }

    pub fn leaders_names(&self) -> String {
        let leaders = self.leaders();
        let named = if leaders.len() > MOST_NAMES { MOST_NAMES - 1 } else { MOST_NAMES };
        let names: Vec<_> = leaders.iter().map(|summary| queue_of(summary)).take(named).collect();
        let more = Some(leaders.len() - names.len()).filter(|more| *more > 0);
        names.join(", ") + &more.map_or(String::new(), |more| format!(" and {more} more"))
    }

    /// What a tie for the lead means, if there is one.
    fn tie(&self) -> Option<String> {
        let (all, leaders) = (self.summaries(), self.leaders().len());
        if all[0].runs == 1 {
            return (all.len() > 1)
                .then(|| "One run cannot tell a difference from noise; --runs 3 can.".to_owned());
        }
        let open = self.criterion.in_doubt(&all, |at| at < leaders);
        Some(match open.iter().map(|at| all[*at].runs).min() {
            Some(runs) => format!(
                "The tie is undecided: after {runs} runs, a difference that matters may still hide in the noise. More --runs can tell."
            ),
            None if leaders > 1 => format!(
                "The leaders are equal: they differ in {} by too little to matter. --rank-by takes another figure.",
                self.heading()
            ),
            None => return None,
        })
    }

    pub fn whole(&self) -> Table {
        self.table(&self.ranked, usize::MAX)
    }

    pub fn sentence(&self) -> String {
        let (leaders, all) = (self.leaders(), self.ranked.len());
        let metrics = self.criterion.metrics(leaders[0]);
        if metrics
            .get(self.criterion.figure.name)
            .is_none_or(|metric| !metric.runs.iter().all(|run| run.is_finite()))
        {
            let is_percentile = self.criterion.figure.name.starts_with("finish_p");
            let hint = if is_percentile { " A percentile needs enough transfers." } else { "" };
            return format!(
                "There is no rank: no queue has {} in every run.{hint}",
                self.heading()
            );
        }
        let names = self.leaders_names();
        let mut text = match leaders.len() {
            _ if all == 1 => format!("Only {names} ran."),
            1 if leaders[0].runs == 1 => format!("{names} leads in this run."),
            1 => format!("{names} wins."),
            count if count == all => format!("Nobody wins: the {all} queues tie."),
            count => format!("{count} of {all} queues tie for the lead: {names}."),
        };
        text.extend(self.tie().map(|tie| format!("\n{tie}")));
        text += &match self.best_with_one_fifo().filter(|_| all > 1) {
            Some((rank, best)) => format!(
                "\nThe best that keeps a single FIFO is {}, at rank {rank}.",
                queue_of(best)
            ),
            None => String::new(),
        };
        let fifo =
            self.ranked.iter().find(|(rank, summary)| *rank > 1 && queue_of(summary) == "fifo");
        let named = [self.ranked.first().copied(), self.best_with_one_fifo(), fifo.copied()];
        let mut named: Vec<_> = named.into_iter().flatten().map(|(_, summary)| summary).collect();
        named.dedup_by_key(|summary| queue_of(summary));
        for summary in named.into_iter().filter(|_| leaders.len() < all) {
            text += &match worst_off(summary).filter(|_| self.criterion.figure.name == "worst_harm")
            {
                Some(who) => format!("\nUnder {}, {who}.", queue_of(summary)),
                None => format!(
                    "\nUnder {}, {} is {}.",
                    queue_of(summary),
                    self.heading(),
                    self.value(summary)
                ),
            };
        }
        text.extend(longest_uncounted_wait(&self.criterion, &leaders));
        text
    }
}
