//! What the lines above a table say about its columns and their units.

use anyhow::{Result, bail, ensure};
use fairaqm_core::same_name;
use fairaqm_core::units::Unit;

use super::grid::Row;
use super::measure::{self, MILLISECOND, Measure, Mention, words};

/// What a column is needed for.
pub(super) struct Role {
    /// The words that name such a column.
    words: &'static str,
    /// The kinds of its unit. A heading alone decides only a unit of the first.
    pub kinds: &'static [Unit],
    /// The words that put a column's meaning in doubt, although they are no unit.
    doubtful_words: &'static str,
    /// Whether a unit alone picks it among many columns. Times are also those of delays.
    is_known_by_unit: bool,
    /// The unit of numbers that have none, as a multiple of the base unit.
    usual_scale: f64,
}

pub(super) const TIME: Role = Role {
    words: "time times timestamp stamp ts t date datetime start elapsed epoch",
    kinds: &[Unit::Time],
    doubtful_words: "day days tick ticks",
    is_known_by_unit: false,
    usual_scale: 1.0,
};
/// The one column of Mahimahi's traces.
pub(super) const CHANCE: Role = Role { usual_scale: MILLISECOND.scale, ..TIME };
pub(super) const RATE: Role = Role {
    words: "rate rates bitrate bandwidth bw throughput goodput capacity download upload \
            downlink uplink dl ul rx tx",
    kinds: &[Unit::Rate, Unit::Bytes],
    doubtful_words: "",
    is_known_by_unit: true,
    usual_scale: 1.0,
};
pub(super) const SIZE: Role = Role {
    words: "size sizes flowsize length",
    kinds: &[Unit::Bytes],
    doubtful_words: "packet packets pkt pkts segment segments mss mtu cells bit bits kbit kbits \
                     mbit k m",
    is_known_by_unit: true,
    usual_scale: 1.0,
};
pub(super) const PART: Role = Role {
    words: "cdf ecdf cumulative cum probability prob fraction part percent percentile quantile",
    kinds: &[],
    doubtful_words: "",
    is_known_by_unit: false,
    usual_scale: 1.0,
};

pub(super) fn has_any(list: &str, name: &str) -> bool {
    words(name).iter().any(|word| list.split(' ').any(|known| word.eq_ignore_ascii_case(known)))
}

impl Role {
    fn has_word_in(&self, name: &str) -> bool {
        has_any(self.words, name)
    }

    fn mentions(&self, name: &str) -> Vec<Mention> {
        let mut mentions = measure::mentions(name);
        mentions.retain(|mention| self.kinds.contains(&mention.readings[0].kind));
        mentions
    }

    pub fn suits(&self, name: &str) -> bool {
        self.has_word_in(name) || !self.mentions(name).is_empty()
    }

    /// Whether a name has no word that could make it another quantity, as `loss_rate` has.
    fn is_all_of(&self, name: &str) -> bool {
        let is_known = |word: &&str| self.has_word_in(word) || !measure::mentions(word).is_empty();
        words(name).iter().filter(|word| **word != "in").all(is_known)
    }

    fn stands_out(&self, name: &str) -> bool {
        self.has_word_in(name)
            || (self.is_known_by_unit || words(name).len() == 1) && self.suits(name)
    }
}

pub(super) struct Heading<'a> {
    /// Its own line, or the first of the data where there is no heading.
    pub place: String,
    /// One for each column, or none.
    names: Vec<String>,
    /// The lines above the data whose words belong to no one column.
    titles: Vec<Row<'a>>,
    roles: [&'a Role; 2],
}

