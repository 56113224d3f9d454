"""Programs written against a release keep working."""

import re
import shutil
from pathlib import Path

import pytest
from support import ROOT, compile_with, run

CLIENT = ROOT / "rust-core/tests/c/client.c"
CHANGES = ROOT / "rust-core/tests/c/changes.cc"
RELEASED = ROOT / "rust-core/tests/c/released"


def layout(prefix: Path, header_dir: Path, folder: Path) -> set[str]:
    """The constants, the structs' sizes, and the fields' offsets and sizes, as a compiler sees them."""
    header = re.sub(r"/\*.*?\*/", "", (header_dir / "fairaqm.h").read_text(), flags=re.DOTALL)
    values = re.findall(r"#define (FAIRAQM_(?!ABI_VERSION)\w+) \d", header)
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", header, flags=re.DOTALL):
        for field in re.findall(r"(\w+)(?:\[\d+\])?;", body):
            values += [f"offsetof({name}, {field})", f"sizeof((({name} *)0)->{field})"]
    lines = "".join(f'printf("{value} = %ld\\n", (long){value});\n' for value in values)
    source = folder / "layout.c"
    source.write_text(
        f"#include <fairaqm.h>\n#include <stddef.h>\n#include <stdio.h>\nint main(void) {{\n{lines}}}\n"
    )
    return set(run(compile_with(prefix, "fairaqm", source, folder, f"-I{header_dir}")).splitlines())


def declared(header_dir: Path) -> set[str]:
    return set(re.findall(r"\b(fairaqm_\w+)\(", (header_dir / "fairaqm.h").read_text()))


def test_symbols_and_layouts_only_grow(prefix: Path, tmp_path: Path) -> None:
    symbols = set(re.findall(r" T (fairaqm_\w+)", run("nm", prefix / "lib/libfairaqm.a")))
    assert symbols == declared(prefix / "include")
    assert symbols >= declared(RELEASED) and len(declared(RELEASED)) >= 27
    earlier = layout(prefix, RELEASED, tmp_path)
    assert len(earlier) > 80 and layout(prefix, prefix / "include", tmp_path) >= earlier


def test_a_client_of_the_released_header_runs(prefix: Path, tmp_path: Path) -> None:
    assert "passed" in run(compile_with(prefix, "fairaqm", CLIENT, tmp_path, f"-I{RELEASED}"))


def test_the_c_client_is_clean_under_valgrind(prefix: Path, tmp_path: Path) -> None:
    if not shutil.which("valgrind"):
        pytest.skip("valgrind is not installed")
    client = compile_with(prefix, "fairaqm", CLIENT, tmp_path, "-std=c99", "-pedantic")
    assert "passed" in run("valgrind", "--error-exitcode=1", "--leak-check=full", client)


def test_a_client_changes_a_running_queue(prefix: Path, tmp_path: Path) -> None:
    assert "passed" in run(compile_with(prefix, "fairaqm", CHANGES, tmp_path, "-std=c++17"))
