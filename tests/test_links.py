"""Links that change, traffic against the chain, and sizes of packets and transfers."""

import random

import pytest
from support import Fairaqm, dumbbell, rates, udp


def without_rate(text: str) -> str:
    return text.replace('rate = "10Mbps"\n', "")


def test_a_link_takes_its_steps(fairaqm: Fairaqm, engine: str) -> None:
    steps = 'steps = [{ rate = "8Mbps", for = "1s" }, { rate = "2Mbps", for = "0.5s" }]'
    point = fairaqm.point(without_rate(dumbbell("abc", udp(12), seconds=6, link=steps)), engine)
    assert rates(point) == pytest.approx([6], rel=0.01)
    assert point["utilization"] == pytest.approx(1, abs=0.01) and point["max_min_distance"] < 0.01


@pytest.mark.parametrize("low", ["0Mbps", "1bps"])
def test_a_link_comes_back_from_an_outage(fairaqm: Fairaqm, engine: str, low: str) -> None:
    steps = f'steps = [{{ rate = "{low}", for = "1s" }}, {{ rate = "2Mbps", for = "4s" }}]'
    point = fairaqm.point(without_rate(dumbbell("bat", udp(3), seconds=20, link=steps)), engine)
    assert point["bottlenecks"][0]["capacity_mbps"] == pytest.approx(1.6)
    flood = fairaqm.point(without_rate(dumbbell("fifo", udp(3), seconds=20, link=steps)), engine)
    assert rates(flood) == pytest.approx([1.6], rel=0.01) and point["utilization"] > 0.7


def test_no_packet_crosses_during_a_long_outage(fairaqm: Fairaqm, engine: str) -> None:
    """The one packet is sent at the start, and needs 1.2 ms from the outage's end at 70 s."""
    steps = 'steps = [{ rate = "0bps", for = "70s" }, { rate = "10Mbps", for = "30s" }]'
    user = 'udp = { rate = "120bps", jitter = 0 }'
    text = without_rate(dumbbell("fifo", user, seconds=100, link=steps))
    assert fairaqm.point(text, engine)["groups"][0]["delay_mean_ms"] == pytest.approx(
        70_000 + 1.2 + 5, abs=0.1
    )


def test_a_log_of_time_and_rate_gives_steps(fairaqm: Fairaqm, engine: str) -> None:
    (fairaqm.folder / "rates.log").write_text("1.0 800.0\n2.0 0.0\n3.0 1600.0\n")
    text = without_rate(dumbbell("fifo", udp(3), seconds=6, link='trace = "rates.log"'))
    assert "set trace_unit" in fairaqm.refusal("run", fairaqm.scenario(text), engine)
    point = fairaqm.point(text + 'trace_unit = "kbps"', engine)
    assert rates(point) == pytest.approx([0.8], rel=0.02)


def test_a_trace_that_begins_after_the_run_is_refused(fairaqm: Fairaqm) -> None:
    (fairaqm.folder / "late").write_text("20000\n20001\n")
    file = fairaqm.scenario(without_rate(dumbbell("fifo", udp(1), link='trace = "late"')))
    assert "can send nothing" in fairaqm.refusal("run", file)


def test_sizes_in_packets_run_again_with_their_unit(fairaqm: Fairaqm) -> None:
    (fairaqm.folder / "sizes.txt").write_text("7\n7 1\n")
    user = 'tcp = { sizes = "sizes.txt", sizes_unit = "1460B", load = "1Mbps" }'
    (group,) = fairaqm.point(dumbbell("fifo", user, seconds=2))["groups"]
    assert group["transfer_bytes"] == 7 * 1460
    assert fairaqm.json("run", fairaqm.out / "run-scenario.json")["differences"] == []


@pytest.mark.parametrize("size", [200, 1500])
@pytest.mark.parametrize("scheme", ["fifo", "abc"])
def test_a_flood_gets_the_capacity_of_a_trace(fairaqm: Fairaqm, scheme: str, size: int) -> None:
    """The trace has bursts and a fade, and repeats before the run ends."""
    times = sorted(random.Random(1).choices([*range(700), *range(1200, 2000)], k=600)) + [2000]
    (fairaqm.folder / "link.down").write_text("".join(f"{time}\n" for time in times))
    user = udp(20, f'packet_size = "{size}B"')
    link = 'trace = "link.down"\nbuffer = "500p"' + "\nparams.gamma = 0" * (scheme == "abc")
    point = fairaqm.point(without_rate(dumbbell(scheme, user, seconds=4, link=link)))
    assert rates(point) == pytest.approx([601 * 12e-3 / 2], rel=0.02)


