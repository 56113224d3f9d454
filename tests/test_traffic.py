"""Each engine carries out what a scenario says, by values that follow from the scenario alone."""

import pytest
from support import Fairaqm, dumbbell, rates, udp


@pytest.mark.parametrize("ip", ["v4", "v6"])
def test_open_loop_sources_deliver_their_rates(fairaqm: Fairaqm, engine: str, ip: str) -> None:
    users = [
        udp(1, 'packet_size = "200B"'),
        'udp = { rate = "2Mbps", on = "0.25s", off = "0.75s" }',
        'udp = { steps = [{ rate = "1Mbps", for = "1s" }, { rate = "3Mbps", for = "1s" }] }',
        udp(2, 'start = "5s", stop = "6s"'),
    ]
    point = fairaqm.point(dumbbell("fifo", *users, seconds=8, top=f'ip = "{ip}"'), engine)
    assert rates(point) == pytest.approx([1, 0.5, 2, 0.5], rel=0.02)
    assert point["loss"] == 0


@pytest.mark.parametrize("ip", ["v4", "v6"])
def test_tcp_sources_follow_their_limits(fairaqm: Fairaqm, engine: str, ip: str) -> None:
    users = [
        'rtt = "100ms", tcp = { window = 10 }',
        'count = 20, tcp = { telnet = "0.2s" }, packet_size = "500B"',
        'stop = "3s", tcp = {}',
        'tcp = { transfer = "100kB", every = "2s" }',
        'tcp = { rate = "300kbps" }',
    ]
    point = fairaqm.point(dumbbell("fifo", *users, top=f'ip = "{ip}"'), engine)
    assert rates(point) == pytest.approx([1.15, 0.02, 0, 0.415, 0.3], rel=0.12)
    transfers = point["groups"][3]
    assert transfers["finished"] == 3 and 0.09 < transfers["finish_seconds"] < 0.2


def test_old_linux_delays_none_of_its_first_acks(fairaqm: Fairaqm, engine: str) -> None:
    """A window of one segment waits for the delayed ACK of each segment but the last."""
    text = dumbbell("fifo", f'tcp = {{ window = 1, transfer = "{11 * 1448}B" }}', seconds=4)
    slow, quick = (
        fairaqm.point(text, engine, "--stack=simulator", f"--set=tcp.old_linux_acks={old}")[
            "groups"
        ][0]
        for old in ("false", "true")
    )
    assert slow["finish_seconds"] - quick["finish_seconds"] == pytest.approx(10 * 0.04, abs=0.05)


def test_a_long_queue_causes_no_timeouts(fairaqm: Fairaqm, engine: str) -> None:
    users = "tcp = { window = 200 }", 'udp = { rate = "6Mbps", on = "1s", off = "1s" }'
    top = "tcp = { sack = false, timestamps = false }"
    point = fairaqm.point(
        dumbbell("fifo", *users, seconds=16, top=top, link='buffer = "2000p"'), engine
    )
    tcp = point["groups"][0]
    assert point["loss"] == 0 and point["queue_packets"] > 190
    assert tcp["goodput_mbps_per_user"] == pytest.approx(tcp["mbps"] * 1460 / 1500, rel=0.002)


def test_short_connections_fill_the_link(fairaqm: Fairaqm, engine: str) -> None:
    point = fairaqm.point(dumbbell("red", 'count = 4, tcp = { http = "1s" }'), engine)
    assert point["utilization"] > 0.85 and point["loss"] > 0


def test_a_full_fifo_delays_and_loses_as_queueing_theory_says(
    fairaqm: Fairaqm, engine: str
) -> None:
    point = fairaqm.point(dumbbell("fifo", udp(20), seconds=4, link='buffer = "40p"'), engine)
    assert point["utilization"] == pytest.approx(1, abs=0.002)
    assert point["loss"] == pytest.approx(0.5, abs=0.01)
    assert point["queue_packets"] == pytest.approx(39.7, abs=0.3)
    assert point["delay_median_ms"] == pytest.approx(39.7 * 1.2, rel=0.02)


