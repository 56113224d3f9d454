//! Compiles the ns-3 module and the scenario driver into the command, and embeds its scenarios.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use sha2::{Digest, Sha256};

const NS3_MODULES: &[&str] =
    &["core", "network", "internet", "point-to-point", "traffic-control", "fd-net-device"];
const MODULE_DIRS: [&str; 2] = ["ns3-module/model", "ns3-module/helper"];
const DRIVER_DIR: &str = "command/driver";
const NSC_DIR: &str = "nsc-adapter";
const BRIDGES: [&str; 3] = [
    "command/src/simulation/plan/types.rs",
    "command/src/simulation/network/ns3/bridge.rs",
    "command/src/simulation/stack/nsc.rs",
];
/// All that can change what a simulation measures.
const RESULT_SOURCES: &[&str] = &[
    "rust-core/src",
    "rust-core/include",
    MODULE_DIRS[0],
    MODULE_DIRS[1],
    DRIVER_DIR,
    NSC_DIR,
    "command/src/distribution.rs",
    "command/scenario/src",
    "command/src/simulation",
];

fn main() {
    let out = PathBuf::from(env::var("OUT_DIR").unwrap());
    let ns3 = find_ns3();
    // Clippy links nothing.
    if !cfg!(clippy) {
        compile(&ns3, &out);
    }
    println!("cargo::rustc-link-search=native={}", ns3["lib_dir"]);
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", ns3["lib_dir"]);
    for module in NS3_MODULES {
        let library = format!("{}{module}{}", ns3["lib_prefix"], ns3["lib_suffix"]);
        if !Path::new(&ns3["lib_dir"]).join(format!("lib{library}.so")).exists() {
            fail(&format!(
                "the ns-3 in {} lacks the module {module}; enable it there",
                ns3["lib_dir"]
            ));
        }
        println!("cargo::rustc-link-lib=dylib={library}");
    }
    println!("cargo::rustc-env=FAIRAQM_NS3_VERSION={}{}", ns3["version"], ns3["lib_suffix"]);
    println!("cargo::rustc-env=FAIRAQM_BUILD_ID={}", build_id());
    println!(
        "cargo::rustc-env=FAIRAQM_NS3_ASSERTS={}",
        ns3.get("asserts").map_or("0", String::as_str)
    );
    let core = format!("{}core{}", ns3["lib_prefix"], ns3["lib_suffix"]);
    println!("cargo::rustc-env=FAIRAQM_NS3_CORE=lib{core}.so");
    println!("cargo::rustc-env=FAIRAQM_NS3_FLAGS={}", plugin_flags(&ns3, &core));
    println!("cargo::rustc-env=FAIRAQM_NS3_LIB_DIR={}", ns3["lib_dir"]);
    println!("cargo::rustc-env=FAIRAQM_MODULE_SOURCES={}", module_checksum());
    println!("cargo::rustc-env=FAIRAQM_COMMIT={}", commit());
    embed(Path::new("validation/papers"), &out.join("papers.rs"));
    embed(Path::new("command/evaluation"), &out.join("evaluation.rs"));
}

fn fail(message: &str) -> ! {
    println!("cargo::error={}", message.trim());
    std::process::exit(0)
}

fn find_ns3() -> HashMap<String, String> {
    println!("cargo::rerun-if-env-changed=NS3_DIR");
    println!("cargo::rerun-if-changed=scripts/find-ns3.sh");
    let found =
        Command::new("sh").args(["scripts/find-ns3.sh", "--fetch"]).output().expect("sh runs");
    if !found.status.success() {
        fail(&String::from_utf8_lossy(&found.stderr));
    }
    let lines = String::from_utf8_lossy(&found.stdout);
    lines
        .lines()
        .filter_map(|line| line.split_once('='))
        .map(|(k, v)| (k.into(), v.into()))
        .collect()
}

/// The files below `dir` with a name that ends so, in a fixed order.
fn files(dir: impl AsRef<Path>, ending: &str) -> Vec<PathBuf> {
    println!("cargo::rerun-if-changed={}", dir.as_ref().display());
    if dir.as_ref().is_file() {
        return vec![dir.as_ref().to_owned()];
    }
    let mut found = Vec::new();
    for entry in fs::read_dir(dir).unwrap() {
        match entry.unwrap().path() {
            path if path.is_dir() => found.extend(files(path, ending)),
            path if path.to_string_lossy().ends_with(ending) => found.push(path),
            _ => {}
        }
    }
    found.sort();
    found
}

/// One source that includes several: most of the time for each goes into ns-3's headers.
fn unit(path: &Path, sources: &[PathBuf]) -> PathBuf {
    let include =
        |source: &PathBuf| format!("#include \"{}\"\n", source.canonicalize().unwrap().display());
    fs::write(path, sources.iter().map(include).collect::<String>()).unwrap();
    path.to_owned()
}

