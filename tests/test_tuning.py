"""Away from the papers' set-ups, under real TCP models: ECN, and `tuning = "auto"`."""

import pytest
from support import ROOT, Fairaqm, dumbbell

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
    scenario = dumbbell(scheme, *users, seconds=16, top='access.timing_noise = "0s"', link=link)
    drops = fairaqm.point(scenario)
    ecn = ["--set", "bottleneck.params.ecn=true", "--set", "users.*.tcp.ecn=true"]
    marks = fairaqm.point(scenario, *ecn)
    # With so few flows, CHOKe's matches keep the queue too short for RED to mark.
    assert drops["marked"] == 0 and (marks["marked"] > 0 or scheme == "choke")
    assert marks["utilization"] > drops["utilization"] - 0.05
    assert marks["jain"] > drops["jain"] - 0.15


def test_auto_is_fair_on_a_full_link_between_the_points_of_its_grid(fairaqm: Fairaqm) -> None:
    grid = (ROOT / "examples/tuning-grid.toml").read_text()
    link = """
        [sweep.link.between]
        bottleneck = { rate = "12Mbps", delay = "60ms", buffer = "120p" }
        duration = "36s"
        warmup = "12s"
    """
    words = ["--runs", "1", "--only", "link=between"]
    points = fairaqm.json("run", fairaqm.scenario(grid + link), *words)["points"]
    assert len(points) == 5
    for point in points:
        assert point["utilization"] >= 0.9 and not point["warnings"], point["labels"]
        assert point["labels"]["queue"] == "bat" or 0.5 <= point["ratio"] <= 2, point["labels"]
