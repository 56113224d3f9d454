"""The figures describe something real, and a run that would mislead says so."""

from typing import Any

import pytest
from support import Fairaqm, dumbbell, udp

CUBIC = 'tcp = { variant = "cubic" }'


def ranks(fairaqm: Fairaqm, text: str, queues: str) -> dict[str, Any]:
    report = fairaqm.json("compare", fairaqm.scenario(text), "--runs=1", f"--only=queue={queues}")
    return {point["queue"]: point for point in report["points"]}


def test_jain_leaves_out_users_who_were_absent(fairaqm: Fairaqm) -> None:
    users = 'count = 2, start = "0s", stop = "2s", tcp = {}', "count = 2, tcp = {}"
    point = fairaqm.point(dumbbell("drr", *users, seconds=8))
    assert point["jain"] > 0.999 and point["warnings"] == []
    assert point["groups"][1]["user_mbps"] == pytest.approx([5, 5], rel=0.01)


def test_a_starved_user_is_far_from_its_share(fairaqm: Fairaqm) -> None:
    point = fairaqm.point(dumbbell("fifo", udp(12), f'start = "3.001s", {CUBIC}', seconds=6))
    shares = [group["max_min_mbps_per_user"] for group in point["groups"]]
    assert shares == pytest.approx([5, 5], rel=0.01) and point["max_min_distance"] > 0.9


def test_a_user_who_can_take_no_more_is_not_wronged(fairaqm: Fairaqm) -> None:
    users = 'rtt = "40ms", tcp = { window = 2 }', "tcp = {}"
    assert fairaqm.point(dumbbell("drr", *users, seconds=6))["max_min_distance"] < 0.1


def test_every_queue_meets_the_same_shares(fairaqm: Fairaqm) -> None:
    text = dumbbell("fifo", 'udp = { rate = "10Mbps", on = "1s", off = "1s" }', CUBIC, seconds=8)
    field = ranks(fairaqm, text, "fifo,drr,bat/user")
    assert field["drr"]["rank"] < field["fifo"]["rank"] and len(field) == 3
    for point in field.values():
        shares = [group["max_min_mbps_per_user"] for group in point["groups"]]
        assert shares == pytest.approx([2.5, 7.5], rel=0.001)


def test_a_queue_that_finishes_no_transfer_ranks_last(fairaqm: Fairaqm) -> None:
    """The transfers are so small that rates alone would not show it."""
    web = 'name = "web", count = 5, tcp = { transfer = "30kB", every = "2s" }'
    text = dumbbell("fifo", udp(30), web, seconds=12)
    field = ranks(fairaqm, text, "fifo,drr,fsreqm")
    fifo, other = field["fifo"], field["fsreqm"]
    assert fifo["rank"] == 3 and fifo["max_min_distance"] < other["max_min_distance"]
    (warning,) = fifo["warnings"]
    assert "transfers of `web` did not finish" in warning and "`bottleneck.scheme`" in warning
    assert field["drr"]["warnings"] == []


def test_delays_add_up_along_a_chain(fairaqm: Fairaqm, engine: str) -> None:
    point = fairaqm.point(
        """
        duration = "4s"
        bottleneck = [
            { rate = "10Mbps", delay = "5ms", buffer = "50p" },
            { rate = "4Mbps", delay = "7ms", buffer = "30p" },
            { rate = "100Mbps", delay = "1ms" },
        ]
        users = [{ udp = { rate = "20Mbps", jitter = 0 } }]
        """,
        engine,
    )
    (group,) = point["groups"]
    assert point["delay_p99_ms"] == pytest.approx(50 * 1.2 + 30 * 3, rel=0.02)
    # ns-3's device holds one more packet, below the queue.
    on_the_way = 13.1 + 1.2 + 3 + (4.2 if "ns3" in engine else 0)
    assert group["delay_mean_ms"] == pytest.approx(point["delay_mean_ms"] + on_the_way, abs=0.5)
    assert 0.3 < group["jitter_ms"] < 2 and group["resent"] is None


def test_percentiles_are_those_of_all_runs_together(fairaqm: Fairaqm) -> None:
    user = 'rtt = ["20ms", "400ms"], ' + udp(1)
    file = fairaqm.scenario(dumbbell("fifo", user, seconds=2))
    (group,) = fairaqm.json("run", file, "--runs=3")["points"][0]["groups"]
    assert group["delay_p99_ms"] > 1.1 * group["delay_mean_ms"] and group["jitter_ms"] < 0.01
    assert "delay_mean_ms" in group["too_wide"] and "mbps" not in group["too_wide"]
    assert "(?) marks an interval" in fairaqm.attempt("run", file, "--runs=3").stdout


def test_tcp_resends_what_was_lost(fairaqm: Fairaqm, engine: str) -> None:
    point = fairaqm.point(dumbbell("fifo", "tcp = { window = 6 }", link="loss = 0.02"), engine)
    assert point["loss"] == pytest.approx(0.02, abs=0.008)
    assert point["resent"] == pytest.approx(point["loss"], rel=0.3)


def test_newreno_without_sack_resends_no_whole_windows(fairaqm: Fairaqm) -> None:
    small = 'rtt = "32ms", packet_size = "512B"'
    users = f'count = 9, {small}, tcp = {{ variant = "newreno" }}', udp(5, small)
    top = 'tcp = { initial_window = 1, delayed_ack = "0s", sack = false, timestamps = false }'
    link = 'buffer = "1560p"\nparams.mean_packet_size = "512B"'
    tcp = fairaqm.point(dumbbell("sfed", *users, seconds=40, top=top, link=link))["groups"][0]
    assert tcp["goodput_mbps_per_user"] / tcp["mbps_per_user"] > 0.9 and tcp["resent"] < 0.03


@pytest.mark.parametrize(
    ("scheme", "users", "link", "words"),
    [
        ("bat", [f'rtt = "80ms", {CUBIC}'], "", ["users had data", 'tuning = "auto"']),
        ("fifo", ['rtt = "300ms", tcp = {}'], 'buffer = "5p"', ["users had data", "towards 250p"]),
        ("fifo", ['rtt = "80ms", tcp = {}'], "loss = 0.02", ["users had data", "bottleneck.loss"]),
        ("abc", [udp(12)], 'buffer = "10p"', ["`bottleneck.buffer`"]),
        ("pie", [udp(12)], 'buffer = "10p"', ["holds 12ms", "`bottleneck.buffer`"]),
        ("cpq", [udp(8), udp(8)], "params.initial_fill = 0", ["buckets were empty", "fill_rate"]),
        (
            "cpq",
            [f"count = 2, {CUBIC}"],
            "params = { policer = 'aicp-b', initial_fill = 0.1 }",
            ["buckets were empty", "initial_fill"],
        ),
        ("cpq", [f"count = 2, {CUBIC}"], "params.bucket_size = '10MB'", ["transient", "`warmup`"]),
        ("fifo", ['tcp = { transfer = "1GB" }'], "", ["1 of 1 transfers", "`duration`"]),
    ],
)
def test_a_warning_names_the_cause_and_the_key(
    fairaqm: Fairaqm, scheme: str, users: list[str], link: str, words: list[str]
) -> None:
    text = dumbbell(scheme, *users, seconds=16, link=link)
    found = [w for w in fairaqm.point(text)["warnings"] if all(word in w for word in words)]
    assert len(found) == 1
    assert found[0] in fairaqm.attempt("run", fairaqm.scenario(text), "--runs=1").stderr
    assert "Warnings:" in (fairaqm.out / "run-scenario.html").read_text()