/// What a user's library is to be built with. It links ns-3's core only to tell which ns-3 that was.
fn plugin_flags(ns3: &HashMap<String, String>, core: &str) -> String {
    let defines = ns3["defines"].split_whitespace().map(|define| format!(" -D{define}"));
    let include = Some(format!(" -isystem {}", ns3["include_dir"]))
        .filter(|_| ns3["include_dir"] != "/usr/include");
    format!(
        "-std=c++{}{} -Wno-unused-command-line-argument -Wl,--no-as-needed -L{} -l{core}",
        ns3["standard"],
        defines.chain(include).collect::<String>(),
        ns3["lib_dir"]
    )
}

/// With `+` where the sources of results differ from it. An archive has it in `.commit`.
fn commit() -> String {
    let git = |arguments: &[&str]| {
        let output = Command::new("git")
            .args(arguments)
            .output()
            .ok()
            .filter(|_| Path::new(".git").exists())?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    };
    let Some(hash) = git(&["rev-parse", "HEAD"]) else {
        let archived = fs::read_to_string(".commit").ok().filter(|hash| !hash.starts_with('$'));
        return archived.map_or("unknown".to_owned(), |hash| hash.trim().to_owned());
    };
    if let Some(log) =
        git(&["rev-parse", "--git-path", "logs/HEAD"]).filter(|log| Path::new(log).exists())
    {
        println!("cargo::rerun-if-changed={log}");
    }
    let changes = git(&[
        &["status", "--porcelain", "--", "command/src", "validation/papers"],
        RESULT_SOURCES,
    ]
    .concat());
    hash + if changes.is_some_and(|changes| !changes.is_empty()) { "+" } else { "" }
}

fn compile(ns3: &HashMap<String, String>, out: &Path) {
    // ns-3 keeps the public headers of all modules in one folder.
    let flattened = out.join("include/ns3");
    fs::create_dir_all(&flattened).unwrap();
    for header in MODULE_DIRS.iter().flat_map(|dir| files(dir, ".h")) {
        let forward = format!("#include \"{}\"\n", header.canonicalize().unwrap().display());
        fs::write(flattened.join(header.file_name().unwrap()), forward).unwrap();
    }
    let mut build = cxx_build::bridges(BRIDGES);
    for define in ns3["defines"].split_whitespace() {
        build.define(define, None);
    }
    if ns3["include_dir"] != "/usr/include" {
        build.flag("-isystem").flag(&ns3["include_dir"]);
    }
    let (nsc_module, module): (Vec<_>, Vec<_>) =
        (MODULE_DIRS.iter().flat_map(|dir| files(dir, ".cc")))
            .partition(|file| file.to_string_lossy().contains("nsc"));
    println!("cargo::rerun-if-env-changed=FAIRAQM_WERROR");
    build
        .std(&format!("c++{}", ns3["standard"]))
        .includes([
            &out.join("include"),
            Path::new("rust-core/include"),
            Path::new(MODULE_DIRS[0]),
            Path::new(DRIVER_DIR),
            Path::new(NSC_DIR),
        ])
        .files([
            unit(&out.join("module.cc"), &module),
            unit(&out.join("nsc-module.cc"), &nsc_module),
            unit(&out.join("driver.cc"), &files(DRIVER_DIR, ".cc")),
            unit(&out.join("nsc.cc"), &files(NSC_DIR, ".cc")),
        ])
        .warnings_into_errors(env::var_os("FAIRAQM_WERROR").is_some())
        .debug(false)
        // Queue discs are found by name at run time, so nothing refers to their objects.
        .link_lib_modifier("+whole-archive")
        .compile("fairaqm-driver");
}

fn build_id() -> String {
    let mut digest = Sha256::new();
    for file in RESULT_SOURCES.iter().flat_map(|dir| files(dir, "")) {
        if !file.ends_with("tests.rs") {
            digest.update(fs::read(file).unwrap());
        }
    }
    digest.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The command runs only an INET module whose sources have this checksum.
fn module_checksum() -> String {
    const SCRIPT: &str = "omnetpp-module/checksum.sh";
    let listing = Command::new("sh").arg(SCRIPT).output().expect("sh runs");
    let lines = String::from_utf8_lossy(&listing.stdout);
    let Some((checksum, sources)) = lines.split_once('\n') else {
        fail(&String::from_utf8_lossy(&listing.stderr))
    };
    // Not their folders, which each build of the module writes to.
    sources.lines().chain([SCRIPT]).for_each(|file| println!("cargo::rerun-if-changed={file}"));
    checksum.to_owned()
}

/// Lists the scenarios in a folder, each by its path without the ending.
fn embed(folder: &Path, list: &Path) {
    let entry = |file: PathBuf| {
        let name = file.strip_prefix(folder).unwrap().with_extension("");
        format!("({name:?}, include_str!({:?})),", file.canonicalize().unwrap())
    };
    let entries: String = files(folder, ".toml").into_iter().map(entry).collect();
    fs::write(list, format!("&[{entries}]")).unwrap();
}
