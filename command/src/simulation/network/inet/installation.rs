//! Finding the user's OMNeT++ and INET, and our library for them.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use fairaqm_scenario::digest;

/// Our libraries in the OMNeT++ project, in the order of loading: the folder, which also holds the
/// NED files, and the name.
const LIBRARIES: [(&str, &str); 2] = [("src", "fairaqm"), ("driver", "fairaqmdriver")];

fn library_files() -> [String; 2] {
    LIBRARIES.map(|(folder, name)| format!("{folder}/lib{name}.so"))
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
        let built_from = || concat!(env!("CARGO_MANIFEST_DIR"), "/omnetpp-module").into();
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

    /// Our libraries are built apart from this command, so their digest is a part of the version.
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
        let libraries = library_files().into_iter().map(|file| fs::read(self.module.join(file)));
        let digest = digest::of(libraries.collect::<Result<Vec<_>, _>>()?.concat());
        Ok(format!(
            "INET {}.{}.{} on OMNeT++ {} (module {digest:.8})",
            inet >> 8,
            inet & 0xff,
            defined("INET_PATCH_LEVEL").unwrap_or(0),
            omnetpp.context("`opp_run -v` names no version")?
        ))
    }

    /// Runs `omnetpp.ini` of the working directory. A user's library has its NED files beside it.
    pub fn command(&self, libraries: &[PathBuf]) -> Command {
        let inet = self.inet.join("src");
        let [src, driver] = LIBRARIES.map(|(folder, _)| self.module.join(folder));
        let mut folders = vec![".".as_ref(), inet.as_os_str(), src.as_os_str(), driver.as_os_str()];
        folders.extend(libraries.iter().filter_map(|library| Some(library.parent()?.as_os_str())));
        let ned_path: OsString = folders.join(";".as_ref());
        let mut command = Command::new("opp_run");
        command.args(["-u", "Cmdenv", "-n"]).arg(ned_path);
        command.arg("-l").arg(inet.join("INET"));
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
