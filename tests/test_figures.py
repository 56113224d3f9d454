"""The figures and their intervals describe something real."""

import os
from typing import Any

import pytest
from support import Fairaqm, dumbbell, one_link, rates, udp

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
    assert field["drr"]["worst_rate_harm"] < field["fifo"]["worst_rate_harm"] and len(field) == 3
    for point in field.values():
        shares = [group["max_min_mbps_per_user"] for group in point["groups"]]
        assert shares == pytest.approx([2.5, 7.5], rel=0.001)


def test_a_queue_that_finishes_no_transfer_ranks_last(fairaqm: Fairaqm) -> None:
    """The transfers are so small that rates alone would not show it."""
    web = 'name = "web", count = 5, start = "6s", tcp = { transfer = "30kB", every = "2s" }'
    text = dumbbell("fifo", udp(30), web, seconds=12)
    field = ranks(fairaqm, text, "fifo,drr,fsreqm/paper")
    fifo, other = field["fifo"], field["fsreqm/paper"]
    assert fifo["rank"] == 3 and fifo["max_min_distance"] < other["max_min_distance"]
    (warning,) = fifo["warnings"]
    assert "transfers of `web` had not finished" in warning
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
    full_queues = 50 * 1.2 + 30 * 3
    assert point["delay_p99_ms"] == pytest.approx(full_queues, rel=0.02)
    on_the_way = 13.1 + 1.2 + 3
    assert group["delay_mean_ms"] == pytest.approx(point["delay_mean_ms"] + on_the_way, abs=0.5)
    assert 0.3 < group["jitter_ms"] < 2 and group["resent"] is None


def test_a_caller_whose_packets_all_still_wait_is_harmed(fairaqm: Fairaqm, engine: str) -> None:
    caller = udp(0.064, 'name = "caller", start = "5s", packet_size = "200B"')
    link = 'rate = "1Mbps", delay = "10ms", buffer = "1000p"'
    file = fairaqm.scenario(one_link(7, link, udp(2), caller, warmup=5))
    best, fifo = fairaqm.json("compare", file, "--only=queue=fifo,drr", engine)["points"]
    starved = fifo["groups"][1]
    assert (best["queue"], fifo["rank"], starved["mbps"], starved["loss"]) == ("drr", 2, 0, 0)
    assert starved["harm"] > 0.98 and starved["delay_mean_ms"] == pytest.approx(1000, rel=0.05)


def test_packets_that_an_outage_holds_at_the_end_count(fairaqm: Fairaqm, engine: str) -> None:
    steps = 'steps = [{ rate = "10Mbps", for = "8s" }, { rate = "0Mbps", for = "4s" }]'
    point = fairaqm.point(one_link(10, f'{steps}, delay = "10ms"', udp(0.12), warmup=0), engine)
    # Of 100 packets, 19 have waited a second on average, and the one on the wire waits up to four.
    assert 200 < point["groups"][0]["delay_mean_ms"] < 260


def test_an_unfinished_transfer_counts_with_its_time_so_far(fairaqm: Fairaqm) -> None:
    point = fairaqm.point(dumbbell("fifo", 'tcp = { transfer = "1GB" }', seconds=1))
    (group,) = point["groups"]
    assert (
        group["finish_seconds"] == pytest.approx(1.5) and "finish_seconds" in group["lower_bounds"]
    )


@pytest.mark.parametrize("seconds", [1, 2, 3])
def test_a_link_is_never_more_than_full(fairaqm: Fairaqm, engine: str, seconds: int) -> None:
    link = 'rate = "300kbps", delay = "50ms", buffer = "5000p"'
    point = fairaqm.point(one_link(seconds, link, udp(2, 'packet_size = "9000B"')), engine)
    assert point["utilization"] == pytest.approx(1, abs=1e-6)


def test_a_sparse_flow_waits_only_for_the_packet_on_the_wire(fairaqm: Fairaqm, engine: str) -> None:
    link = 'rate = "500kbps", delay = "20ms", scheme = "fqcodel", params.target_delay = "26ms"'
    ping = udp(0.00512, 'packet_size = "64B"')
    point = fairaqm.point(one_link(60, link, "tcp = { flows = 2 }", ping), engine)
    # Half of a full packet's 24 ms, beside 20 ms of path and 1 ms of its own.
    assert point["groups"][1]["delay_mean_ms"] == pytest.approx(33, abs=2)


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


def test_queueing_delay_is_that_of_m_d_1(fairaqm: Fairaqm, engine: str) -> None:
    link = 'rate = "1Mbps", delay = "5ms", buffer = "1000p"'
    text = one_link(300, link, 'count = 200, udp = { rate = "3.5kbps" }', warmup=10)
    assert fairaqm.point(text, engine)["delay_mean_ms"] == pytest.approx(13.8, rel=0.1)


def test_the_wait_for_a_trace_is_queueing(fairaqm: Fairaqm) -> None:
    (fairaqm.folder / "trace").write_text("500\n")
    user = 'packet_size = "100B", udp = { rate = "800bps" }'
    point = fairaqm.point(one_link(300, 'trace = "trace", delay = "10ms"', user))
    assert point["delay_mean_ms"] == pytest.approx(250, abs=30) and point["max_min_distance"] < 0.02


@pytest.mark.parametrize("stack", ["linux", "simulator"])
def test_a_load_counts_headers_and_handshakes(fairaqm: Fairaqm, engine: str, stack: str) -> None:
    user = 'tcp = { load = "0.7Mbps", transfer = "300B" }'
    text = one_link(15, 'rate = "1Mbps", delay = "10ms"', user)
    point = fairaqm.point(text, engine, f"--stack={stack}")
    (group,) = point["groups"]
    assert group["max_min_mbps_per_user"] == pytest.approx(0.7, rel=0.08)
    # A transfer has 512 bytes. INET sends its FIN alone, and 4 bytes more in its SYN.
    more = 1 if "ns3" in engine or stack == "linux" else 556 / 512
    assert group["mbps"] == pytest.approx(more * group["max_min_mbps_per_user"], rel=0.01)
    assert point["warnings"] == []


