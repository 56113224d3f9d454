"""The ns-3 module compiles for macOS and Windows. Nothing is linked or run for them."""

import re
from pathlib import Path

import pytest
from support import ROOT, WARNINGS, run

pytestmark = pytest.mark.platforms

SYSTEMS = {"Darwin": "aarch64-macos", "Windows": "x86_64-windows-gnu"}
NS3_MODULE = ROOT / "ns3-module"


def compile_for(system: str, sources: list[Path], folder: Path, *flags: str) -> None:
    # One unit, so that the simulator's headers are read once.
    (folder / "all.cc").write_text("".join(f'#include "{source}"\n' for source in sources))
    compiler = ["python-zig", "c++", "-target", SYSTEMS[system], "-O0", "-g0", *WARNINGS]
    run(*compiler, *flags, "-c", "all.cc", "-o", "all.o", cwd=folder)


def listed_for(system: str, folder: Path) -> dict[str, list[Path]]:
    """The lists of ns3-module/sources.cmake on a system."""
    names = ["SOURCES", "TEST_SOURCES", "HEADERS", "INCLUDE_DIRS"]
    script = folder / "list.cmake"
    prints = "".join(f'message(STATUS "{name}=${{FAIRAQM_NS3_{name}}}")\n' for name in names)
    script.write_text(f'include("{NS3_MODULE}/sources.cmake")\n{prints}')
    said = run("cmake", f"-DCMAKE_SYSTEM_NAME={system}", "-P", script)
    lists = re.findall(r"(\w+)=(.*)", said)
    return {name: [NS3_MODULE / file for file in files.split(";")] for name, files in lists}


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_ns3_module_compiles(system: str, tmp_path: Path) -> None:
    lists = listed_for(system, tmp_path)
    (tmp_path / "ns3").mkdir()
    for header in lists["HEADERS"]:
        (tmp_path / "ns3" / header.name).write_text(f'#include "{header}"\n')
    ns3 = dict(re.findall(r"(\w+)=(.*)", run("sh", ROOT / "scripts/find-ns3.sh")))
    # Its headers alone: beside Debian's lie those of this machine's C library.
    (tmp_path / "stock").mkdir()
    (tmp_path / "stock/ns3").symlink_to(Path(ns3["include_dir"], "ns3"))
    flags = [f"-std=c++{ns3['standard']}", "-I.", "-isystem", "stock"]
    flags += [f"-I{folder}" for folder in lists["INCLUDE_DIRS"]]
    compile_for(system, lists["SOURCES"] + lists["TEST_SOURCES"], tmp_path, *flags)
