"""Scenarios on which the simulators' own TCP gives a wrong figure, and the default a right one."""

import csv
from typing import Any

import pytest
from support import Fairaqm, one_link, rates


def compared(fairaqm: Fairaqm, text: str, queues: str, runs: int) -> dict[str, Any]:
    words = (f"--only=queue={queues}", f"--runs={runs}")
    points = fairaqm.json("compare", fairaqm.scenario(text), *words)["points"]
    return {point["queue"]: point for point in points}


def windows(fairaqm: Fairaqm, after: float) -> list[float]:
    (series,) = fairaqm.out.rglob("series.csv")
    rows = [row for row in csv.DictReader(series.open()) if float(row["seconds"]) > after]
    return [float(row["value"]) for row in rows if row["metric"] == "cwnd_bytes"]


def test_a_lone_bbr_flow_keeps_no_round_trip_of_queue(fairaqm: Fairaqm, engine: str) -> None:
    link = 'rate = "10Mbps", delay = "20ms", buffer = "600p"'
    point = fairaqm.point(one_link(30, link, 'tcp = { variant = "bbr" }'), engine)
    assert point["utilization"] > 0.9 and point["delay_median_ms"] < 10


def test_dctcp_slows_down_on_loss(fairaqm: Fairaqm, engine: str) -> None:
    link = 'rate = "10Mbps", delay = "10ms", buffer = "50p"'
    text = one_link(30, link, 'tcp = { variant = "dctcp" }', "tcp = {}")
    (point,) = fairaqm.json("run", fairaqm.scenario(text), engine)["points"]
    assert rates(point) == pytest.approx([5, 5], abs=0.75) and point["loss"] < 0.01


def test_cubic_fills_a_link_with_a_deep_buffer(fairaqm: Fairaqm, engine: str) -> None:
    link = 'rate = "10Mbps", delay = "10ms", buffer = "10MB"'
    point = fairaqm.point(one_link(40, link, 'tcp = { variant = "cubic" }'), engine)
    assert point["scenario"]["tcp"]["stack"] == "linux" and point["utilization"] > 0.99


def test_flows_with_ecn_lose_nothing_under_faba(fairaqm: Fairaqm) -> None:
    link = 'rate = "10Mbps", delay = "15ms", buffer = "100p"'
    text = one_link(30, link, "tcp = { flows = 8, ecn = true }", "count = 2, tcp = { ecn = true }")
    # The heavy user's marks come near `max_marked`, beyond which the queue itself turns to drops.
    points = compared(fairaqm, text, "fqcodel/user,cpq,faba/user,max_marked=1", runs=2)
    assert points["faba/user,max_marked=1"]["loss"] < 0.005
    assert points["cpq"]["worst_harm"] > points["fqcodel/user"]["worst_harm"]


def test_reno_under_random_loss_is_the_same_on_both_engines(fairaqm: Fairaqm, engine: str) -> None:
    """Mathis, Semke, Mahdavi and Ott give 2.8 Mb/s without timeouts. A bare link gave 2.44."""
    link = 'rate = "10Mbps", delay = "25ms", buffer = "100p", loss = 0.01'
    file = fairaqm.scenario(one_link(65, link, "tcp = {}", warmup=5))
    (point,) = fairaqm.json("run", file, "--runs=4", engine)["points"]
    assert point["groups"][0]["goodput_mbps_per_user"] == pytest.approx(2.44, rel=0.15)


@pytest.mark.parametrize("stack", ["linux", "simulator"])
def test_marks_leave_a_window_of_one_segment(fairaqm: Fairaqm, engine: str, stack: str) -> None:
    link = 'rate = "5Mbps", delay = "5ms", buffer = "100p", scheme = "codel", params.ecn = true'
    text = one_link(15, link, "count = 30, tcp = { ecn = true }")
    fairaqm.point(text, engine, f"--stack={stack}")
    seen = windows(fairaqm, after=5)
    assert len(seen) > 1000 and min(seen) >= 1448


@pytest.mark.parametrize(("stack", "times_out"), [("linux", False), ("simulator", True)])
def test_a_lost_retransmission_costs_no_timeout(
    fairaqm: Fairaqm, stack: str, times_out: bool
) -> None:
    if times_out and fairaqm.simulator() != "ns-3.44":
        pytest.skip("the fault was measured on ns-3.44")
    link = 'rate = "6Mbps", delay = "25ms", buffer = "60p", scheme = "fqcodel/user"'
    text = one_link(30, link, "count = 2, tcp = {}", 'count = 2, udp = { rate = "2.5Mbps" }')
    fairaqm.point(text, f"--stack={stack}")
    assert (min(windows(fairaqm, after=15)) <= 1448) == times_out
