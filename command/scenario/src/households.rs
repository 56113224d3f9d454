//! Users with several kinds of traffic, and users who share as one.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Result, ensure};

use crate::{Group, Line, Scenario, Setting};

pub(crate) fn households_of(groups: &[Group]) -> impl Iterator<Item = Range<usize>> + Clone {
    let tables = groups.chunk_by(|a, b| a.household.is_some() && a.household == b.household);
    tables.scan(0, |end, kinds| {
        *end += kinds.len();
        Some(*end - kinds.len()..*end)
    })
}

impl Group {
    /// The name of its `[[users]]` table.
    pub fn users_name(&self) -> &str {
        self.household.as_deref().unwrap_or(&self.name)
    }

    /// Its name in its users' `traffic` list, if it stands in one.
    pub fn kind(&self) -> Option<&str> {
        self.name.strip_prefix(self.household.as_deref()?)?.strip_prefix('.')
    }

    pub fn class(&self) -> Option<&str> {
        match self.params.get("class")? {
            Setting::Text(class) => Some(class),
            Setting::Number(_) => None,
        }
    }

    /// The class in which its users share as one. The members of `NAME/*` stay apart.
    pub fn common_class(&self) -> Option<&str> {
        self.class().filter(|class| !class.ends_with("/*"))
    }
}

impl Scenario {
    /// For each `[[users]]` table, its kinds of traffic among `groups`.
    pub fn households(&self) -> impl Iterator<Item = Range<usize>> + Clone {
        households_of(&self.groups)
    }

    /// The first kind of each table, which stands for its users.
    pub fn user_groups(&self) -> impl Iterator<Item = &Group> + Clone {
        self.households().map(|kinds| &self.groups[kinds.start])
    }

    pub fn line_of(&self, group: &Group) -> Line {
        let usual = Line { rate: self.access.rate, buffer_packets: self.access.buffer_packets };
        group.access.unwrap_or(usual)
    }

    /// By group and user, the number of the party that has one fair share: the user, or all those
    /// of its class on the same path.
    pub fn parties(&self) -> Vec<Vec<usize>> {
        let (mut parties, mut classes, mut next) = (Vec::new(), HashMap::new(), 0);
        for kinds in self.households() {
            let users = &self.groups[kinds.start];
            let own = match users.common_class().filter(|_| users.count > 0) {
                Some(class) => {
                    vec![*classes.entry((class, self.path(users))).or_insert(next); users.count]
                }
                None => Vec::from_iter(next..next + users.count),
            };
            next += users.count;
            parties.extend(vec![own; kinds.len()]);
        }
        parties
    }

    /// The first users of the same class, where they are others.
    pub(crate) fn founders_of(&self, group: &Group) -> Option<&Group> {
        let mut members = self.groups.iter().filter(|other| other.count > 0 && group.count > 0);
        let first =
            members.find(|other| other.class().is_some() && other.class() == group.class())?;
        (first.users_name() != group.users_name()).then_some(first)
    }

    pub(crate) fn check_class(&self, group: &Group) -> Result<()> {
        let Some(first) = self.founders_of(group) else { return Ok(()) };
        let what = if first.weight == group.weight { "`params`" } else { "`weight`" };
        ensure!(
            (first.weight, &first.params) == (group.weight, &group.params),
            "`{}` and `{}` are both in the class `{}`, and so need the same {what}",
            first.users_name(),
            group.users_name(),
            group.class().unwrap_or_default()
        );
        Ok(())
    }
}
