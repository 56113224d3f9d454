//! What a library of our module was built from, as `omnetpp-module/stamp.mk` writes into it.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

const CHECKSUM_SCRIPT: &str =
    include_str!(concat!(env!("FAIRAQM_CHECKOUT"), "/omnetpp-module/checksum.sh"));
const SOURCES: &str = env!("FAIRAQM_MODULE_SOURCES");

/// A library of other sources would run another queue than the result's commit names. One for
/// another simulator would read this one's objects by the wrong layout.
pub fn ensure_fit(
    libraries: &[impl AsRef<Path>],
    inet_sources: &Path,
    omnetpp: &str,
) -> Result<()> {
    let mut script = Command::new("sh");
    let listing = script.args(["-c", CHECKSUM_SCRIPT, "checksum.sh"]).arg(inet_sources).output();
    let listing = listing.context("cannot run sh")?.stdout;
    let listing = String::from_utf8_lossy(&listing);
    let inet = listing.lines().next().context("cannot read INET's sources")?;
    for library in libraries {
        let (bytes, name) = (fs::read(library)?, library.as_ref().display());
        let has = |stamp: String| memchr::memmem::find(&bytes, stamp.as_bytes()).is_some();
        ensure!(
            has(format!("fairaqm sources {SOURCES};")),
            "{name} was built from other sources than this command. Build both from one checkout, \
             with `make build omnetpp`"
        );
        ensure!(
            has(format!("for INET {inet} on OMNeT++ {omnetpp};")),
            "{name} was built for another INET or OMNeT++. Run `make omnetpp` again"
        );
    }
    Ok(())
}
