"""What harm and ranks must hold to, and the report that gives them."""

import json
import re
from pathlib import Path
from typing import Any

import pytest
from support import ROOT, Fairaqm, Word, one_link, udp

LINK = 'rate = "4Mbps", delay = "10ms", buffer = "40p"'
CUBIC = 'tcp = { variant = "cubic" }'
VISIT = one_link(
    30,
    'rate = "8Mbps", delay = "10ms", buffer = "60p"',
    f'name = "resident", {CUBIC}',
    'name = "newcomer", start = "12s", stop = "22s", tcp = { flows = 6, variant = "cubic" }',
    warmup=6,
)


def compare(fairaqm: Fairaqm, text: str, queues: str, *more: Word) -> dict[str, Any]:
    report = fairaqm.json("compare", fairaqm.scenario(text), f"--only=queue={queues}", *more)
    return {point["queue"]: point for point in report["points"]}


def verdict(fairaqm: Fairaqm) -> str:
    return str(json.loads((fairaqm.out / "compare-scenario.json").read_text())["verdicts"][0])


def test_a_standing_queue_counts_against_all_who_wait_in_it(fairaqm: Fairaqm) -> None:
    field = compare(fairaqm, one_link(15, LINK, CUBIC, CUBIC), "drr,fqcodel/user", "--runs=1")
    assert all(g["delay_harm"] > 0.5 > 0.05 > g["rate_harm"] for g in field["drr"]["groups"])
    assert (field["fqcodel/user"]["rank"], field["drr"]["rank"]) == (1, 2)


def test_a_floods_own_queue_decides_no_rank(fairaqm: Fairaqm) -> None:
    field = compare(fairaqm, one_link(6, LINK, udp(8), udp(0.5)), "drr,fqcodel/user", "--runs=1")
    flood = field["drr"]["groups"][0]
    assert flood["delay_mean_ms"] > 60 and flood["harm"] < 0.01
    assert [point["rank"] for point in field.values()] == [1, 1]


def test_the_verdict_explains_the_best_single_fifo_and_shows_heavy_loss(fairaqm: Fairaqm) -> None:
    text = one_link(8, LINK, udp(12), "tcp = { flows = 20 }")
    words = "compare", fairaqm.scenario(text), "--only=queue=codel,fqcodel/user", "--runs=1"
    said = fairaqm.attempt(*words).stdout
    assert "Under codel, `group2` is worst off" in said
    assert re.search(r"2 +codel .*% lost.*% lost", said)


def test_the_verdict_tells_of_a_long_wait_that_harm_leaves_out(fairaqm: Fairaqm) -> None:
    streams = one_link(20, 'rate = "2Mbps", delay = "5ms"', f"count = 2, {udp(1.1)}", warmup=10)
    compare(fairaqm, streams, "fifo,codel", "--runs=2")
    assert re.search(r"queue=fifo, `\S+` waits [56]\d\d ms. That is no part", verdict(fairaqm))


@pytest.mark.parametrize("light", [udp(0.2), 'tcp = { transfer = "3kB", every = "200ms" }'])
def test_a_few_milliseconds_do_not_outweigh_a_starved_user(fairaqm: Fairaqm, light: str) -> None:
    link = 'rate = "10Mbps", delay = "1ms", buffer = "30p"'
    text = one_link(6, link, f"count = 3, {udp(4)}", light)
    field = compare(fairaqm, text, "drr", "--runs=1")
    served = field["drr"]["groups"][1]
    assert served["delay_mean_ms"] > 2.5 and served["harm"] < 0.15
    starved = fairaqm.point(one_link(6, link.replace("30p", "2p"), udp(12), "tcp = {}"))["groups"][
        1
    ]
    # Where none of its packets gets through, it has no delay.
    assert (starved["delay_mean_ms"] or 0) < 5 and starved["harm"] > 0.8


@pytest.mark.parametrize("scheme", ["fifo", "drr"])
def test_harm_does_not_jump_as_a_camera_passes_its_share(fairaqm: Fairaqm, scheme: str) -> None:
    rates = [f"{round(1400 * 1.03**step)}kbps" for step in range(17)]
    text = one_link(12, f'{LINK}, scheme = "{scheme}"', udp(1), udp(3))
    sweep = f"sweep.users.1.udp.rate = {json.dumps(rates)}"
    points = fairaqm.json("run", fairaqm.scenario(f"{text}\n{sweep}"), "--runs=1")["points"]
    for group in range(2):
        harms = [point["groups"][group]["harm"] for point in points]
        assert max(abs(a - b) for a, b in zip(harms, harms[1:], strict=False)) <= 0.15
    assert max(point["worst_harm"] for point in points) > (0.5 if scheme == "fifo" else 0)


def test_harm_does_not_jump_with_the_length_of_a_visit(fairaqm: Fairaqm) -> None:
    stops = [f"{6 + 3.5 * 1.03**step:.3f}s" for step in range(20)]
    text = one_link(16, LINK, udp(1), udp(12, 'start = "6s"'), warmup=1)
    sweep = f"sweep.users.2.stop = {json.dumps(stops)}"
    points = fairaqm.json("run", fairaqm.scenario(f"{text}\n{sweep}"), "--runs=1")["points"]
    harms = [point["worst_harm"] for point in points]
    assert max(abs(a - b) for a, b in zip(harms, harms[1:], strict=False)) <= 0.15
    assert min(harms) > 0.7


