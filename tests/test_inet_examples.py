"""INET's own examples, with our queues swapped in."""

import os
import shutil
from pathlib import Path

import pytest
from inet_support import Outcome, read_outcome
from support import attempt

FIVE = ["AbcQueue", "FabaQueue", "BatQueue", "CpqQueue", "FsreqmQueue"]
FEW_STATISTICS = [
    "**.app[*].packetReceived.statistic-recording=true",
    "**.queue.*edPackets.statistic-recording=true",
    "**.statistic-recording=false",
]


def run_example(project: Path, folder: Path, name: str, config: str, *settings: str) -> Outcome:
    examples = Path(os.environ["INET_ROOT"]) / "examples"
    copy = shutil.copytree(examples / name, folder / name)
    shutil.copy(examples / "package.ned", folder)
    options = ["output-scalar-file=run.sca", "**.vector-recording=false", *settings]
    command = ["-u", "Cmdenv", "-c", config, *(f"--{option}" for option in options)]
    return read_outcome(
        attempt(project / "simulations/run", *command, cwd=copy, NEDPATH=folder), copy
    )


class Example:
    def __init__(self, name: str, config: str, start: int, end: int) -> None:
        self.name, self.config = name, config
        self.settings = [f"warmup-period={start}s", f"sim-time-limit={end}s", *FEW_STATISTICS]
        self.stock: Outcome | None = None

    def run(self, project: Path, folder: Path, *settings: str) -> Outcome:
        return run_example(project, folder, self.name, self.config, *self.settings, *settings)

    def swap(self, project: Path, folder: Path, typename: str, *more: str) -> tuple[float, Outcome]:
        """The bytes delivered, against the stock queue."""
        self.stock = self.stock or self.run(project, folder / "stock")
        settings = [f'typename="{typename}"', *more]
        outcome = self.run(
            project, folder / "ours", *(f"**.routerCore*.eth[*].queue.{s}" for s in settings)
        )
        ratio = goodput(outcome) / goodput(self.stock)
        print(f"{self.name}, {typename}: {ratio:.3f}")
        return ratio, outcome


def goodput(outcome: Outcome) -> float:
    return sum(
        value
        for key, value in outcome.scalars.items()
        if ".app[" in key and key.endswith(" packetReceived:sum(packetBytes)")
    )


# Each is measured while all its transfers last.
REDMARKER = Example("inet/redmarker", "TcpSender1", 10, 14)
DCTCP = Example("inet/dctcp", "DcTcpIncast", 62, 70)


@pytest.mark.parametrize("typename", FIVE)
@pytest.mark.parametrize("example", [REDMARKER, DCTCP], ids=["redmarker", "dctcp"])
def test_the_schemes_deliver_what_the_stock_queue_does(
    omnetpp: Path, tmp_path: Path, example: Example, typename: str
) -> None:
    ratio, outcome = example.swap(omnetpp, tmp_path, typename)
    assert ratio >= 0.9 and outcome.warnings == []


def test_losses_that_idle_the_link_are_named(omnetpp: Path, tmp_path: Path) -> None:
    ratio, outcome = REDMARKER.swap(omnetpp, tmp_path, "AbcQueue", "ecn=false")
    assert ratio < 0.5 and "sackSupport" in outcome.warnings[0]


def test_red_takes_the_settings_of_the_dctcp_example(omnetpp: Path, tmp_path: Path) -> None:
    thresholds = ["minThreshold=0", "maxThreshold=6", "maxProbability=1", "queueWeight=1"]
    ratio, outcome = DCTCP.swap(
        omnetpp, tmp_path, "ClassicRedQueue", *thresholds, "useEcn=true", "packetCapacity=500"
    )
    queue = "routerCore.eth[20].queue"
    assert ratio >= 0.98 and outcome.warnings == []
    assert outcome.scalars[f"{queue} markedPackets:count"] > 0
    assert outcome.scalars[f"{queue} droppedPackets:count"] == 0


def test_sources_are_told_apart_below_mpls_labels(omnetpp: Path, tmp_path: Path) -> None:
    settings = ['**.ppp[*].queue.typename="AbcQueue"', "sim-time-limit=1.5s"]
    outcome = run_example(omnetpp, tmp_path, "mpls/testte_tunnel", "General", *settings)
    for source in ["10.0.1.1", "10.0.2.1"]:
        assert outcome.scalars[f"LSR1.ppp[0].queue {source}:classBytes:sum"] > 0
