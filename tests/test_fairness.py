"""With its defaults and real TCP models, each scheme does what it is for."""

import pytest
from support import Fairaqm, dumbbell, rates, udp


@pytest.mark.parametrize("scheme", ["faba", "sfed", "fsreqm"])
def test_a_flow_at_five_times_its_share_is_held(fairaqm: Fairaqm, scheme: str) -> None:
    point = fairaqm.point(dumbbell(scheme, udp(5), "count = 9, tcp = {}", seconds=40))
    assert 0.7 < rates(point)[0] < 1.5 and point["utilization"] >= 0.95


@pytest.mark.parametrize(("params", "ratio"), [("", 1), ("params.target_ratio = 0.43", 0.43)])
def test_clcc_holds_its_ratio(fairaqm: Fairaqm, params: str, ratio: float) -> None:
    point = fairaqm.point(dumbbell("bat", udp(9), "tcp = { flows = 10 }", seconds=60, link=params))
    assert point["ratio"] == pytest.approx(ratio, rel=0.1) and point["utilization"] >= 0.9


@pytest.mark.parametrize("policer", ["afcp-a", "aicp-a", "aicp-b"])
def test_cpq_evens_out_five_flows_and_one(fairaqm: Fairaqm, policer: str) -> None:
    users = (f'rtt = "20ms", tcp = {{ flows = {flows}, variant = "cubic" }}' for flows in (5, 1))
    point = fairaqm.point(dumbbell("cpq", *users, seconds=400, link=f'params.policer="{policer}"'))
    assert point["jain"] > 0.95 and point["utilization"] >= 0.95


def test_abc_follows_its_fluid_model(fairaqm: Fairaqm) -> None:
    point = fairaqm.point(dumbbell("abc", udp(15, "weight = 2"), udp(7.5), seconds=30))
    assert rates(point) == pytest.approx([6.67, 3.33], rel=0.05)


def test_abc_over_pie_is_fair_at_its_target_delay(fairaqm: Fairaqm) -> None:
    users = "tcp = { flows = 10 }", "tcp = {}"
    link = 'buffer = "1000p"\nparams = { base = "pie", gamma = 5 }'
    point = fairaqm.point(dumbbell("abc", *users, seconds=40, link=link))
    assert point["ratio"] < 1.3 and point["utilization"] >= 0.95
    assert point["delay_mean_ms"] == pytest.approx(15, rel=0.3)
