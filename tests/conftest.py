"""Fixtures for the system tests, which use the product as its users do."""

import fcntl
import os
import shutil
from pathlib import Path

import pytest
from support import ROOT, Fairaqm, install, run

# PyPI's pkg-config would look for itself in an active environment, such as OMNeT++'s.
os.environ.pop("VIRTUAL_ENV", None)


@pytest.fixture
def fairaqm(tmp_path: Path) -> Fairaqm:
    return Fairaqm(tmp_path)


@pytest.fixture(scope="session")
def prefix(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """An installation for the ns-3 that the build finds by itself, with sanitizers in the module."""
    base = tmp_path_factory.getbasetemp()
    # Parallel workers share one.
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "installed"
    folder.mkdir(exist_ok=True)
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
