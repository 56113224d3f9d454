//! TOML values that remember where they were written, and edits to them by path.

use std::rc::Rc;

use anyhow::{Result, anyhow, bail};
use fairaqm_core::{did_you_mean, same_name};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

#[derive(Clone, Debug)]
pub struct Node {
    pub(crate) value: Value,
    /// `file:line`, or the command-line option.
    pub(crate) origin: Rc<str>,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    /// Strings, numbers and booleans alike: the key decides how each is read.
    Scalar(String),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
}

/// A new value for a dotted path, such as `users.heavy.count`.
#[derive(Clone, Debug)]
pub struct Assignment {
    pub(crate) path: String,
    pub(crate) node: Node,
}

/// The origin of the values that are not from a file.
pub(crate) const COMMAND_LINE: &str = "--set";
const MAX_PATH_SEGMENTS: usize = 8;

impl Node {
    pub(crate) fn empty_table() -> Self {
        Self { value: Value::Table(Vec::new()), origin: "".into() }
    }

    pub(crate) fn parse(text: &str, file: &str) -> Result<Self> {
        let line_starts: Vec<_> = text.match_indices('\n').map(|(at, _)| at + 1).collect();
        let line_of = |offset| line_starts.partition_point(|start| *start <= offset) + 1;
        let table = DeTable::parse(text).map_err(|error| {
            let line = line_of(error.span().map_or(0, |span| span.start));
            let source: String =
                text.lines().nth(line - 1).unwrap_or("").chars().take(120).collect();
            anyhow!("{file}:{line}: {} in `{}`{}", error.message(), source.trim(), hint(&source))
        })?;
        let root = Spanned::new(table.span(), DeValue::Table(table.into_inner()));
        Ok(Self::convert(&root, &|offset| format!("{file}:{}", line_of(offset)).into()))
    }

    fn convert(spanned: &Spanned<DeValue<'_>>, origin: &dyn Fn(usize) -> Rc<str>) -> Self {
        let value = match spanned.get_ref() {
            DeValue::String(text) => Value::Scalar(text.to_string()),
            DeValue::Integer(integer) => Value::Scalar(
                i128::from_str_radix(integer.as_str(), integer.radix())
                    .map_or_else(|_| integer.to_string(), |number| number.to_string()),
            ),
            DeValue::Float(float) => Value::Scalar(float.to_string()),
            DeValue::Boolean(flag) => Value::Scalar(flag.to_string()),
            DeValue::Datetime(time) => Value::Scalar(time.to_string()),
            DeValue::Array(items) => {
                Value::List(items.iter().map(|item| Self::convert(item, origin)).collect())
            }
            DeValue::Table(table) => Value::Table(
                table
                    .iter()
                    .map(|(key, item)| (key.to_string(), Self::convert(item, origin)))
                    .collect(),
            ),
        };
        Self { value, origin: origin(spanned.span().start) }
    }

    pub(crate) fn entries(&self) -> &[(String, Node)] {
        match &self.value {
            Value::Table(entries) => entries,
            _ => &[],
        }
    }

    /// A single value or table counts as a list of one.
    pub(crate) fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Node> {
        self.entries().iter().find(|entry| same_name(&entry.0, key)).map(|entry| &entry.1)
    }

    pub(crate) fn take(&mut self, key: &str) -> Option<Node> {
        let Value::Table(entries) = &mut self.value else { return None };
        Some(entries.remove(entries.iter().position(|entry| same_name(&entry.0, key))?).1)
    }

    /// The value as a label in reports.
    pub(crate) fn label(&self) -> String {
        match &self.value {
            Value::Scalar(text) => text.clone(),
            Value::List(items) => items.iter().map(Self::label).collect::<Vec<_>>().join(".."),
            Value::Table(entries) => {
                let pairs = entries.iter().map(|(key, node)| format!("{key}:{}", node.label()));
                pairs.collect::<Vec<_>>().join("+")
            }
        }
    }

    /// The assignments in a table. A key with a dot is a whole path, whose value is replaced;
    /// any other table is merged key by key.
    pub(crate) fn assignments(&self) -> Vec<Assignment> {
        let assignments_of = |(key, node): &(String, Node)| {
            if key.contains('.') || node.entries().is_empty() {
                return vec![Assignment { path: key.clone(), node: node.clone() }];
            }
            let nested = node.assignments().into_iter();
            nested
                .map(|inner| Assignment { path: format!("{key}.{}", inner.path), ..inner })
                .collect()
        };
        self.entries().iter().flat_map(assignments_of).collect()
    }

