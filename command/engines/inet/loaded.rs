//! The NED types that come with the libraries of `--load`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// As ns-3 has its TypeIds, the process has the folders of all that it has loaded.
static FOLDERS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

pub fn note(library: &Path) {
    FOLDERS.lock().unwrap().extend(library.parent().map(Path::to_owned));
}

pub fn folders() -> BTreeSet<PathBuf> {
    FOLDERS.lock().unwrap().clone()
}

/// Whether a NED file beside a library declares a module of this name. A type without a package
/// can lie nowhere else.
pub fn has_type(name: &str) -> bool {
    let declares = |text: String| {
        let words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
        words.windows(2).any(|pair| matches!(pair[0], "simple" | "module") && pair[1] == name)
    };
    let entries = folders().into_iter().flat_map(std::fs::read_dir).flatten().flatten();
    entries
        .map(|entry| entry.path())
        .filter(|file| file.extension().is_some_and(|ending| ending == "ned"))
        .flat_map(std::fs::read)
        .any(|bytes| declares(String::from_utf8_lossy(&bytes).into_owned()))
}
