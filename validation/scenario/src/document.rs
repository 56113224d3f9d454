//! A scenario file, decoded and parsed, before its sweep is expanded.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::sweep::{self, Axis, Point};
use crate::tree::{Assignment, Node};
use crate::{Fields, limits};

#[derive(Clone, Debug)]
pub struct Document {
    pub(crate) root: Node,
    pub(crate) axes: Vec<Axis>,
    paper: Option<Node>,
    /// How often each point is simulated, where the file says so.
    pub runs: Option<u32>,
    pub seed: Option<u32>,
}

impl Document {
    pub fn load(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes))
            .with_context(|| format!("cannot read {}", path.display()))?;
        Self::parse(&bytes, &path.display().to_string())
    }

    /// `file` names the source in messages.
    pub fn parse(bytes: &[u8], file: &str) -> Result<Self> {
        ensure!(
            bytes.len() as u64 <= limits::FILE_BYTES,
            "{file}: a scenario may have at most {} bytes",
            limits::FILE_BYTES
        );
        let mut root = Node::parse(&decode(bytes, file)?, file)?;
        Fields::with_any_keys(&root, "")?;
        let axes = root.take("sweep").map_or(Ok(Vec::new()), |sweep| sweep::axes(&sweep))?;
        let mut document = Self { paper: root.take("paper"), root, axes, runs: None, seed: None };
        document.take_repetition()?;
        Ok(document)
    }

    fn take_repetition(&mut self) -> Result<()> {
        let fields = Fields::with_any_keys(&self.root, "")?;
        let count =
            |key, most: u32| fields.count(key, 1, most as usize).map(|n| n.map(|n| n as u32));
        self.runs = count("runs", limits::RUNS)?.or(self.runs);
        self.seed = count("seed", limits::SEED)?.or(self.seed);
        self.root.take("runs");
        self.root.take("seed");
        Ok(())
    }

    /// Narrows the sweep to `axis=case,case`.
    pub fn restrict(&mut self, choice: &str) -> Result<()> {
        sweep::restrict(&mut self.axes, choice).with_context(|| format!("--only {choice}"))
    }

    /// Overrides a key at every point. A sweep over that key is dropped.
    pub fn assign(&mut self, assignment: &Assignment) -> Result<()> {
        self.root.assign(assignment)?;
        for axis in std::mem::take(&mut self.axes) {
            if !axis.yields_to(assignment)? {
                self.axes.push(axis);
            }
        }
        self.take_repetition()
    }

    /// The `[paper]` table, which ties the scenario to published figures.
    pub fn paper(&self) -> Option<&Node> {
        self.paper.as_ref()
    }

    /// Every point of the sweep, checked.
    pub fn points(&self) -> Result<Vec<Point>> {
        sweep::expand(self, |_| true)
    }

    /// The points whose labels `wanted` accepts. The others need not be valid.
    pub fn points_where(&self, wanted: impl Fn(&[(String, String)]) -> bool) -> Result<Vec<Point>> {
        sweep::expand(self, wanted)
    }
}

/// Text as editors save it: UTF-8 or UTF-16, with or without a mark, with any line ends.
fn decode(bytes: &[u8], file: &str) -> Result<String> {
    let (encoding, mark_bytes) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            bail!("{file}: this is UTF-32; save it as UTF-8")
        }
        [1..=0x7f, 0, ..] => (UTF_16LE, 0),
        [0, 1..=0x7f, ..] => (UTF_16BE, 0),
        _ => Encoding::for_bom(bytes).unwrap_or((UTF_8, 0)),
    };
    let (text, is_damaged) = encoding.decode_without_bom_handling(&bytes[mark_bytes..]);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if is_damaged {
        let line = text.lines().position(|line| line.contains('\u{fffd}')).unwrap_or(0) + 1;
        bail!("{file}:{line}: this is not valid {}; save the file as UTF-8", encoding.name());
    }
    Ok(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').to_owned())
}
