"""The DCE example, under a DCE of the user's own. NS3_DIR must be the ns-3 that it was built for."""

import os
import re
import shlex
from pathlib import Path

import pytest
from support import ROOT, camel, compile_with, install, run

pytestmark = pytest.mark.skipif(
    not (os.environ.get("DCE_FLAGS") and os.environ.get("DCE_PATH")),
    reason="DCE was not found: set DCE_PATH, and DCE_FLAGS to its compiler and linker flags",
)


@pytest.fixture(scope="module")
def example(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("dce")
    source = ROOT / "examples/dce/fairaqm-dce-iperf3.cc"
    flags = ["-Wl,--no-as-needed", *shlex.split(os.environ["DCE_FLAGS"])]
    # Not the shared installation: DCE's loader and the sanitizers do not get along.
    return compile_with(install(folder), "fairaqm-ns3", source, folder, *flags)


def simulate(example: Path, queue: str, *more: str) -> str:
    # In its default 1000 packets, a FIFO would hold all that so short a run sends.
    options = ["--warmup=2", "--seconds=3", "--ns3::FifoQueueDisc::MaxSize=100p"]
    return run(example, f"--queue=ns3::{queue}QueueDisc", *options, *more, cwd=example.parent)


def figures(output: str, unit: str) -> list[float]:
    return [float(figure) for figure in re.findall(rf"([\d.]+) {unit}", output)]


def goodputs(example: Path, queue: str) -> list[float]:
    return figures(simulate(example, queue), "Mb/s")


def test_abc_evens_out_five_flows_against_one_and_repeats(example: Path) -> None:
    many, one = goodputs(example, "Abc")
    unfair_many, unfair_one = goodputs(example, "Fifo")
    assert many / one < 2 < unfair_many / unfair_one
    assert goodputs(example, "Abc") == [many, one]


def test_the_kernel_answers_marks(example: Path) -> None:
    """Senders that ignored them would overflow the queue, and five flows would shut out the one."""
    plain_marks, plain_drops = figures(simulate(example, "Abc"), "(?:marks|drops)")
    output = simulate(example, "Abc", "--ecn")
    marks, drops = figures(output, "(?:marks|drops)")
    many, one = figures(output, "Mb/s")
    assert plain_marks == 0 and marks > 100
    assert drops < plain_drops / 10
    assert many < 2 * one and 9 < many + one < 10


@pytest.mark.parametrize("scheme", ["abc", "faba", "bat", "cpq", "fsreqm"])
def test_each_scheme_carries_iperf3(example: Path, scheme: str) -> None:
    many, one = goodputs(example, camel(scheme))
    assert 7 < many + one < 10
    assert one > 0.5
