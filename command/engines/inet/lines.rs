//! The lines of an ini file. OMNeT++ tries them all on each parameter of each module, so like
//! settings of successive nodes or interfaces share one line.

use std::collections::HashMap;
use std::fmt;

/// The text around a range of numbers.
struct Line {
    around: (String, String),
    first: usize,
    last: usize,
}

#[derive(Default)]
pub struct Lines {
    all: Vec<Line>,
    /// Those that a further number may join.
    open: HashMap<(String, String), usize>,
}

impl Lines {
    /// A setting such as `n3.ppp[0].queue.packetCapacity = 5`.
    pub fn push(&mut self, setting: &str) {
        let node_end = setting.find('.').unwrap_or_default();
        let rest = &setting[node_end..];
        // A host has one interface, and a router has one for each host.
        let is_of_router = rest.starts_with(".ppp[") && !rest.starts_with(".ppp[0]");
        let start = if is_of_router { node_end + ".ppp[".len() } else { "n".len() };
        let (before, after) = setting.split_at(start);
        let (digits, after) = after.split_at(after.find(['.', ']']).unwrap_or_default());
        let number = digits.parse().expect("nodes and interfaces have numbers");
        let around = (before.to_owned(), after.to_owned());
        match self.open.get(&around).map(|at| &mut self.all[*at]) {
            Some(line) if line.last + 1 == number => line.last = number,
            _ => {
                self.open.insert(around.clone(), self.all.len());
                self.all.push(Line { around, first: number, last: number });
            }
        }
    }

    /// The lines so far win over all that follow.
    pub fn close(&mut self) {
        self.open.clear();
    }
}

impl fmt::Display for Lines {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.all.iter().try_for_each(|Line { around: (before, after), first, last }| {
            if first == last {
                writeln!(out, "*.{before}{first}{after}")
            } else if before.ends_with('[') {
                writeln!(out, "*.{before}{first}..{last}{after}")
            } else {
                writeln!(out, "*.{before}{{{first}..{last}}}{after}")
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn successive_numbers_with_one_value_share_a_line() {
        let mut lines = Lines::default();
        lines.push("n0.ppp[1].a = 1");
        lines.close();
        for (at, value) in [(2, 1), (3, 1), (4, 2), (5, 1)] {
            lines.push(&format!("n0.ppp[{at}].a = 1"));
            lines.push(&format!("n{at}.ppp[0].b = {value}"));
        }
        assert_eq!(
            lines.to_string(),
            "*.n0.ppp[1].a = 1\n*.n0.ppp[2..5].a = 1\n*.n{2..3}.ppp[0].b = 1\n\
             *.n4.ppp[0].b = 2\n*.n5.ppp[0].b = 1\n"
        );
    }
}
