//! The compiler flags for a library that `--load` is to take.

use std::path::Path;

/// The folder above the libraries of the ns-3 that this process runs on.
fn loaded_prefix() -> Option<String> {
    let maps = std::fs::read_to_string("/proc/self/maps").ok()?;
    let line = maps.lines().find(|line| line.contains(env!("FAIRAQM_NS3_CORE")))?;
    Some(Path::new(&line[line.find('/')?..]).ancestors().nth(2)?.to_str()?.to_owned())
}

/// An installed wheel has its ns-3 in another place than the machine that built it had.
pub fn plugin_flags() -> String {
    let flags = env!("FAIRAQM_NS3_FLAGS");
    let built = Path::new(env!("FAIRAQM_NS3_LIB_DIR"));
    let prefix = built.parent().and_then(Path::to_str);
    let is_in_place = |loaded: &str| {
        built.canonicalize().is_ok_and(|built| built.parent() == Some(loaded.as_ref()))
    };
    match prefix.zip(loaded_prefix().filter(|loaded| !is_in_place(loaded))) {
        Some((prefix, loaded)) => flags.replace(prefix, &loaded),
        None => flags.to_owned(),
    }
}