impl<'a> Heading<'a> {
    /// `names_in` gives a line's cells, if they line up with the columns. A `comment` is the heading
    /// where no line is, if it names both roles.
    pub fn new(
        mut above: Vec<Row<'a>>,
        comment: Option<Row<'a>>,
        first_row: Row<'a>,
        names_in: impl Fn(Row<'a>) -> Option<Vec<String>>,
        roles: [&'a Role; 2],
    ) -> Result<Self> {
        let named_roles = |row: Row<'a>| {
            let names = names_in(row).unwrap_or_default();
            roles.iter().filter(|role| names.iter().any(|name| role.suits(name))).count()
        };
        let mut lined_up: Vec<_> =
            (0..above.len()).filter(|at| names_in(above[*at]).is_some()).collect();
        let has_units_row =
            lined_up.len() > 1 && lined_up.last().is_some_and(|at| is_units(above[*at]));
        let units = lined_up.pop_if(|_| has_units_row).and_then(|at| names_in(above.remove(at)));
        let own = lined_up.pop().map(|at| above.remove(at));
        if let Some(row) = own.filter(|row| named_roles(*row) == 0) {
            let is_complete =
                |at: &usize| named_roles(above[*at]) >= row.filled_cells().count().min(2);
            ensure!(
                !lined_up.iter().any(is_complete),
                "{}: `{:.40}` stands below the heading but holds no numbers; mend or remove it",
                row.place(),
                row.text()
            );
        }
        let row = own.or(comment.filter(|row| named_roles(*row) == 2));
        let mut names = row.and_then(&names_in).unwrap_or_default();
        for (name, unit) in names.iter_mut().zip(units.unwrap_or_default()) {
            if unit.contains(char::is_alphabetic) {
                *name = format!("{name} ({})", unit.trim_matches(['(', ')', '[', ']']));
            }
        }
        Ok(Self { place: row.unwrap_or(first_row).place(), names, titles: above, roles })
    }

    /// Empty where the column has none.
    pub fn name(&self, column: usize) -> &str {
        self.names.get(column).map_or("", String::as_str)
    }

    /// The one column of this name, which may leave out a unit in brackets.
    pub fn column(&self, typed: &str) -> Option<usize> {
        let find = |shorten: fn(&str) -> &str| {
            only((0..self.names.len()).filter(|at| same_name(typed, shorten(self.name(*at)))))
        };
        find(|name| name)
            .or_else(|| find(|name| name.split(['(', '[']).next().unwrap_or(name).trim()))
    }

    /// The columns of the two roles, where they are clear. Two columns that the heading says nothing
    /// about are in the roles' order.
    pub fn columns(&self, filled: &[usize]) -> Option<[usize; 2]> {
        let [first, second] = self.roles;
        let &[left, right] = filled else {
            let find = |role: &Role| {
                let candidates =
                    filled.iter().copied().filter(|at| role.stands_out(self.name(*at)));
                only(candidates).filter(|at| role.is_all_of(self.name(*at)))
            };
            return Some([find(first)?, find(second)?]).filter(|found| found[0] != found[1]);
        };
        let matches =
            |a, b| u8::from(first.suits(self.name(a))) + u8::from(second.suits(self.name(b)));
        match (matches(left, right), matches(right, left)) {
            (0, 0) if self.names.is_empty() && self.has_title_in_reverse() => None,
            (_, 0) | (2, 1) => Some([left, right]),
            (0 | 1, 2) => Some([right, left]),
            _ => None,
        }
    }

    /// Whether a heading that could not be split into columns may have them the other way round.
    fn has_title_in_reverse(&self) -> bool {
        self.titles.last().is_some_and(|title| {
            let text = title.text();
            let position =
                |role: &Role| words(&text).iter().position(|word| role.has_word_in(word));
            matches!(self.roles.map(position), [Some(first), Some(second)] if second < first)
        })
    }

    /// A column's unit, from the scenario or the heading; `None` where neither hints at one.
    /// `fix` tells how to give it.
    pub fn unit(
        &self,
        column: usize,
        role: &Role,
        given: Option<Measure>,
        fix: &str,
    ) -> Result<Option<Measure>> {
        let (place, name) = (&self.place, self.name(column));
        let mentions = role.mentions(name);
        if let Some(given) = given {
            let allows =
                |mention: &Mention| mention.has_factor || mention.readings.contains(&given);
            ensure!(
                mentions.is_empty() || mentions.iter().any(allows),
                "{place}: the heading `{name}` names another unit than the scenario does; correct \
                 the heading, or {fix}"
            );
            return Ok(Some(given));
        }
        let is_doubtful =
            has_any(role.doubtful_words, name) || name.contains(char::REPLACEMENT_CHARACTER);
        match &mentions[..] {
            [Mention { readings, is_plain: true, has_factor: false }]
                if readings[0].kind == role.kinds[0] =>
            {
                Ok(Some(readings[0]))
            }
            [] if !is_doubtful && !name.contains(['(', '[', '\u{ff08}']) => {
                self.check_titles(role, fix).map(|()| None)
            }
            _ => bail!("{place}: the heading `{name}` leaves the unit open; {fix}"),
        }
    }

    fn check_titles(&self, role: &Role, fix: &str) -> Result<()> {
        let is_other_unit = |mention: &Mention| {
            !mention.has_factor && mention.readings[0].scale != role.usual_scale
        };
        match self.titles.iter().find(|row| role.mentions(&row.text()).iter().any(is_other_unit)) {
            Some(row) => bail!(
                "{}: `{:.60}` names a unit, but not its column; {fix}",
                row.place(),
                row.text()
            ),
            None => Ok(()),
        }
    }
}

/// A line's cells as names. Between spaces, `time (s)` and `time in s` are one name each.
pub(super) fn names(row: Row<'_>) -> Vec<String> {
    let mut names = Vec::<String>::new();
    for cell in row.cells() {
        let continues = |last: &&mut String| {
            let is_unit = cell.starts_with(['(', '[']) && !last.starts_with(['(', '[']);
            let is_open = last.matches(['(', '[']).count() > last.matches([')', ']']).count();
            row.separator() == b' ' && (is_unit || is_open || cell == "in" || last.ends_with(" in"))
        };
        match names.last_mut().filter(continues) {
            Some(last) => *last = format!("{last} {cell}"),
            None => names.push(cell.to_owned()),
        }
    }
    names
}

fn is_units(row: Row<'_>) -> bool {
    let is_unit = |cell: &str| words(cell).len() <= 2 && !measure::mentions(cell).is_empty();
    let names_a_role =
        |cell: &str| [TIME, RATE, SIZE, PART].iter().any(|role| role.has_word_in(cell));
    row.cells().any(is_unit)
        && row.cells().all(|cell| words(cell).is_empty() || is_unit(cell) && !names_a_role(cell))
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}
