"""Prints the licences of the crates in a package. Fails where one cannot be linked with ns-3."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

# Licences in use that go with GPL-2.0-only. Apache-2.0 does not.
COMPATIBLE = set("0BSD BSD-2-Clause BSD-3-Clause BSL-1.0 MIT Unicode-3.0 Unlicense Zlib".split())
NOTICE = re.compile("licen[cs]e(?!.*apache)|copying|copyright|notice", re.IGNORECASE)


def cargo(*words: str) -> str:
    return subprocess.check_output(
        [os.environ.get("CARGO", "cargo"), *words, "--locked"], text=True
    )


def is_compatible(expression: str) -> bool:
    """Each part of an AND has to offer a licence that is."""
    return all(COMPATIBLE & set(re.split(r"[ ()/]", part)) for part in expression.split(" AND "))


def texts(folder: Path) -> list[str]:
    """A crate's own notices. Some have none, or only the path of one that they do not hold."""
    files = (
        file for file in sorted(folder.rglob("*")) if NOTICE.match(file.name) and file.is_file()
    )
    found = [file.read_text(errors="replace") for file in files if file.stat().st_size > 100]
    return found or ["Copyright its authors. The terms of the MIT licence are in LICENSE."]


def main(package: str) -> None:
    tree = cargo("tree", "--package", package, "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    host = cargo("version", "--verbose").partition("host: ")[2].split()[0]
    metadata = cargo("metadata", "--format-version=1", f"--filter-platform={host}")
    print("This package holds Rust's standard library, under the MIT licence, and these crates.")
    for crate in json.loads(metadata)["packages"]:
        if (crate["name"], f"v{crate['version']}") in linked:
            title = f"{crate['name']} {crate['version']} ({crate['license']})"
            if not is_compatible(crate["license"] or ""):
                sys.exit(f"{title} is not known to go with ns-3, which is GPL-2.0-only")
            if crate["source"]:
                print(f"\n==== {title} ====", crate["repository"], *crate["authors"], sep="\n")
                print(*texts(Path(crate["manifest_path"]).parent))


if __name__ == "__main__":
    main(sys.argv[1])