def test_a_parking_lot_has_a_scheme_per_link(fairaqm: Fairaqm, engine: str) -> None:
    point = fairaqm.point(
        """
        duration = "8s"
        bottleneck = [
            { rate = "10Mbps", delay = "1ms", scheme = "sfed" },
            { rate = "4Mbps", delay = "1ms", scheme = "faba" },
        ]
        users = [
            { udp = { rate = "8Mbps" } },
            { crosses = 1, udp = { rate = "16Mbps" } },
            { crosses = 2, weight = 3, udp = { rate = "8Mbps" } },
        ]
        """,
        engine,
    )
    assert rates(point) == pytest.approx([1, 5, 3], rel=0.08)


@pytest.mark.parametrize("ip", ["v4", "v6"])
def test_edge_meters_and_ecn_share_per_user(fairaqm: Fairaqm, engine: str, ip: str) -> None:
    users = ['rtt = "50ms", tcp = { ecn = true, flows = ' + flows + " }" for flows in "61"]
    top = f'edge_meters = true\nip = "{ip}"'
    point = fairaqm.point(dumbbell("abc", *users, top=top, link="params.ecn = true"), engine)
    assert (
        point["ratio"] < 3 and point["marked"] > 2 * point["loss"] and point["utilization"] > 0.85
    )


def test_a_run_ends_with_its_last_transfer(fairaqm: Fairaqm, engine: str) -> None:
    top = "stop_when_finished = true"
    text = dumbbell("fifo", 'tcp = { transfer = "1MB", window = 30 }', seconds=1000, top=top)
    point = fairaqm.point(text, engine, "--set", "warmup=1s", "--pcap")
    assert point["groups"][0]["finish_seconds"] == pytest.approx(0.85, abs=0.03)
    assert point["utilization"] > 0.9
    (capture,) = fairaqm.out.glob("runs/*.pcap")
    assert 1e6 < capture.stat().st_size < 1.2e6


@pytest.mark.parametrize("variant", ["reno", "newreno", "cubic", "bbr"])
def test_each_variant_fills_the_link(fairaqm: Fairaqm, variant: str) -> None:
    point = fairaqm.point(dumbbell("fifo", f'tcp = {{ variant = "{variant}" }}', seconds=6))
    assert point["utilization"] > 0.9
    assert (point["delay_median_ms"] < 30) == (variant == "bbr")


def test_a_tcp_user_rests_between_its_connections(fairaqm: Fairaqm, engine: str) -> None:
    users = 'start = "0s", tcp = { on = "1s", off = "3s" }'
    point = fairaqm.point(dumbbell("fifo", users, seconds=8, link='buffer = "20p"'), engine)
    assert point["utilization"] == pytest.approx(0.25, abs=0.04)


@pytest.mark.parametrize("ip", ["v4", "v6"])
def test_each_of_many_users_is_served_on_every_path(fairaqm: Fairaqm, ip: str) -> None:
    """More users than one server takes, whose traffic ends at each of the three routers."""
    point = fairaqm.point(f"""
        duration = "3s"
        ip = "{ip}"
        tcp.delayed_ack = "0s"
        edge_meters = true
        bottleneck = [
            {{ rate = "100Mbps", delay = "20ms", scheme = "abc", buffer = "500p" }},
            {{ rate = "100Mbps", delay = "20ms" }},
        ]
        users = [
            {{ count = 20, rtt = "100ms", tcp.window = 2 }},
            {{ count = 20, rtt = "100ms", tcp.window = 2, crosses = 1 }},
            {{ count = 20, rtt = "100ms", tcp.window = 2, crosses = 2, direction = "reverse" }},
            {{ count = 20, rtt = "100ms", tcp.window = 2, direction = "reverse" }},
        ]
    """)
    for group in point["groups"]:
        assert group["user_mbps"] == pytest.approx([2 * 12e-3 / 0.1] * 20, rel=0.06)
        assert group["delay_mean_ms"] == pytest.approx(50.3, abs=0.4)


def test_small_transfers_get_through_heavy_loss(fairaqm: Fairaqm, engine: str) -> None:
    """A FIN is outstanding in most recoveries, and some handshakes end with one."""
    users = (f'tcp = {{ transfer = "{kb}kB", load = "{kb / 20}Mbps" }}' for kb in (1, 10))
    point = fairaqm.point(dumbbell("fifo", *users, seconds=60, link="loss = 0.2"), engine)
    for group in point["groups"]:
        assert group["finished"] > 100 and group["unfinished"] <= 0.02 * group["finished"]


