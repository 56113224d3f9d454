//! Puts a report's files in place all together, and moves a different report out of their way.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use nix::sys::signal::{SigSet, SigmaskHow};
use tempfile::TempDir;

/// Names a report's files, relative to its folder. Any other file there is the user's, and stays.
const INDEX: &str = ".written";

/// A report in a hidden folder. Commands that share an output folder take turns to have one.
pub struct Staging {
    out: PathBuf,
    name: String,
    hidden: TempDir,
    /// Relative to the output folder, in the order in which they are to appear.
    files: Vec<PathBuf>,
    _turn: File,
}

impl Staging {
    pub fn begin(out: &Path, name: &str) -> Result<Self> {
        let begin = || {
            let partial = out.join(".partial");
            fs::create_dir_all(&partial)?;
            let turn = File::create(out.join(".report.lock"))?;
            // Some cluster file systems have no locks, and another command may then be at work.
            if turn.lock().is_ok() {
                let left_by_killed_commands = fs::read_dir(&partial)?.flatten();
                left_by_killed_commands.for_each(|left| _ = fs::remove_dir_all(left.path()));
            }
            let hidden = tempfile::tempdir_in(partial)?;
            fs::create_dir(hidden.path().join(name))?;
            let (out, name) = (out.to_owned(), name.to_owned());
            anyhow::Ok(Self { out, name, hidden, files: Vec::new(), _turn: turn })
        };
        begin().with_context(|| format!("cannot write a report in {}", out.display()))
    }

    /// Where a line of the index points, relative to the output folder.
    fn place(&self, listed: &str) -> PathBuf {
        listed.strip_prefix("../").map_or_else(|| Path::new(&self.name).join(listed), PathBuf::from)
    }

    /// Comes first, so that the next command can tell all the files of one that was killed.
    pub fn write_index(&mut self, files: &[&str]) -> Result<()> {
        self.write(INDEX, |index| Ok(index.write_all(files.join("\n").as_bytes())?))
    }

    /// `file` is relative to the report's folder.
    pub fn write(
        &mut self,
        file: &str,
        fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        let place = self.place(file);
        let write = || {
            let mut writer = BufWriter::new(File::create(self.hidden.path().join(&place))?);
            fill(&mut writer)?;
            writer.flush()?;
            anyhow::Ok(writer.get_ref().sync_all()?)
        };
        write().with_context(|| format!("cannot write {}", self.out.join(&place).display()))?;
        self.files.push(place);
        Ok(())
    }

    /// The files in the way of the new report, and the rest of the report that is there.
    fn files_to_replace(&self) -> Vec<PathBuf> {
        let index = fs::read_to_string(self.out.join(self.place(INDEX))).unwrap_or_default();
        let listed =
            index.lines().filter(|line| !line.strip_prefix("../").unwrap_or(line).contains('/'));
        let stale = listed.map(|line| self.place(line)).filter(|file| !self.files.contains(file));
        // The page leaves first and comes last, so it never stands beside a part of its files.
        let mut files = self.files.clone();
        files.splice(1..1, stale);
        files.into_iter().rev().filter(|file| self.out.join(file).is_file()).collect()
    }

    fn make_folder_for_earlier(&self) -> Result<PathBuf> {
        let mut numbered =
            (1..).map(|nth| self.out.join("earlier").join(format!("{}-{nth}", self.name)));
        let folder = numbered.find(|folder| !folder.exists()).context("no number is free")?;
        fs::create_dir_all(folder.join(&self.name))?;
        Ok(folder)
    }

    /// Adds the files that bear the report's name, each by its ending, and puts all in place.
    pub fn commit(mut self, main_files: [(&str, &[u8]); 3]) -> Result<()> {
        for (ending, contents) in main_files {
            self.write(
                &format!("../{}.{ending}", self.name),
                |file| Ok(file.write_all(contents)?),
            )?;
        }
        let is_there = |file: &PathBuf| {
            have_same_bytes(&self.hidden.path().join(file), &self.out.join(file)).unwrap_or(false)
        };
        if self.files.iter().all(is_there) {
            return Ok(());
        }
        // Ctrl-C takes effect once the files have changed places.
        let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
        let replaced = self.replace();
        mask.thread_set_mask()?;
        replaced.with_context(|| format!("cannot put the report into {}", self.out.display()))
    }

    fn replace(&self) -> Result<()> {
        fs::create_dir_all(self.out.join(&self.name))?;
        let (old, mut moves) = (self.files_to_replace(), Vec::new());
        let aside = (!old.is_empty()).then(|| self.make_folder_for_earlier()).transpose()?;
        if let Some(aside) = &aside {
            moves.extend(old.iter().map(|file| (self.out.join(file), aside.join(file))));
        }
        moves.extend(
            self.files.iter().map(|file| (self.hidden.path().join(file), self.out.join(file))),
        );
        move_all_or_none(&moves)?;
        if let Some(aside) = aside {
            eprintln!("fairaqm: note: the earlier report has moved to {}", aside.display());
        }
        Ok(())
    }
}

fn move_all_or_none(moves: &[(PathBuf, PathBuf)]) -> Result<()> {
    for (done, (from, to)) in moves.iter().enumerate() {
        if let Err(error) = fs::rename(from, to) {
            moves[..done].iter().rev().for_each(|(from, to)| _ = fs::rename(to, from));
            return Err(error).context(to.display().to_string());
        }
    }
    Ok(())
}

fn have_same_bytes(first: &Path, second: &Path) -> std::io::Result<bool> {
    let (mut first, mut second) =
        (BufReader::new(File::open(first)?), BufReader::new(File::open(second)?));
    let mut other = Vec::new();
    while !first.fill_buf()?.is_empty() {
        other.resize(first.buffer().len(), 0);
        second.read_exact(&mut other)?;
        if other != first.buffer() {
            return Ok(false);
        }
        first.consume(other.len());
    }
    Ok(second.fill_buf()?.is_empty())
}