@pytest.mark.parametrize("ip", ["v4", "v6"])
def test_the_way_back_has_its_own_rate_and_queue(fairaqm: Fairaqm, engine: str, ip: str) -> None:
    point = fairaqm.point(
        f"""
        duration = "8s"
        ip = "{ip}"
        bottleneck = [
            {{ rate = "10Mbps", delay = "1ms", reverse = {{ rate = "2Mbps", scheme = "sfed" }} }},
            {{ rate = "6Mbps", delay = "1ms", scheme = "sfed" }},
        ]
        users = [
            {{ udp = {{ rate = "8Mbps" }} }},
            {{ direction = "reverse", tcp = {{ rate = "500kbps" }} }},
            {{ direction = "reverse", crosses = 1, udp = {{ rate = "3Mbps" }} }},
        ]
        """,
        engine,
    )
    assert rates(point)[1:] == pytest.approx([0.5, 1.5], rel=0.1)
    names = [link["name"] for link in point["bottlenecks"]]
    assert names == ["1", "2", "1 reverse", "2 reverse"] and point["max_min_distance"] < 0.03


def test_packets_range_from_64_to_9000_bytes(fairaqm: Fairaqm, engine: str) -> None:
    users = [
        udp(0.5, 'packet_size = "64B"'),
        udp(2, 'packet_size = "9000B"'),
        'packet_size = "9000B", tcp = { rate = "3Mbps" }',
        'packet_size = "64B", tcp = { rate = "100kbps" }',
    ]
    point = fairaqm.point(dumbbell("fifo", *users, seconds=6), engine)
    assert rates(point) == pytest.approx([0.5, 2, 3, 0.1], rel=0.03)


def test_random_transfers_offer_their_load_and_sizes(fairaqm: Fairaqm, engine: str) -> None:
    (fairaqm.folder / "sizes.txt").write_text("1000 0\n9000 50\n71000 100\n")
    user = 'count = 4, tcp = { sizes = "sizes.txt", load = "1Mbps" }'
    (group,) = fairaqm.point(dumbbell("fifo", user, seconds=60), engine)["groups"]
    # 640 transfers of 22.5 kB, with a deviation of 21.6 kB: three standard errors.
    assert group["transfer_bytes"] == pytest.approx(22_500, abs=2600)
    assert group["mbps_per_user"] == pytest.approx(1, rel=0.17)
    small, large = group["finish_by_size"]
    assert small["finished"] + large["finished"] == group["finished"]
    assert 0.015 < small["finish_median_seconds"] < large["finish_median_seconds"]


def test_a_page_ends_with_its_last_connection(fairaqm: Fairaqm, engine: str) -> None:
    def page(connections: int) -> float:
        source = f'transfer = "{60 * 1448}B", connections = {connections}'
        text = dumbbell("fifo", f'rtt = "400ms", tcp = {{ {source} }}', seconds=6)
        (group,) = fairaqm.point(text, engine)["groups"]
        assert group["finished"] == 1
        return float(group["finish_seconds"])

    # Six initial windows hold it all: the handshake, one flight, and 72 ms of sending.
    assert page(6) == pytest.approx(0.6 + 0.072, abs=0.01) and page(1) > 1.3


def test_each_group_has_its_initial_window(fairaqm: Fairaqm, engine: str) -> None:
    source = f'transfer = "{8 * 1448}B"'
    users = (f'rtt = "200ms", tcp = {{ {source}, initial_window = {n} }}' for n in (4, 8))
    groups = fairaqm.point(dumbbell("fifo", *users, seconds=4), engine)["groups"]
    assert [group["finish_seconds"] for group in groups] == pytest.approx([0.51, 0.31], abs=0.02)


def test_pareto_sources_keep_their_mean(fairaqm: Fairaqm) -> None:
    user = 'count = 50, udp = { rate = "200kbps", on = "0.2s", off = "0.6s", pareto = 2.5 }'
    (group,) = fairaqm.point(dumbbell("fifo", user, seconds=40))["groups"]
    assert group["mbps_per_user"] == pytest.approx(0.05, rel=0.08)
    assert group["most_user_mbps"] > 1.3 * group["least_user_mbps"]


@pytest.mark.parametrize(
    ("user", "link", "words"),
    [
        (udp(1), 'trace = "none"', ["only one of rate, steps and trace"]),
        (udp(1), "loss = 2", ["loss", "0 to 0.999"]),
        (udp(1), 'reverse.trace = "none"', ["reverse.trace", "cannot read"]),
        ('tcp = { sizes = "scenario.toml", load = "1Mbps" }', "", ["sizes", "no rows of numbers"]),
        ('tcp = { load = "1Mbps" }', "", ["needs `sizes` or `transfer`"]),
        ("tcp = { connections = 2 }", "", ["set `flows`"]),
        (udp(1, 'packet_size = "9000B"'), 'buffer = "4kB"', ["does not fit the buffer"]),
        ('udp = { rate = "1Mbps", on = "1s", off = "1s", pareto = 1 }', "", ["pareto", "1.01"]),
    ],
)
def test_bad_input_is_named(fairaqm: Fairaqm, user: str, link: str, words: list[str]) -> None:
    message = fairaqm.refusal("run", fairaqm.scenario(dumbbell("fifo", user, link=link)))
    assert [word for word in words if word not in message] == [], message
