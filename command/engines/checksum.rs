//! Tells whether a simulator's files have changed.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use anyhow::{Context, Result};

/// Of the files' contents, in any order and at any path. It is a CRC, as every run has to read
/// tens of megabytes for it.
pub fn of_files(files: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<String> {
    let checksum =
        |path: &Path| of_file(path).with_context(|| format!("cannot read {}", path.display()));
    let mut sums =
        files.into_iter().map(|file| checksum(file.as_ref())).collect::<Result<Vec<_>>>()?;
    sums.sort_unstable();
    Ok(format!("{:.8}", fairaqm_scenario::digest::of(sums.concat())))
}

fn of_file(path: &Path) -> Result<[u8; 4]> {
    let mut file = BufReader::with_capacity(1 << 16, File::open(path)?);
    let mut sum = crc32fast::Hasher::new();
    while !file.fill_buf()?.is_empty() {
        sum.update(file.buffer());
        file.consume(file.buffer().len());
    }
    Ok(sum.finalize().to_le_bytes())
}
