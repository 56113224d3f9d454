"""Programs start on an ns-3 whose libraries have no run path, as waf leaves them up to 3.35."""

import re
import shutil
from pathlib import Path

import pytest
from support import SANITIZERS, compile_with, run

pytestmark = pytest.mark.platforms

# The module internet needs the module bridge, which neither this program nor fairaqm names.
PROGRAM = """
#include "ns3/internet-stack-helper.h"
#include <iostream>

int main()
{
    ns3::InternetStackHelper stack;
    std::cout << ns3::TypeId::LookupByName("ns3::AbcQueueDisc").GetName();
}
"""
PROJECT = """
cmake_minimum_required(VERSION 3.18)
project(user CXX)
find_package(fairaqm REQUIRED)
add_executable(user user.cc)
target_link_libraries(user fairaqm::ns3)
"""
LIBRARY = "lib/libfairaqm-ns3.so"


@pytest.fixture(autouse=True)
def no_library_path(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.delenv("LD_LIBRARY_PATH", raising=False)


@pytest.fixture(scope="module")
def moved(prefix: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A copy of the installation, pointed at a copy of its ns-3 without run paths in ns3/."""
    copy = tmp_path_factory.mktemp("runpath") / "prefix"
    shutil.copytree(prefix, copy)
    old = Path(run("patchelf", "--print-rpath", prefix / LIBRARY).strip())
    new = copy / "ns3"
    new.mkdir()
    needed = {Path(path).resolve() for path in loaded_by(prefix / LIBRARY).values()}
    for file in old.glob("*.so*"):
        if file.name.startswith("libns3") and file.resolve() in needed:
            shutil.copy(file, new)
            run("patchelf", "--remove-rpath", new / file.name)
        else:
            (new / file.name).symlink_to(file)

    for file in [*copy.glob("lib/pkgconfig/*.pc"), *copy.glob("lib/cmake/fairaqm/*.cmake")]:
        file.write_text(file.read_text().replace(str(old), str(new)))
    # The kind of run path is under test, and patchelf would change it.
    same_kind = ["--force-rpath"] * ("(RPATH)" in run("readelf", "--dynamic", copy / LIBRARY))
    run("patchelf", *same_kind, "--set-rpath", new, copy / LIBRARY)
    return copy


def loaded_by(binary: Path) -> dict[str, str]:
    """Where the loader finds each of ns-3's libraries, or "not found"."""
    return dict(re.findall(r"(libns3\S+) => (.+?)(?: \(0x\w+\))?$", run("ldd", binary), re.M))


def assert_finds_the_copy(binary: Path, moved: Path) -> None:
    """An ns-3 in the system's folders must not stand in for it."""
    found = loaded_by(binary)
    assert any("bridge" in name for name in found)
    assert found == {name: str(moved / "ns3" / name) for name in found}


def assert_starts(program: Path, moved: Path) -> None:
    assert run(program, ASAN_OPTIONS="detect_leaks=0") == "ns3::AbcQueueDisc"
    assert_finds_the_copy(program, moved)


def test_a_program_starts_with_pkg_config(moved: Path, tmp_path: Path) -> None:
    source = tmp_path / "user.cc"
    source.write_text(PROGRAM)
    assert_starts(compile_with(moved, "fairaqm-ns3", source, tmp_path, *SANITIZERS), moved)


def test_a_program_starts_with_find_package(moved: Path, tmp_path: Path) -> None:
    (tmp_path / "user.cc").write_text(PROGRAM)
    (tmp_path / "CMakeLists.txt").write_text(PROJECT)
    build = tmp_path / "build"
    settings = [f"-DCMAKE_PREFIX_PATH={moved}", f"-DCMAKE_CXX_FLAGS={' '.join(SANITIZERS)}"]
    run("cmake", "-S", tmp_path, "-B", build, *settings)
    run("cmake", "--build", build)
    assert_starts(build / "user", moved)


def test_the_library_finds_ns3_by_itself(moved: Path) -> None:
    """As it must where a script loads it."""
    assert_finds_the_copy(moved / LIBRARY, moved)