    pub(crate) fn assign(&mut self, assignment: &Assignment) -> Result<()> {
        let Assignment { path, node } = assignment;
        let numbered = self.numbered(path);
        let segments: Vec<_> = numbered.split('.').collect();
        if segments.len() > MAX_PATH_SEGMENTS || segments.contains(&"") {
            bail!("{}: `{path}` is not a key such as bottleneck.params.gamma", node.origin);
        }
        self.assign_at(&segments, node).map_err(|why| anyhow!("{}: `{path}`: {why}", node.origin))
    }

    /// A path with a group's number in place of its name, whether that is its own or `groupN`.
    pub(crate) fn numbered(&self, path: &str) -> String {
        let mut keys: Vec<_> = path.split('.').map(|key| key.trim().to_owned()).collect();
        if let ([top, group, ..], Some(users)) = (&mut keys[..], self.get("users"))
            && same_name(top, "users")
            && let Some(at) = users.group_names().iter().position(|name| name == group)
        {
            *group = (at + 1).to_string();
        }
        keys.join(".")
    }

    fn group_names(&self) -> Vec<String> {
        let name = |(group, number): (&Self, usize)| {
            group.get("name").map_or_else(|| format!("group{number}"), Self::label)
        };
        self.items().iter().zip(1..).map(name).collect()
    }

    fn assign_at(&mut self, path: &[&str], new: &Node) -> Result<()> {
        let Some((&key, rest)) = path.split_first() else {
            *self = new.clone();
            return Ok(());
        };
        match &mut self.value {
            Value::Scalar(text) => bail!("`{text}` is a value, and has no key `{key}`"),
            Value::Table(_) if key == "*" || key == "1" => self.assign_at(rest, new),
            Value::Table(entries) => {
                let at = entries.iter().position(|entry| same_name(&entry.0, key));
                let at = at.unwrap_or_else(|| {
                    let empty =
                        Node { value: Value::Table(Vec::new()), origin: new.origin.clone() };
                    entries.push((key.to_owned(), empty));
                    entries.len() - 1
                });
                entries[at].1.assign_at(rest, new)
            }
            Value::List(items) if key == "*" => {
                items.iter_mut().try_for_each(|item| item.assign_at(rest, new))
            }
            Value::List(items) => {
                let named = |item: &Self| item.get("name").is_some_and(|name| name.label() == key);
                let at = key.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
                let at = at.or_else(|| items.iter().position(named));
                if let Some(item) = at.and_then(|at| items.get_mut(at)) {
                    return item.assign_at(rest, new);
                }
                let names: Vec<_> =
                    items.iter().filter_map(|item| item.get("name")).map(Self::label).collect();
                let hint = did_you_mean(key, names.iter().map(String::as_str).chain(["*"]));
                bail!("no entry is called `{key}`; {hint}, or a number from 1 to {}", items.len())
            }
        }
    }
}

/// What people most often get wrong when they type TOML.
fn hint(line: &str) -> &'static str {
    let digit_after =
        |mark| line.split(mark).skip(1).any(|s: &str| s.starts_with(|c: char| c.is_ascii_digit()));
    if line.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}', '\u{201e}']) {
        "; replace the typographic quotes with plain ones"
    } else if line.contains('\u{a0}') {
        "; replace the no-break spaces with plain ones"
    } else if digit_after(',') && !line.contains('[') {
        "; a comma in a number is ambiguous, so use a decimal point and no thousands separator"
    } else if line.contains('=') && !line.contains('"') {
        "; text and values with units need quotes, as in rate = \"10Mbps\""
    } else {
        ""
    }
}

impl Assignment {
    /// Reads `key=value` as given to `--set`. A value that is not TOML is text.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_from(text, COMMAND_LINE)
    }

    /// `origin` stands for the assignment in messages.
    pub fn parse_from(text: &str, origin: &str) -> Result<Self> {
        let Some((path, value)) = text.split_once('=') else {
            bail!("{origin} {text}: expected key=value, as in bottleneck.params.gamma=2");
        };
        let origin: Rc<str> = origin.into();
        let node = match DeValue::parse(value.trim()) {
            Ok(parsed) => Node::convert(&parsed, &|_| origin.clone()),
            Err(_) => Node { value: Value::Scalar(value.trim().to_owned()), origin },
        };
        Ok(Self { path: path.trim().to_owned(), node })
    }
}
