//! Finding the user's OMNeT++ and INET, and our library for them.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use walkdir::{DirEntry, WalkDir};

use super::{loaded, stamp};
use crate::checksum;

/// Our libraries, in the order of loading: the folder, which also holds the NED files, as seen from
/// the OMNeT++ project, and the name.
const LIBRARIES: [(&str, &str); 2] =
    [("src", "fairaqm"), ("../command/engines/inet/driver", "fairaqmdriver")];

fn library_files() -> [String; 2] {
    LIBRARIES.map(|(folder, name)| format!("{folder}/lib{name}.so"))
}

/// Those that OMNeT++ loads from a folder of its NED path. It passes over hidden names, and so over
/// the networks that runs have in their scratch folders.
fn ned_files(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let is_seen = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let entries =
        WalkDir::new(folder).follow_links(true).into_iter().filter_entry(is_seen).flatten();
    let files = entries.filter(|entry| entry.file_type().is_file()).map(DirEntry::into_path);
    files.filter(|file| file.extension().is_some_and(|ending| ending == "ned"))
}

pub struct Installation {
    inet: PathBuf,
    /// The folder of the OMNeT++ project.
    module: PathBuf,
}

impl Installation {
    pub fn find() -> Result<Self> {
        let inet = env::var_os("INET_ROOT").map(PathBuf::from);
        let inet =
            inet.context("INET_ROOT is not set. Source the setenv scripts of OMNeT++ and INET")?;
        ensure!(
            inet.join("src/libINET.so").exists(),
            "INET_ROOT={} holds no src/libINET.so. Build INET in release mode",
            inet.display()
        );
        let built_from = || concat!(env!("FAIRAQM_CHECKOUT"), "/omnetpp-module").into();
        let module = PathBuf::from(env::var_os("FAIRAQM_OMNETPP").unwrap_or_else(built_from));
        for file in library_files() {
            ensure!(
                module.join(&file).exists(),
                "{} holds no {file}. Run `make omnetpp` in a checkout of fairaqm, and set \
                 FAIRAQM_OMNETPP to its omnetpp-module folder",
                module.display()
            );
        }
        Ok(Self { inet: inet.canonicalize()?, module: module.canonicalize()? })
    }

    /// The folders with the NED files of INET and of our libraries.
    fn ned_folders(&self) -> [PathBuf; 3] {
        let [src, driver] = LIBRARIES.map(|(folder, _)| self.module.join(folder));
        [self.inet.join("src"), src, driver]
    }

    /// Libraries and NED files change apart from this command, so the version has their checksums.
    pub fn version(&self) -> Result<String> {
        let output = Command::new("opp_run").arg("-v").output();
        let output =
            output.context("opp_run is not on PATH. Source the setenv script of OMNeT++")?;
        let banner = String::from_utf8_lossy(&output.stdout);
        let omnetpp = banner.split("Version: ").nth(1).and_then(|rest| rest.split(',').next());
        let header = fs::read_to_string(self.inet.join("src/inet/common/INETDefs.h"))?;
        let defined = |name: &str| {
            let value =
                header.split(&format!("#define {name}")).nth(1)?.split_whitespace().next()?;
            u32::from_str_radix(value.trim_start_matches("0x"), 16).ok()
        };
        let inet = defined("INET_VERSION").context("INETDefs.h names no version")?;
        let omnetpp = omnetpp.context("`opp_run -v` names no version")?;
        let ours = library_files().map(|file| self.module.join(file));
        stamp::ensure_fit(&ours, &self.inet.join("src"), omnetpp)?;
        let libraries =
            checksum::of_files(ours.into_iter().chain([self.inet.join("src/libINET.so")]))?;
        let folders = self.ned_folders().into_iter().chain(loaded::folders());
        let ned = checksum::of_files(folders.flat_map(|folder| ned_files(&folder)))?;
        Ok(format!(
            "INET {}.{}.{} on OMNeT++ {omnetpp} (libraries {libraries}, NED files {ned})",
            inet >> 8,
            inet & 0xff,
            defined("INET_PATCH_LEVEL").unwrap_or(0),
        ))
    }

    /// Runs `omnetpp.ini` of the working directory. A user's library has its NED files beside it.
    pub fn command(&self, libraries: &[PathBuf]) -> Command {
        let folders = [".".into()].into_iter().chain(self.ned_folders()).chain(loaded::folders());
        let folders: Vec<OsString> = folders.map(PathBuf::into_os_string).collect();
        let ned_path = folders.join(";".as_ref());
        let mut command = Command::new("opp_run");
        command.args(["-u", "Cmdenv", "-n"]).arg(ned_path);
        command.arg("-l").arg(self.inet.join("src/INET"));
        for (folder, name) in LIBRARIES {
            command.arg("-l").arg(self.module.join(folder).join(name));
        }
        for library in libraries {
            command.arg("-l").arg(library);
        }
        // The packages of features that were left out of the build would not load.
        if let Ok(excluded) = fs::read_to_string(self.inet.join(".nedexclusions")) {
            command.arg("-x").arg(excluded.split_whitespace().collect::<Vec<_>>().join(";"));
        }
        command
    }
}
