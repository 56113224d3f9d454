//! Checking a capture, as neither simulator notices when it fails to write one.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use pcap_file::pcap::PcapReader;

pub fn ensure_whole(path: &Path) -> Result<()> {
    let mut file = File::options().append(true).open(path)?;
    let length = file.metadata()?.len();
    // A full disk or a limit on size may have cut it between two records. It then cannot grow.
    file.write_all(&[0])?;
    file.set_len(length)?;
    // INET writes the file's header with the first packet.
    if length > 0 {
        let mut records = PcapReader::new(File::open(path)?)?;
        while let Some(record) = records.next_raw_packet() {
            record.context("its last record is cut short")?;
        }
    }
    Ok(())
}
