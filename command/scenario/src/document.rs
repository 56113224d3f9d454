//! A scenario file, decoded and parsed, before its sweep is expanded.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::sweep::{self, Axis, Point};
use crate::text::{decode, read_bytes};
use crate::tree::{Assignment, Node};
use crate::{Fields, keys, limits};

#[derive(Clone, Debug)]
pub struct Document {
    pub(crate) root: Node,
    pub(crate) axes: Vec<Axis>,
    /// What the paths in it are relative to; `None` where it is not from a file.
    pub(crate) folder: Option<PathBuf>,
    paper: Option<Node>,
    /// What the scenario is about, for reports.
    pub title: Option<String>,
    /// How often each point is simulated, where the file says so.
    pub runs: Option<u32>,
    pub seed: Option<u32>,
}

impl Document {
    pub fn load(path: &Path) -> Result<Self> {
        let bytes = read_bytes(path, limits::FILE_BYTES)?;
        let folder = path.parent().map(Path::to_owned);
        Ok(Self { folder, ..Self::parse(&bytes, &path.display().to_string())? })
    }

    /// `file` names the source in messages.
    pub fn parse(bytes: &[u8], file: &str) -> Result<Self> {
        ensure!(
            bytes.len() as u64 <= limits::FILE_BYTES,
            "{file}: a scenario may have at most {} bytes",
            limits::FILE_BYTES
        );
        let mut root = Node::parse(&decode(bytes, file)?, file)?;
        let title = Fields::with_any_keys(&root, "")?.text("title")?;
        root.take("title");
        let axes = root.take("sweep").map_or(Ok(Vec::new()), |sweep| sweep::axes(&sweep))?;
        let paper = root.take("paper");
        // The papers' simulators had neither.
        for key in ["access.timing_noise", "overrun"].into_iter().filter(|_| paper.is_some()) {
            if key.split('.').try_fold(&root, Node::get).is_none() {
                root.assign(&Assignment::parse_from(&format!("{key}=0s"), file)?)?;
            }
        }
        let mut document = Self { root, axes, folder: None, paper, title, runs: None, seed: None };
        document.take_repetition()?;
        Ok(document)
    }

    fn take_repetition(&mut self) -> Result<()> {
        let fields = Fields::with_any_keys(&self.root, "")?;
        let count = |key| {
            let (unit, min, max) = keys::SCENARIO.at(key).range(f64::MAX);
            fields.quantity(key, unit, min, max)
        };
        self.runs = count("runs")?.map(|runs| runs as u32).or(self.runs);
        self.seed = count("seed")?.map(|seed| seed as u32).or(self.seed);
        self.root.take("runs");
        self.root.take("seed");
        Ok(())
    }

    /// Narrows the sweep to `axis=case,case`.
    pub fn restrict(&mut self, choice: &str) -> Result<()> {
        sweep::restrict(&mut self.axes, choice).with_context(|| format!("--only {choice}"))
    }

    pub fn has_axis(&self, name: &str) -> bool {
        self.axes.iter().any(|axis| fairaqm_core::same_name(&axis.name, name))
    }

    /// Overrides a key at every point. A sweep over that key is dropped.
    pub fn assign(&mut self, assignment: &Assignment) -> Result<()> {
        self.root.assign(assignment)?;
        for axis in std::mem::take(&mut self.axes) {
            if !axis.yields_to(assignment, &self.root)? {
                self.axes.push(axis);
            }
        }
        self.take_repetition()
    }

    /// The `[paper]` table, which ties the scenario to published figures.
    pub fn paper(&self) -> Option<&Node> {
        self.paper.as_ref()
    }

    /// What a key is set to at a point of the sweep, if anything.
    pub fn written(&self, point: &Point, key: &str) -> Result<Option<String>> {
        let mut root = self.root.clone();
        for (axis, (_, case)) in self.axes.iter().zip(&point.labels) {
            axis.changes_of(case).try_for_each(|change| root.assign(change))?;
        }
        Ok(key.split('.').try_fold(&root, Node::get).map(Node::label))
    }

    /// Every point of the sweep, checked.
    pub fn points(&self) -> Result<Vec<Point>> {
        sweep::expand(self, |_| true, &[])
    }

    /// The points whose labels `wanted` accepts. The others need not be valid.
    pub fn points_where(&self, wanted: impl Fn(&[(String, String)]) -> bool) -> Result<Vec<Point>> {
        sweep::expand(self, wanted, &[])
    }

    /// A point of the sweep, with changes that outweigh the sweep's own.
    pub fn changed(&self, point: &Point, changes: &[Assignment]) -> Result<Point> {
        let mut found = sweep::expand(self, |labels| labels == point.labels, changes)?;
        found.pop().with_context(|| format!("the sweep has no point `{}`", point.title()))
    }
}
