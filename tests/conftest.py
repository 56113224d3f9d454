"""Fixtures for the system tests, which use the product as its users do."""

import fcntl
import os
import shutil
from pathlib import Path

import pytest
from support import PROGRAMS, ROOT, WARNINGS, Fairaqm, install, run

# PyPI's pkg-config would look for itself in an active environment, such as OMNeT++'s.
os.environ.pop("VIRTUAL_ENV", None)


def shared_folder(tmp_path_factory: pytest.TempPathFactory, name: str) -> Path:
    """The same for all parallel workers."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture
def fairaqm(tmp_path: Path) -> Fairaqm:
    return Fairaqm(tmp_path)


@pytest.fixture(scope="session")
def prefix(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """An installation for the ns-3 that the build finds by itself, with sanitizers in the module."""
    folder = shared_folder(tmp_path_factory, "installed")
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        return folder / "prefix" if (folder / "prefix").exists() else install(folder, sanitize=True)


@pytest.fixture(scope="session")
def omnetpp() -> Path:
    """The OMNeT++ project, built."""
    if not os.environ.get("INET_ROOT") or not shutil.which("opp_run"):
        pytest.skip("INET was not found: set INET_ROOT and put opp_run on PATH")
    run("make", "-j2", "-C", ROOT, "omnetpp")
    run("make", "-j2", "-C", ROOT / "omnetpp-module", "test-library")
    return ROOT / "omnetpp-module"


@pytest.fixture(params=["ns3", "inet"])
def engine(request: pytest.FixtureRequest) -> str:
    if request.param == "inet":
        request.getfixturevalue("omnetpp")
    return f"--engine={request.param}"


@pytest.fixture(params=["linux", "nsc"])
def stack(request: pytest.FixtureRequest, monkeypatch: pytest.MonkeyPatch) -> str:
    """Each real TCP stack. The test programs take it from the environment."""
    if request.param == "nsc" and not os.environ.get("NSC_LIBRARY"):
        pytest.skip("NSC was not found: set NSC_LIBRARY")
    monkeypatch.setenv("STACK", request.param)
    return str(request.param)


@pytest.fixture(scope="session")
def bare_stack(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A program that drives the real stacks without a simulator."""
    folder, stacks = shared_folder(tmp_path_factory, "bare-stack"), ROOT / "real-tcp"
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "test").exists():
            # One unit, so that the standard library's headers are read once.
            sources = [*sorted(stacks.rglob("*.cc")), PROGRAMS / "real-tcp-test.cc"]
            (folder / "all.cc").write_text("".join(f'#include "{file}"\n' for file in sources))
            flags: list[str | Path] = ["-std=c++17", *WARNINGS, "-I", stacks]
            run("c++", *flags, "all.cc", "-ldl", "-o", "test", cwd=folder)
    return folder / "test"