def test_a_tiny_last_segment_gets_through_heavy_loss(fairaqm: Fairaqm, engine: str) -> None:
    """It has fewer bytes than TCP's options, and may be SACKed while those before it are resent."""
    user = f'tcp = {{ transfer = "{6 * 1448 + 5}B", load = "1Mbps" }}'
    point = fairaqm.point(dumbbell("fifo", user, seconds=60, link="loss = 0.2"), engine)
    (group,) = point["groups"]
    assert group["finished"] > 100 and group["unfinished"] <= 0.02 * group["finished"]


def test_thin_flows_get_through_heavy_loss(fairaqm: Fairaqm, engine: str) -> None:
    """Timeouts and fast retransmits meet at the end of the data."""
    user = 'count = 20, packet_size = "500B", tcp = { telnet = "0.05s" }'
    point = fairaqm.point(dumbbell("fifo", user, seconds=20, link="loss = 0.1"), engine)
    assert point["goodput_mbps"] == pytest.approx(20 * 8 * 448e-6 / 0.05, rel=0.1)


def test_the_overrun_is_no_longer_than_its_load_can_last(fairaqm: Fairaqm) -> None:
    user = 'tcp = { load = "10Mbps", transfer = "1kB" }'
    text = dumbbell("fifo", user, seconds=36, top='overrun = "36s"')
    assert "overrun" in fairaqm.refusal("run", fairaqm.scenario(text))


def test_a_group_without_users_changes_no_weight(fairaqm: Fairaqm) -> None:
    alone = fairaqm.point(dumbbell("abc", udp(9), udp(3), seconds=2))
    beside = fairaqm.point(
        dumbbell("abc", udp(9), udp(3), udp(1, "count = 0, weight = 0.1"), seconds=2)
    )
    assert beside["bottlenecks"] == alone["bottlenecks"]


def test_a_transfer_whose_fair_end_lies_in_the_overrun_can_be_overdue(fairaqm: Fairaqm) -> None:
    late = 'start = "7s", tcp = { transfer = "1MB" }'
    _, transfer = fairaqm.point(dumbbell("fifo", udp(30), late, seconds=8))["groups"]
    assert transfer["overdue"] == 1 and transfer["harm"] > 0.8


def test_a_burst_in_the_overrun_changes_no_delay(fairaqm: Fairaqm, engine: str) -> None:
    bursts = 'udp = { rate = "1Mbps", on = "1s", off = "4s" }'
    users = bursts, udp(6), udp(6), 'tcp = { transfer = "20kB" }'
    text = dumbbell("fifo", *users, seconds=4)
    short, long = (fairaqm.point(text, engine, f"--set=overrun={time}") for time in ["0s", "4s"])
    assert (rates(short), short["delay_mean_ms"]) == (rates(long), long["delay_mean_ms"])


def test_a_user_who_starts_in_the_overrun_changes_no_rate(fairaqm: Fairaqm) -> None:
    """Sixteen users share a server, and its BBR sockets share one random variable."""
    times = [2, 3, 11, 11, 12, 13, 25, 36, 40, 40, 48, 48, 52, 52, 70, 91, 93, 95, 99, 103]
    (fairaqm.folder / "trace").write_text("".join(f"{time}\n" for time in times))
    (fairaqm.folder / "sizes").write_text("13032 0\n52127 0.8\n417016 1\n")
    user = 'count = 20, packet_size = "9000B", tcp.variant = "bbr", tcp.ecn = true'
    text = f"""
        duration = "24.4s"
        warmup = "4.88s"
        seed = 627
        tcp.always_ect = true
        access = {{ delay = "1ms", buffer = "300p" }}
        bottleneck = [
            {{ trace = "trace", delay = "29.9ms", buffer = "288kB", scheme = "codel,ecn=true" }},
            {{ rate = "2291kbps", delay = "37.8ms", buffer = "1422kB" }},
        ]
        users = [
            {{ {user}, weight = 0.5, tcp.sizes = "sizes", tcp.load = "41547bps" }},
            {{ {user}, tcp.flows = 5 }},
        ]
    """
    short, long = (fairaqm.point(text, f"--set=overrun={time}") for time in ["0s", "40s"])
    assert rates(short) == rates(long)
