"""One trace and one seed give the same verdicts through the C ABI, ns-3 and INET."""

import random
from pathlib import Path

import pytest
from support import PROGRAMS, SANITIZERS, SCHEMES, camel, compile_with, run

SEED = "42"


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Holds the trace: an overload by uneven flows of mixed sizes, with and without ECN."""
    draw, lines, now = random.Random(1), [], 0
    for _ in range(8000):
        now += draw.randrange(1_000_000)
        user, port, size = int(8 * draw.random() ** 3), draw.randrange(2), draw.randrange(100, 1500)
        push = f"push {user} {port} {size} {draw.choice([0, 0, 0, 2])} ipv4"
        lines.append(f"{now} {push if draw.random() < 0.56 else 'pull'}\n")
    folder = tmp_path_factory.mktemp("replay")
    (folder / "script.txt").write_text("".join(lines))
    return folder


def replay(program: Path, name: str) -> list[str]:
    words = ["sh", "-c", '"$@" <script.txt', "sh", str(program), name, SEED]
    return run(*words, cwd=program.parent, ASAN_OPTIONS="detect_leaks=0").splitlines()


@pytest.fixture(scope="module")
def expected(prefix: Path, folder: Path) -> dict[str, list[str]]:
    program = compile_with(prefix, "fairaqm", PROGRAMS / "replay.c", folder)
    verdicts = {scheme: replay(program, scheme) for scheme in SCHEMES}
    assert all(
        sum(line.startswith("dropped") for line in lines) > 500 for lines in verdicts.values()
    )
    return verdicts


def test_ns3_agrees(prefix: Path, folder: Path, expected: dict[str, list[str]]) -> None:
    program = compile_with(prefix, "fairaqm-ns3", PROGRAMS / "replay-ns3.cc", folder, *SANITIZERS)
    for scheme in SCHEMES:
        assert replay(program, f"ns3::{camel(scheme)}QueueDisc") == expected[scheme], scheme


def test_inet_agrees(omnetpp: Path, folder: Path, expected: dict[str, list[str]]) -> None:
    settings = [f"seed={SEED}", "packetCapacity=60", "ecn=true", "linkRate=10Mbps"]
    (folder / "omnetpp.ini").write_text("[General]\nnetwork = fairaqmtest.Rig\n")
    for scheme in SCHEMES:
        options = [f"--*.queue.{one}" for one in [*settings, f'typename="{camel(scheme)}Queue"']]
        lines = run(omnetpp / "tests/run", *options, cwd=folder).splitlines()
        assert [line for line in lines if line.startswith(("sent", "dropped"))] == expected[
            scheme
        ], scheme