def test_a_short_last_segment_does_not_wait(fairaqm: Fairaqm, engine: str) -> None:
    """One and a half round trips, and the time of 2000 bytes and their headers on the link."""
    point = fairaqm.point(dumbbell("fifo", 'tcp = { transfer = "2000B" }', seconds=2), engine)
    assert point["groups"][0]["finish_seconds"] == pytest.approx(0.0153 + 0.0019, abs=0.0003)


def test_transfers_that_outlast_the_run_count_or_mark_the_figures(fairaqm: Fairaqm) -> None:
    """The large one takes 8.3 s of the link, from the run's last second on."""
    large = 'name = "large", start = "9s", tcp = { transfer = "1MB" }'
    text = one_link(10, 'rate = "1Mbps", delay = "10ms"', large)
    whole, cut = (fairaqm.point(text, f"--set=overrun={time}") for time in ["10s", "5s"])
    assert whole == fairaqm.point(text) and rates(whole) == rates(cut)
    assert 8.3 < whole["groups"][0]["finish_seconds"] < 9
    assert "finish_seconds" not in whole["groups"][0]["lower_bounds"]
    assert not any("had not finished" in warning for warning in whole["warnings"])
    assert "finish_seconds" in cut["groups"][0]["lower_bounds"]

    repeated = one_link(
        10, 'rate = "1Mbps", delay = "10ms"', 'tcp = { transfer = "200kB", every = "3s" }'
    )
    assert "≥1.69" in fairaqm.attempt("run", fairaqm.scenario(repeated), "--set=overrun=0s").stdout


@pytest.mark.parametrize("stack", ["simulator", "nsc"])
def test_timing_noise_breaks_up_the_phase_effect(fairaqm: Fairaqm, engine: str, stack: str) -> None:
    if stack == "nsc" and "NSC_LIBRARY" not in os.environ:
        pytest.skip("NSC was not found: set NSC_LIBRARY")
    link = 'rate = "2Mbps", delay = "20ms", buffer = "20p"'
    text = one_link(60, link, 'rtt = "50ms", tcp = {}', 'name = "b", tcp = {}')
    file = fairaqm.scenario(text + f"sweep.users.b.rtt = {[f'{ms}ms' for ms in range(50, 58)]}")

    def worst(*words: str) -> float:
        points = fairaqm.json("run", file, engine, f"--stack={stack}", *words)["points"]
        return float(max(max(point["ratio"], 1 / point["ratio"]) for point in points))

    assert worst() < 1.4 < worst("--set=access.timing_noise=0s")


def test_timing_noise_spares_a_connection_that_loses_nothing(fairaqm: Fairaqm, engine: str) -> None:
    text = dumbbell("fifo", "tcp = { window = 4 }", seconds=2)
    noisy, exact = (fairaqm.point(text, engine, f"--set=access.timing_noise={t}s") for t in [1, 0])
    assert noisy["groups"] == exact["groups"]


def test_timing_noise_starts_with_a_mark_as_with_a_drop(fairaqm: Fairaqm, engine: str) -> None:
    link = 'buffer = "500p"\nparams = { ecn = true, min_threshold = 2, max_threshold = 400 }'
    text = dumbbell("classic-red", "tcp = { ecn = true, window = 100 }", seconds=4, link=link)
    noisy, exact = (fairaqm.point(text, engine, f"--set=access.timing_noise={t}ms") for t in [5, 0])
    assert noisy["resent"] == exact["resent"] == 0 and noisy["groups"] != exact["groups"]


def test_copies_of_a_run_get_no_interval(fairaqm: Fairaqm) -> None:
    users = f'start = "0s", {CUBIC}', f'start = "2s", {CUBIC}'
    file = fairaqm.scenario(one_link(15, 'rate = "5Mbps", delay = "40ms", buffer = "300p"', *users))
    (point,) = fairaqm.json("run", file, "--set=access.timing_noise=0s")["points"]
    assert point["runs"] == 3 and point["ratio_ci95"] is point["utilization_ci95"] is None
    assert any("copies of each other" in warning for warning in point["warnings"])
    assert fairaqm.json("run", file)["points"][0]["ratio_ci95"] > 0


def test_a_reset_may_reach_a_server_before_any_syn(fairaqm: Fairaqm) -> None:
    """Most connections end before their SYN has got through."""
    user = 'tcp = { on = "0.5s", off = "0.1s" }'
    text = one_link(20, 'rate = "1Mbps", delay = "5ms", loss = 0.6', user)
    assert rates(fairaqm.json("run", fairaqm.scenario(text), "--runs=8")["points"][0])[0] > 0


def test_delays_that_the_end_cuts_off_are_lower_bounds(fairaqm: Fairaqm) -> None:
    users = 'udp = { rate = "6Mbps" }', 'name = "late", start = "9s", udp = { rate = "200kbps" }'
    file = fairaqm.scenario(
        one_link(12, 'rate = "2Mbps", delay = "10ms", buffer = "5000p"', *users)
    )
    (deep,) = fairaqm.json("run", file)["points"]
    (short,) = fairaqm.json("run", file, "--set=bottleneck.buffer=20p")["points"]
    assert (
        "delay_mean_ms" in deep["groups"][1]["lower_bounds"] and deep["groups"][1]["underway"] == 1
    )
    assert any("`late` had not arrived" in warning for warning in deep["warnings"])
    assert short["groups"][1]["lower_bounds"] == []
