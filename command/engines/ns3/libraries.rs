//! The shared libraries that decide what ns-3 does.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::Result;

use crate::checksum;

/// Those of `--load`, and those that came with them.
static LOADED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// The files that the loader took, which `LD_LIBRARY_PATH` can make others than those of the build.
fn mapped() -> Result<BTreeSet<PathBuf>> {
    let maps = std::fs::read("/proc/self/maps")?;
    let path = |line: &[u8]| {
        let start = line.iter().position(|byte| *byte == b'/')?;
        Some(OsStr::from_bytes(&line[start..]).into())
    };
    Ok(maps.split(|byte| *byte == b'\n').filter_map(path).collect())
}

/// Notes the libraries that `load` brings into this process.
pub fn noting(load: impl FnOnce() -> Result<()>) -> Result<()> {
    let before = mapped()?;
    load()?;
    LOADED.lock().unwrap().extend(mapped()?.difference(&before).cloned());
    Ok(())
}

pub fn checksum() -> Result<String> {
    let mut files = mapped()?;
    files
        .retain(|file| file.file_name().is_some_and(|name| name.as_bytes().starts_with(b"libns3")));
    checksum::of_files(files.union(&LOADED.lock().unwrap()))
}
