"""Queues and congestion controls that the command knows only by the simulator's name."""

from pathlib import Path

import pytest
from support import BINARY, PROGRAMS, WARNINGS, Fairaqm, dumbbell, run, udp

OWN = "ns3::EveryNthQueueDisc"
INET = "--engine=inet"


def test_a_disc_from_outside_enters_every_command(fairaqm: Fairaqm) -> None:
    flags = run(BINARY, "ns3-flags").split()
    library = fairaqm.folder / "own.so"
    run("c++", *WARNINGS, *flags, "-shared", "-fPIC", PROGRAMS / "own-disc.cc", "-o", library)
    file = fairaqm.scenario(dumbbell("fifo", udp(4), seconds=2))
    assert "--load" in fairaqm.refusal("compare", file, "--queue", OWN)

    options = "--load=own.so", "--runs=1"
    report = fairaqm.json("compare", file, *options, "--only=queue=fifo", f"--queue={OWN},period=4")
    losses = {point["queue"]: point["loss"] for point in report["points"]}
    assert losses == pytest.approx({"fifo": 0, f"{OWN},period=4": 0.25}, abs=0.005)

    (point,) = fairaqm.json("evaluate", OWN, *options, "--only=scenario=flood")["points"]
    assert point["bottlenecks"][0]["params"]["Period"] == "10" and point["queue_packets"] > 80
    stored = fairaqm.out / "evaluate.json"
    assert "name it with --load" in fairaqm.attempt("run", stored).stderr
    assert fairaqm.json("run", stored, "--load=own.so")["differences"] == []


@pytest.mark.parametrize(
    ("disc", "target"),
    [("CoDel", "Target"), ("Cobalt", "target"), ("FqPie", "queue_delay_reference")],
)
def test_stock_discs_take_their_attributes(fairaqm: Fairaqm, disc: str, target: str) -> None:
    def delay(milliseconds: int) -> float:
        link = f'buffer = "300p"\nparams.{target} = "{milliseconds} ms"'
        text = dumbbell(f"ns3::{disc}QueueDisc", "tcp = { flows = 2 }", seconds=8, link=link)
        return float(fairaqm.point(text)["delay_mean_ms"])

    assert 2 * delay(5) < delay(40) < 80


@pytest.mark.parametrize(
    ("scheme", "params", "words"),
    [
        ("ns3::CodelQueueDisk", "", ["did you mean `ns3::CoDelQueueDisc`"]),
        ("ns3::TcpCubic", "", ["has no `ns3::TcpCubic`"]),
        ("ns3::CoDelQueueDisc", "Targt = '5ms'", ["Targt", "did you mean `Target`"]),
        ("ns3::CoDelQueueDisc", "Target = 5", ["Target", "no unit"]),
        ("ns3::CoDelQueueDisc", "MinBytes = -1", ["MinBytes", "-1"]),
        ("ns3::CoDelQueueDisc", "MaxSize = '5p'", ["`buffer`"]),
        ("ns3::RedQueueDisc", "Beta = 7", ["Beta", "0:1"]),
    ],
)
def test_a_wrong_disc_is_named(
    fairaqm: Fairaqm, scheme: str, params: str, words: list[str]
) -> None:
    text = dumbbell(scheme, udp(1), link=f"params = {{ {params} }}")
    message = fairaqm.refusal("run", fairaqm.scenario(text))
    assert [word for word in words if word not in message] == [], message


def test_dctcp_holds_the_queue_at_a_marking_step(fairaqm: Fairaqm, engine: str) -> None:
    link = "params = { ecn = true, queue_weight = 1, min_threshold = 10, max_threshold = 10 }"
    text = dumbbell("classic-red", 'count = 2, tcp = { variant = "DCTCP" }', seconds=8, link=link)
    point = fairaqm.point(text, engine)
    assert point["utilization"] > 0.97 and point["loss"] == 0 and 7 < point["queue_packets"] < 14


def test_ledbat_takes_its_target(fairaqm: Fairaqm) -> None:
    def delay(milliseconds: int) -> float:
        user = f'tcp = {{ variant = "ledbat", params.TargetDelay = "{milliseconds}ms" }}'
        return float(fairaqm.point(dumbbell("fifo", user))["delay_median_ms"])

    assert delay(25) < 25 < delay(60) < 60


def test_an_inet_queue_goes_by_its_ned_type(omnetpp: Path, fairaqm: Fairaqm) -> None:
    queue = "inet.queueing.queue.DropHeadQueue"
    point = fairaqm.point(dumbbell(queue, udp(20), seconds=4, link='buffer = "40p"'), INET)
    # Dropping at the head moves the queue at the rate of arrival, which halves the wait.
    assert point["delay_median_ms"] == pytest.approx(40 * 0.6, rel=0.05)
    file = fairaqm.scenario(dumbbell(queue, udp(1), link="params.packetCapasity = 3"))
    assert "no parameter `packetCapasity`" in fairaqm.attempt("run", file, INET).stderr


@pytest.mark.parametrize("variant", ["tahoe", "vegas", "westwood"])
def test_inets_other_controls_run(omnetpp: Path, fairaqm: Fairaqm, variant: str) -> None:
    text = dumbbell("fifo", f'tcp = {{ variant = "{variant}" }}', top="tcp.sack = false")
    point = fairaqm.point(text, INET)
    assert point["utilization"] > 0.8 and (point["queue_packets"] < 10) == (variant == "vegas")
