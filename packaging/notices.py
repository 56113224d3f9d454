"""Prints the licences of the crates in a package. Fails where one cannot be linked with ns-3."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

# Those that go with GPL-2.0-only. Apache-2.0 does not.
COMPATIBLE = set("0BSD BSD-2-Clause BSD-3-Clause BSL-1.0 MIT Unicode-3.0 Unlicense Zlib".split())


def cargo(*words: str) -> str:
    return subprocess.check_output(
        [os.environ.get("CARGO", "cargo"), *words, "--locked"], text=True
    )


def is_compatible(expression: str) -> bool:
    """Each part of an AND has to offer a licence that is."""
    return all(COMPATIBLE & set(re.split(r"[ ()/]", part)) for part in expression.split(" AND "))


def main(package: str) -> None:
    tree = cargo("tree", "--package", package, "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    host = cargo("version", "--verbose").partition("host: ")[2].split()[0]
    metadata = cargo("metadata", "--format-version=1", f"--filter-platform={host}")
    print("This package holds Rust's standard library, under the MIT licence, and these crates.")
    for crate in json.loads(metadata)["packages"]:
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked:
            title = f"{crate['name']} {crate['version']} ({crate['license']})"
            if not is_compatible(crate["license"] or ""):
                sys.exit(f"{title} cannot be linked with ns-3, which is GPL-2.0-only")
            print(f"\n==== {title} ====", *crate["authors"], sep="\n")
            for file in sorted(Path(crate["manifest_path"]).parent.rglob("*")):
                if file.is_file() and re.match(
                    "licen[cs]e(?!.*apache)|copy|notice", file.name, re.I
                ):
                    print(file.read_text(errors="replace"))


if __name__ == "__main__":
    main(sys.argv[1])
