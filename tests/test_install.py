"""Each way of installing does its main job from outside the checkout."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from support import (
    EXAMPLE,
    PROGRAMS,
    ROOT,
    SANITIZERS,
    attempt,
    compile_with,
    install,
    newest,
    run,
)

CLIENT = ROOT / "rust-core/tests/c/client.c"


def assert_fair_per_user(program: Path) -> None:
    done = attempt(program, "--disc=Abc", "--first=10", "--second=1", ASAN_OPTIONS="detect_leaks=0")
    ten_flows, one_flow = map(float, done.stdout.split())
    assert ten_flows < 2.5 * one_flow and done.stderr == "", done.stderr


def test_one_line_is_enough_with_pkg_config(prefix: Path, tmp_path: Path) -> None:
    program = compile_with(prefix, "fairaqm-ns3", PROGRAMS / "one-type.cc", tmp_path, *SANITIZERS)
    assert_fair_per_user(program)

    for attributes, words in [
        (["Gamma=-1"], "Gamma: -1 is not allowed; the range is 0 to 100"),
        (["Classify=sorce"], "did you mean `source`"),
        (["Ecn=true", "UseEcn=false"], "use one of the names"),
    ]:
        done = attempt(
            program, "--disc=Abc", *(f"--ns3::AbcQueueDisc::{one}" for one in attributes)
        )
        assert done.returncode != 0 and words in done.stderr and not done.stdout, done.stderr


@pytest.mark.platforms
def test_one_line_is_enough_on_debians_ns3_with_find_package(tmp_path: Path) -> None:
    if not Path("/usr/include/ns3/queue-disc.h").exists():
        pytest.skip("libns3-dev is not installed")
    prefix = install(tmp_path, NS3_DIR="/usr")
    assert_fair_per_user(compile_with(prefix, "fairaqm-ns3", PROGRAMS / "one-type.cc", tmp_path))
    run("cmake", "-S", PROGRAMS, "-B", tmp_path / "user", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path / "user", "-j2")
    assert_fair_per_user(tmp_path / "user/one-type")


@pytest.mark.platforms
def test_the_archive_works_wherever_it_is_unpacked(tmp_path: Path) -> None:
    run("make", "dist-library", cwd=ROOT)
    shutil.unpack_archive(newest("*-Linux-*.tar.gz"), tmp_path)
    (prefix,) = tmp_path.glob("fairaqm-*")
    assert "rand_xoshiro" in (prefix / "share/doc/fairaqm/THIRD-PARTY.txt").read_text()
    assert "passed" in run(compile_with(prefix, "fairaqm", CLIENT, tmp_path))
    run("cmake", "-S", PROGRAMS, "-B", tmp_path / "user", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path / "user")
    assert "passed" in run(tmp_path / "user/client")


def test_make_fast_refuses_an_ns3_with_assertions() -> None:
    wheel = pinned_wheel() / "ns3"
    done = attempt("make", "fast", f"NS3_DIR={wheel}", "CARGO=echo", cwd=ROOT)
    assert done.returncode != 0 and "has assertions" in done.stderr
    if Path("/usr/include/ns3/queue-disc.h").exists():
        said = run("make", "fast", "NS3_DIR=/usr", "CARGO=echo", cwd=ROOT)
        assert "without assertions" in said and 'NS3_DIR="/usr" echo build' in said


def pinned_wheel() -> Path:
    folder = Path(
        run("sh", "-c", ". scripts/environment.sh; echo $NS3_WHEEL_DIR", cwd=ROOT).strip()
    )
    if not folder.exists():
        pytest.skip("the pinned ns-3 wheel is not in the cache")
    return folder


@pytest.fixture(scope="module")
def wheel() -> Path:
    pinned_wheel()
    if os.environ.get("NS3_DIR"):
        pytest.skip("NS3_DIR is set, and the wheel would replace the command under test")
    run("make", "dist-wheel", cwd=ROOT)
    return newest("*.whl")


def link_all_but_the_core(source: str, target: str) -> None:
    """The core's true place tells the command where its ns-3 is."""
    if "-core" in Path(source).name:
        shutil.copy(source, target)
    else:
        os.symlink(source, target)


@pytest.mark.platforms
def test_the_wheel_compares_without_rust_or_a_checkout(wheel: Path, tmp_path: Path) -> None:
    environment = tmp_path / "environment"
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    pip: list[str | Path] = [sys.executable, "-m", "pip", "--python", environment / "bin/python"]
    run(*pip, "install", "--no-deps", "--no-index", wheel)
    shutil.copy(EXAMPLE, tmp_path)
    short = ["--set=duration=2s", "--set=warmup=1s", "--set=bottleneck.rate=2Mbps", "--runs=1"]
    compare: list[str | Path] = [environment / "bin/fairaqm", "compare", EXAMPLE.name, *short]
    done = attempt(*compare, cwd=tmp_path, PATH="")
    assert done.returncode == 1 and "pip install ns3==3.44.post0" in done.stderr

    # The cache holds that wheel unpacked, which spares its download.
    (packages,) = environment.glob("lib/*/site-packages")
    shutil.copytree(pinned_wheel() / "ns3", packages / "ns3", copy_function=link_all_but_the_core)
    flags = run(environment / "bin/fairaqm", "ns3-flags")
    assert f"{packages}/ns3/include" in flags and str(pinned_wheel()) not in flags
    assert "fsreqm" in run(*compare, "--json", cwd=tmp_path, PATH="")
    assert not list(packages.glob("fairaqm/**/*ns3*.so*")), "ns-3's bindings would trip over it"
    for binary in ["bin/fairaqm", "lib/libfairaqm-discs.so"]:
        found = [
            line
            for line in run("ldd", packages / "fairaqm" / binary).splitlines()
            if "libns3" in line
        ]
        assert found and all(str(packages) in line for line in found), found


@pytest.mark.platforms
def test_a_python_script_finds_the_wheels_discs(wheel: Path) -> None:
    python = os.environ.get("FAIRAQM_NS3_PYTHON")
    if not python:
        pytest.skip(
            "set FAIRAQM_NS3_PYTHON to the Python of an environment to install the wheel in"
        )
    run(python, "-m", "pip", "install", wheel)
    run(python, "-m", "pip", "install", "--force-reinstall", "--no-deps", wheel)
    # Beside the environment, where ns-3's bindings find all of its files.
    said = run(python, ROOT / "examples/abc_in_python.py", cwd=Path(python).parents[2])
    heavy, light = map(float, said.split())
    assert light > 3.7 and heavy + light > 9.5
