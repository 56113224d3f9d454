//! Embeds the command's scenarios and its commit.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use walkdir::WalkDir;

/// All that can change a result.
const SOURCES: &str = "rust-core/src rust-core/include ns3-module/model ns3-module/helper real-tcp command validation/papers";

fn main() {
    let out = PathBuf::from(env::var("OUT_DIR").unwrap());
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", env::var("DEP_NS3_LIB_DIR").unwrap());
    println!("cargo::rustc-env=FAIRAQM_COMMIT={}", commit());
    embed(Path::new("validation/papers"), &out.join("papers.rs"));
    embed(Path::new("command/evaluation"), &out.join("evaluation.rs"));
}

/// With `+` where the sources of results differ from it. An archive has it in `.commit`.
fn commit() -> String {
    let git = |arguments: &str| {
        let output = Command::new("git")
            .args(arguments.split(' '))
            .output()
            .ok()
            .filter(|_| Path::new(".git").exists())?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    };
    let Some(hash) = git("rev-parse HEAD") else {
        let archived = fs::read_to_string(".commit").ok().filter(|hash| !hash.starts_with('$'));
        return archived.map_or("unknown".to_owned(), |hash| hash.trim().to_owned());
    };
    let log = git("rev-parse --git-path logs/HEAD").filter(|log| Path::new(log).exists());
    for path in SOURCES.split(' ').chain(log.as_deref()) {
        println!("cargo::rerun-if-changed={path}");
    }
    let changes = git(&format!("status --porcelain -- {SOURCES}"));
    hash + if changes.is_some_and(|changes| !changes.is_empty()) { "+" } else { "" }
}

/// Lists the scenarios in a folder, each by its path without the ending.
fn embed(folder: &Path, list: &Path) {
    println!("cargo::rerun-if-changed={}", folder.display());
    let files = WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    let entry = |file: PathBuf| {
        let name = file.strip_prefix(folder).unwrap().with_extension("");
        format!("({name:?}, include_str!({:?})),", file.canonicalize().unwrap())
    };
    let entries: String =
        files.filter(|file| file.extension() == Some("toml".as_ref())).map(entry).collect();
    fs::write(list, format!("&[{entries}]")).unwrap();
}
