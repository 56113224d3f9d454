"""Away from the papers' set-ups, under real TCP models: ECN, and `tuning = "auto"`."""

import pytest
from support import Fairaqm, dumbbell, one_link, udp

FIVE = ["abc", "faba", "bat", "cpq", "fsreqm"]
AUTO = 'params = { tuning = "auto", classify = "source" }'
POLICERS = ["icp-step", "icp-slope", "icp-square", "afcp-a", "afcp-b", "aicp-a", "aicp-b"]
QUEUES = [
    *((scheme, "") for scheme in ["abc", "faba", "sfed", "fsreqm", "choke", "fred"]),
    ("abc", 'params.base = "pie"'),
    ("bat", ""),
    *(("cpq", f'params.policer = "{policer}"') for policer in POLICERS),
]


@pytest.mark.parametrize(("scheme", "params"), QUEUES)
def test_marks_do_no_worse_than_drops(fairaqm: Fairaqm, scheme: str, params: str) -> None:
    users = (f'rtt = "40ms", tcp = {{ flows = {flows}, variant = "cubic" }}' for flows in (5, 1))
    is_per_user = scheme in ("faba", "sfed", "fsreqm", "fred")
    link = 'params.classify = "source"' if is_per_user else params
    # Under `auto` these four policers miss the bounds, as docs/tuning.md says.
    tuning = "paper" if "icp-" in params and "aicp-a" not in params else "auto"
    # On Linux's TCP, marks cost the ICP policers up to 8% of the link even so.
    stack = "simulator" if '"icp-' in params else "linux"
    top = f'access.timing_noise = "0s"\ntuning = "{tuning}"\ntcp.stack = "{stack}"'
    scenario = dumbbell(scheme, *users, seconds=16, top=top, link=link)
    # Single runs of the ICP policers differ by more than the bounds.
    words = "run", fairaqm.scenario(scenario), "--runs=4" if '"icp-' in params else "--runs=1"
    (drops,) = fairaqm.json(*words)["points"]
    ecn = ["--set", "bottleneck.params.ecn=true", "--set", "users.*.tcp.ecn=true"]
    (marks,) = fairaqm.json(*words, *ecn)["points"]
    # With so few flows, CHOKe's matches keep the queue too short for RED to mark.
    assert drops["marked"] == 0 and (marks["marked"] > 0 or scheme == "choke")
    assert marks["utilization"] > drops["utilization"] - 0.05
    assert marks["jain"] > drops["jain"] - 0.15


def eight_against_one(link: str, scheme: str, size: str = "1500B") -> str:
    users = (
        f'count = {count}, packet_size = "{size}", tcp = {{ flows = {flows}, variant = "cubic" }}'
        for count, flows in [(1, 8), (2, 1)]
    )
    return one_link(36, f'{link}, scheme = "{scheme}", {AUTO}', *users)


@pytest.mark.parametrize("scheme", FIVE)
def test_auto_is_fair_on_a_full_link(fairaqm: Fairaqm, scheme: str) -> None:
    text = eight_against_one('rate = "12Mbps", delay = "60ms", buffer = "120p"', scheme)
    # BAT's own classes are TCP and the rest.
    point = fairaqm.point(text.replace("source", "tcp-or-not") if scheme == "bat" else text)
    assert point["utilization"] >= 0.9
    # CPQ is still evening out when the warm-up ends, and rightly says so.
    warnings = [one for one in point["warnings"] if scheme != "cpq" or "had not settled" not in one]
    assert scheme == "bat" or (0.5 <= point["ratio"] <= 2 and not warnings)


@pytest.mark.parametrize("scheme", ["abc", "faba", "cpq", "fsreqm"])
def test_jumbo_frames_are_shared_in_a_buffer_of_bytes(fairaqm: Fairaqm, scheme: str) -> None:
    link = 'rate = "50Mbps", delay = "20ms", buffer = "250kB"'
    point = fairaqm.point(eight_against_one(link, scheme, "9000B"))
    assert point["max_min_distance"] < 0.25 and point["utilization"] > 0.9
    assert point["bottlenecks"][0]["params"]["mean_packet_size"] == pytest.approx(9000, rel=0.01)


@pytest.mark.parametrize("scheme", ["abc", "cpq"])
def test_small_packets_fill_the_link(fairaqm: Fairaqm, scheme: str) -> None:
    link = f'rate = "3Mbps", delay = "40ms", buffer = "30kB", scheme = "{scheme}", {AUTO}'
    text = one_link(20, link, 'count = 2, packet_size = "200B", tcp = {}', warmup=8)
    assert fairaqm.point(text)["utilization"] > 0.9


def test_a_buffer_of_bytes_is_judged_by_the_packets_that_it_meets(fairaqm: Fairaqm) -> None:
    def warnings(scheme: str) -> list[str]:
        link = f'rate = "2Mbps", delay = "10ms", buffer = "30000B", scheme = "{scheme}/paper"'
        return list(fairaqm.point(one_link(4, link, udp(3, 'packet_size = "300B"')))["warnings"])

    assert warnings("abc") == []
    assert "set `mean_packet_size` = 30" in warnings("fsreqm")[0]


@pytest.mark.parametrize(("scheme", "distance"), [("abc", 0.1), ("cpq", 0.25)])
def test_marks_do_not_shield_many_flows(fairaqm: Fairaqm, scheme: str, distance: float) -> None:
    link = f'rate = "10Mbps", delay = "10ms", buffer = "100p", scheme = "{scheme}", {AUTO}'
    users = (
        f'count = {count}, tcp = {{ flows = {flows}, variant = "cubic", ecn = true }}'
        for count, flows in [(1, 30), (5, 1)]
    )
    text, ecn = one_link(30, link, *users), "--set=bottleneck.params.ecn=true"
    point = fairaqm.point(text, ecn)
    assert point["max_min_distance"] < distance
    assert point["warnings"][0].startswith("`group1` is ECN-capable, but lost")
    only_marks = fairaqm.point(text, ecn, "--set=bottleneck.params.max_marked=1")
    assert any("far from their shares" in warning for warning in only_marks["warnings"])


@pytest.mark.parametrize("scheme", ["abc", "cpq"])
def test_the_scale_of_the_weights_changes_nothing(fairaqm: Fairaqm, scheme: str) -> None:
    link = f'rate = "10Mbps", delay = "20ms", buffer = "100p", scheme = "{scheme}", {AUTO}'
    text = one_link(12, link, "count = 5, tcp = { flows = 8 }", "count = 35, tcp = {}")
    scaled = ["users.*.weight=10", "bottleneck.params.rules=proto=tcp -> weight=128"]
    plain, by_group, by_rule = (
        fairaqm.point(text, *words)["max_min_distance"]
        for words in ([], *([f"--set={setting}"] for setting in scaled))
    )
    assert by_group == plain and by_rule == pytest.approx(plain, abs=0.03)
