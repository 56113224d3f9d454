"""Each way of installing does its main job from outside the checkout."""

import os
import shutil
from pathlib import Path

import pytest
from support import BINARY, PROGRAMS, ROOT, SANITIZERS, attempt, compile_with, install, run

CLIENT = ROOT / "rust-core/tests/c/client.c"


def assert_fair_per_user(program: Path) -> None:
    """The program prints what ten flows get over what one flow gets. It keeps ns-3's long device
    queue, which costs some fairness; without ABC the ratio is near 10."""
    assert float(run(program, ASAN_OPTIONS="detect_leaks=0")) < 2.5


def test_one_line_is_enough_with_pkg_config(prefix: Path, tmp_path: Path) -> None:
    program = compile_with(prefix, "fairaqm-ns3", PROGRAMS / "one-line.cc", tmp_path, *SANITIZERS)
    assert_fair_per_user(program)
    assert "has a queue of 100p" in attempt(program, ASAN_OPTIONS="detect_leaks=0").stderr

    for attribute, words in [
        ("Gamma=-1", "Gamma: -1 is not allowed; the range is 0 to 100"),
        ("Classify=sorce", "did you mean `source`"),
        ("MaxSize=0p", "MaxSize"),
    ]:
        done = attempt(program, f"--ns3::AbcQueueDisc::{attribute}")
        assert done.returncode != 0 and words in done.stderr and not done.stdout, done.stderr


def test_one_line_is_enough_on_debians_ns3_with_find_package(tmp_path: Path) -> None:
    if not Path("/usr/include/ns3/queue-disc.h").exists():
        pytest.skip("libns3-dev is not installed")
    prefix = install(tmp_path, NS3_DIR="/usr")
    assert_fair_per_user(compile_with(prefix, "fairaqm-ns3", PROGRAMS / "one-line.cc", tmp_path))
    run("cmake", "-S", PROGRAMS, "-B", tmp_path / "user", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path / "user", "-j2")
    assert_fair_per_user(tmp_path / "user/one-line")


def test_the_suites_pass_under_sanitizers(prefix: Path, tmp_path: Path) -> None:
    suites = sorted(ROOT.glob("ns3-module/test/*.cc"))
    runner = compile_with(
        prefix, "fairaqm-ns3", PROGRAMS / "test-runner.cc", tmp_path, *SANITIZERS, *suites
    )
    # ns-3's runner looks for the top of a source tree.
    (tmp_path / "VERSION").touch()
    (tmp_path / "LICENSE").touch()
    for suite in suites:
        name = suite.stem.removesuffix("-test-suite")
        assert run(
            runner, f"--suite={name}", "--verbose", ASAN_OPTIONS="detect_leaks=0"
        ).startswith("PASS")


def test_the_archive_works_wherever_it_is_unpacked(tmp_path: Path) -> None:
    run("make", "dist", cwd=ROOT)
    shutil.unpack_archive(
        max(ROOT.glob("dist/*.tar.gz"), key=lambda f: f.stat().st_mtime), tmp_path
    )
    (prefix,) = tmp_path.glob("fairaqm-*")
    assert "passed" in run(compile_with(prefix, "fairaqm", CLIENT, tmp_path))
    run("cmake", "-S", PROGRAMS, "-B", tmp_path / "user", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path / "user")
    assert "passed" in run(tmp_path / "user/client")


def test_cargo_installs_the_command_with_its_papers(tmp_path: Path) -> None:
    url = ROOT.as_uri()
    # A copy of the main build spares compiling the dependencies again.
    ours = shutil.ignore_patterns("*fairaqm*")
    shutil.copytree(BINARY.parent, tmp_path / "target/release", ignore=ours)
    run(
        "cargo",
        "install",
        "--locked",
        "--git",
        url,
        "--root",
        tmp_path,
        "--target-dir",
        tmp_path / "target",
        "fairaqm",
    )
    assert "fsreqm/1" in run(
        tmp_path / "bin/fairaqm", "validate", "fsreqm", "--quick", cwd=tmp_path
    )


def test_a_python_script_on_the_wheel_installs_a_disc(tmp_path: Path) -> None:
    python = os.environ.get("FAIRAQM_NS3_PYTHON")
    if not python:
        pytest.skip("set FAIRAQM_NS3_PYTHON to a Python that has the ns3 wheel and its cppyy")
    packages = run(python, "-c", "import sysconfig; print(sysconfig.get_path('platlib'))").strip()
    library = install(tmp_path, NS3_DIR=f"{packages}/ns3") / "lib/libfairaqm-ns3.so"
    heavy, light = map(
        float, run(python, ROOT / "examples/abc_in_python.py", library, cwd=tmp_path).split()
    )
    assert light > 3.7 and heavy + light > 9.5
