"""The rivals as a scenario names them, on both engines."""

import pytest
from support import Fairaqm, one_link, rates, udp


@pytest.mark.parametrize("scheme", ["pie", "codel"])
def test_the_buffers_unit_leaves_the_law_alone(fairaqm: Fairaqm, engine: str, scheme: str) -> None:
    link = f'rate = "5Mbps", delay = "10ms", scheme = "{scheme}"'
    text = one_link(20, link, udp(4), udp(2, 'packet_size = "200B"'), warmup=10)
    packets, in_bytes = (
        rates(fairaqm.point(text, engine, f"--set=bottleneck.buffer={buffer}"))
        for buffer in ("10000p", "15MB")
    )
    assert in_bytes == pytest.approx(packets)
    # CoDel drops by the clock, and so more of the small packets.
    assert scheme == "codel" or packets[0] / packets[1] == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("scheme", ["drr", "fqcodel/user", "fqcodel/nested", "csfq"])
def test_weights_hold(fairaqm: Fairaqm, engine: str, scheme: str) -> None:
    link = f'rate = "8Mbps", delay = "10ms", scheme = "{scheme}"'
    point = fairaqm.point(one_link(9, link, udp(9, "weight = 3"), udp(9)), engine)
    assert rates(point) == pytest.approx([6, 2], rel=0.06)


def test_a_hash_collides_anew_in_each_run_and_exact_keys_never(fairaqm: Fairaqm) -> None:
    def halved(scheme: str, seed: int) -> set[int]:
        link = f'rate = "20Mbps", delay = "10ms", buffer = "2000p", scheme = "{scheme}"'
        point = fairaqm.point(one_link(4, link, udp(0.3, "count = 100")), f"--seed={seed}")
        return {at for at, mbps in enumerate(point["groups"][0]["user_mbps"]) if mbps < 0.15}

    assert halved("ns3::FqCoDelQueueDisc", 1) != halved("ns3::FqCoDelQueueDisc", 2)
    assert not halved("fqcodel", 1)


def test_a_buffer_of_one_small_packet_and_codels_interval(fairaqm: Fairaqm, engine: str) -> None:
    link = 'rate = "4000bps", delay = "0ms", buffer = "500B"'
    text = one_link(600, link, udp(0.008, 'count = 2, packet_size = "500B"'))
    assert fairaqm.point(text, engine)["loss"] == pytest.approx(0.75, abs=0.01)
    codel = "--set=bottleneck.buffer=100p", "--set=bottleneck.scheme=codel"
    short, long = (
        fairaqm.point(text, engine, *codel, f"--set=bottleneck.params.interval={interval}")
        for interval in ("200ms", "20s")
    )
    assert short["delay_mean_ms"] < long["delay_mean_ms"] / 2


@pytest.mark.parametrize("edge_meters", ["false", "true"])
@pytest.mark.parametrize("flows", [2, 3, 8, 32])
def test_csfq_is_near_the_fluid_shares(
    fairaqm: Fairaqm, engine: str, flows: int, edge_meters: str
) -> None:
    users = (udp(round(6 * (n + 1.5) / flows, 3)) for n in range(flows))
    text = one_link(8, 'rate = "10Mbps", delay = "1ms", scheme = "csfq"', *users)
    point = fairaqm.point(text, engine, f"--set=edge_meters={edge_meters}")
    print(flows, edge_meters, point["max_min_distance"])
    assert point["max_min_distance"] < 0.1 and point["loss"] > 0


def test_red_keeps_a_short_queue_on_a_full_link(fairaqm: Fairaqm, engine: str) -> None:
    link = 'rate = "10Mbps", delay = "10ms", buffer = "200p", scheme = "red"'
    point = fairaqm.point(one_link(15, link, "count = 5, tcp = {}"), engine)
    # The thresholds are 5 and 15 packets, of 1.2 ms each.
    assert point["utilization"] > 0.85 and 5 < point["delay_mean_ms"] < 20
