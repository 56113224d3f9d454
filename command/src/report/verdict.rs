//! Who wins a comparison, on one screen.

use super::Table;
use super::tables::{self, figure};
use crate::summary::Summary;
use crate::summary::ranking::Criterion;

/// So many queues are shown, or up to the most where more share the first rank. FIFO comes on top.
const USUAL_ROWS: usize = 5;
const MOST_ROWS: usize = 10;
/// A terminal has room for so many groups' figures.
const MOST_GROUPS: usize = 6;
/// A sentence names so many queues.
const MOST_NAMES: usize = 4;

pub struct Verdict<'a> {
    pub criterion: Criterion,
    /// The best first.
    pub ranked: Vec<(usize, &'a Summary)>,
}

pub fn queue_of(summary: &Summary) -> &str {
    summary.point.labels.last().map_or("", |label| &label.1)
}

/// The group with the most harm, and that harm.
fn worst_off(summary: &Summary) -> Option<(&str, f64)> {
    let groups = summary.point.scenario.groups.iter().zip(&summary.groups);
    let harms =
        groups.filter_map(|(group, figures)| Some((group.name.as_str(), figures.mean("harm")?)));
    harms.max_by(|a, b| a.1.total_cmp(&b.1))
}

impl<'a> Verdict<'a> {
    pub fn summaries(&self) -> Vec<&'a Summary> {
        self.ranked.iter().map(|(_, summary)| *summary).collect()
    }

    pub fn leaders(&self) -> Vec<&'a Summary> {
        self.ranked.iter().filter(|(rank, _)| *rank == 1).map(|(_, summary)| *summary).collect()
    }

    /// The leading queues and FIFO.
    pub fn shown(&self) -> Vec<(usize, &'a Summary)> {
        let rows = self.leaders().len().clamp(USUAL_ROWS, MOST_ROWS);
        let is_shown = |(at, (_, summary)): &(usize, (usize, &Summary))| {
            *at < rows || queue_of(summary) == "fifo"
        };
        self.ranked.iter().copied().enumerate().filter(is_shown).map(|(_, row)| row).collect()
    }

    fn heading(&self) -> String {
        let figure = self.criterion.figure.replace('_', " ");
        let groups = &self.ranked[0].1.point.scenario.groups;
        self.criterion.group.map_or(figure.clone(), |at| format!("{}'s {figure}", groups[at].name))
    }

    fn value(&self, summary: &Summary) -> String {
        figure(self.criterion.figure, self.criterion.estimate(summary))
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
                .map(|group| tables::own_figure(summary, *group, first.concern(*group)));
            table.push(
                [rank.to_string(), queue_of(summary).to_owned(), self.value(summary)]
                    .into_iter()
                    .chain(own),
            );
        }
        table
    }

    pub fn screen(&self) -> Table {
        self.table(&self.shown(), MOST_GROUPS)
    }

    pub fn whole(&self) -> Table {
        self.table(&self.ranked, usize::MAX)
    }

    pub fn sentence(&self) -> String {
        let (leaders, all) = (self.leaders(), self.ranked.len());
        let names: Vec<_> =
            leaders.iter().map(|summary| queue_of(summary)).take(MOST_NAMES).collect();
        let more = Some(leaders.len() - names.len()).filter(|more| *more > 0);
        let names =
            names.join(", ") + &more.map_or(String::new(), |more| format!(" and {more} more"));
        let mut text = match leaders.len() {
            _ if all == 1 => format!("Only {names} ran."),
            1 => format!("{names} wins."),
            count if count == all => format!("Nobody wins: the {all} queues cannot be told apart."),
            count => format!("{count} of {all} queues lead, and cannot be told apart: {names}."),
        };
        let fifo =
            self.ranked.iter().find(|(rank, summary)| *rank > 1 && queue_of(summary) == "fifo");
        for summary in leaders
            .first()
            .into_iter()
            .chain(fifo.map(|(_, fifo)| fifo))
            .filter(|_| leaders.len() < all)
        {
            text += &match worst_off(summary).filter(|_| self.criterion.figure == "worst_harm") {
                Some((group, harm)) => format!(
                    "\nUnder {}, `{group}` is worst off, and loses {:.0}% against a perfectly fair queue.",
                    queue_of(summary),
                    100.0 * harm
                ),
                None => format!(
                    "\nUnder {}, {} is {}.",
                    queue_of(summary),
                    self.heading(),
                    self.value(summary)
                ),
            };
        }
        if self.ranked[0].1.runs == 1 && all > 1 {
            text += "\nOne run cannot tell a difference from noise; --runs 3 can.";
        }
        text
    }
}