def test_a_long_calm_hides_no_visit(fairaqm: Fairaqm) -> None:
    field = compare(fairaqm, VISIT, "fifo,fqcodel/user,cpq", "--runs=1")
    fifo, fair = field["fifo"], field["fqcodel/user"]
    in_visit, in_all = (
        1 - time["groups"][0]["mbps_per_user"] / time["groups"][0]["max_min_mbps_per_user"]
        for time in (fifo["phases"][1], fifo)
    )
    assert fifo["groups"][0]["rate_harm"] == pytest.approx(in_visit, abs=0.03)
    assert in_visit > 2 * in_all > 0 and fifo["rank"] == 3
    assert fair["jain"] > 0.99 and fifo["jain"] < 0.85
    visit, after = fair["phases"][1:]
    assert [group["max_min_mbps_per_user"] for group in visit["groups"]] == pytest.approx([4, 4])
    assert [group["mbps_per_user"] for group in visit["groups"]] == pytest.approx([4, 4], rel=0.07)
    assert visit["max_min_distance"] < 0.07 and visit["settling_seconds"] < 1
    assert after["groups"][1]["max_min_mbps_per_user"] == 0
    assert "settling_seconds" in fifo["phases"][1]["lower_bounds"]
    folder = fairaqm.out / "compare-scenario"
    over_time = (folder / "resident-over-time.svg").read_text()
    assert all(name in over_time for name in ["fair share", *field])
    buckets = (folder / "queue-cpq-bucket-fill.svg").read_text()
    assert "resident 1" in buckets and "newcomer 1" in buckets


def test_settling_takes_as_long_as_a_backlog_drains(fairaqm: Fairaqm) -> None:
    """The flood's 1000 packets keep the link for 3 s after it has gone."""
    link = 'rate = "4Mbps", delay = "1ms", buffer = "1000p"'
    text = one_link(20, link, udp(0.1), udp(8, 'stop = "10s"'), warmup=5)
    before, after = fairaqm.point(text)["phases"]
    assert before["settling_seconds"] == 0 and after["unsettled"] == 0
    assert after["settling_seconds"] == pytest.approx(3, abs=0.3)


def test_runs_are_added_until_a_noisy_loser_is_behind(fairaqm: Fairaqm) -> None:
    dctcp = 'tcp = { variant = "dctcp", flows = 4 }', 'tcp = { variant = "dctcp" }'
    text = one_link(12, 'rate = "5Mbps", delay = "10ms", buffer = "25p"', *dctcp)
    field = compare(fairaqm, f"runs = 1\n{text}", "fifo,fqcodel/user")
    assert field["fifo"]["rank"] == 2 and field["fifo"]["runs"] >= 3
    assert "The best that keeps a single FIFO is fifo, at rank 2" in verdict(fairaqm)
    assert {point["runs"] for point in compare(fairaqm, text, "fifo,drr", "--runs=2").values()} == {
        2
    }


def test_only_the_queues_in_doubt_get_more_runs_and_no_more_than_the_cap(fairaqm: Fairaqm) -> None:
    bursts = 'udp = { rate = "4Mbps", on = "20ms", off = "20ms", exponential = true }'
    text = one_link(1, LINK, bursts, udp(12))
    more = "--queue=red,max_probability=0.11", "--rank-by=group2.loss"
    field = compare(fairaqm, text, "red,drr", *more)
    runs = [point["runs"] for point in field.values()]
    assert max(runs) <= 24 and set(runs) <= {3, 6, 12, 24}
    means = [point["groups"][1]["loss"] for point in field.values()]
    assert means == sorted(means) and field["drr"]["rank"] == 3


def test_a_warning_names_the_bottleneck_that_held_the_users(fairaqm: Fairaqm) -> None:
    point = fairaqm.point("""
        duration = "20s"
        bottleneck = [
            { rate = "12Mbps", delay = "5ms", buffer = "80p", scheme = "abc" },
            { rate = "5Mbps", delay = "5ms", buffer = "50p" },
        ]
        users = [
            { name = "basic", tcp = { flows = 4, variant = "cubic" } },
            { name = "gold", weight = 3, tcp = { variant = "cubic" } },
            { name = "fibre", crosses = 1, count = 2, tcp = { flows = 2, variant = "cubic" } },
        ]
    """)
    (warning,) = (one for one in point["warnings"] if "far from their shares" in one)
    assert warning.startswith("fifo at bottleneck 2 left") and "`gold`" in warning


def test_the_report_opens_with_its_title_and_the_verdict(fairaqm: Fairaqm) -> None:
    words = "--only=queue=fifo,fqcodel/nested", "--runs=1", "--set=duration=3s", "--set=warmup=1s"
    said = fairaqm.attempt("compare", ROOT / "examples/households.toml", *words).stdout
    assert "the 6 worst off of 9 groups" in said
    page = Path(fairaqm.out / "compare-households.html").read_text()
    assert re.search(r"<body><h1>Four homes[^<]*</h1><h2>Verdict", page) and "`" not in page
    assert page.index("harm in delay") < page.index("<table>") < page.index("Bottleneck 1")


def test_a_sweep_names_its_best_point(fairaqm: Fairaqm) -> None:
    text = one_link(4, LINK, udp(0.5), udp(8)) + '\nsweep.bottleneck.buffer = ["90p", "9p", "30p"]'
    file = fairaqm.scenario(text)
    for command in (["run"], ["compare", "--only=queue=fifo,red"]):
        assert "The best point is buffer=9p" in fairaqm.attempt(*command, file, "--runs=1").stdout
        assert "worst harm" in (fairaqm.out / f"{command[0]}-scenario/sweep.tex").read_text()
