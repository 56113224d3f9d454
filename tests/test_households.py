"""Users with several kinds of traffic, users who share as one, and the way downstream."""

import csv
from typing import Any

import pytest
from support import ROOT, Fairaqm, one_link, rates, udp

LINK = 'rate = "8Mbps", delay = "10ms", buffer = "60p"'
ABC = f'{LINK}, scheme = "abc"'
HEAVY_AND_LIGHT = "tcp = { flows = 8 }", "tcp = {}"
CALL = 'name = "call", packet_size = "200B", udp = { rate = "80kbps" }'
CLASSES = 'count = 3, params.class = "A", tcp = {}', 'params.class = "B", tcp = {}'


def home(*kinds: str, more: str = "") -> str:
    return f"{more}traffic = [" + ", ".join(f"{{ {kind} }}" for kind in kinds) + "]"


def shares(figures: list[Any]) -> list[float]:
    return [one["max_min_mbps_per_user"] for one in figures]


def rows(fairaqm: Fairaqm, name: str) -> list[dict[str, str]]:
    (file,) = fairaqm.out.rglob(name)
    return list(csv.DictReader(file.open()))


def test_the_example_gives_each_home_its_plan(fairaqm: Fairaqm, engine: str) -> None:
    file = ROOT / "examples/households.toml"
    assert len(file.read_text().splitlines()) < 30
    (point,) = fairaqm.json("run", file, "--runs=1", engine)["points"]
    for group, share in zip(point["groups"], [5, 10, 20], strict=True):
        assert group["user_mbps"] == pytest.approx([share] * group["users"], rel=0.1)
        assert [kind["name"] for kind in group["traffic"]] == ["download", "video", "call"]
        # The way takes 10.1 ms.
        assert group["traffic"][2]["delay_mean_ms"] < 10.1 + 5


def test_a_user_has_one_share_and_its_flows_divide_it(fairaqm: Fairaqm, engine: str) -> None:
    kinds = 'name = "many", tcp = { flows = 3 }', 'name = "one", tcp = {}', udp(0.4)
    text = one_link(12, f'{LINK}, scheme = "fqcodel/nested"', home(*kinds), udp(9))
    point = fairaqm.point(text, engine)
    household = point["groups"][0]
    assert shares(point["groups"]) == pytest.approx([4, 4])
    assert shares(household["traffic"]) == pytest.approx([2.7, 0.9, 0.4])
    got = [kind["mbps"] for kind in household["traffic"]]
    assert sum(got) == pytest.approx(household["mbps"])
    assert got == pytest.approx([2.7, 0.9, 0.4], rel=0.15)
    named = [row["traffic"] for row in rows(fairaqm, "users.csv")]
    assert sorted(named) == ["", "", "many", "one", "traffic3"]


def test_a_plan_holds_all_kinds_together(fairaqm: Fairaqm, engine: str) -> None:
    capped = home("tcp = { flows = 2 }", "tcp = {}", more='access.rate = "2Mbps", ')
    point = fairaqm.point(one_link(12, LINK, capped, "tcp = {}"), engine)
    assert shares(point["groups"]) == pytest.approx([2, 6], rel=0.01)
    assert rates(point)[0] <= 2


def test_the_wait_for_a_plans_line_is_harm_and_is_told(fairaqm: Fairaqm, engine: str) -> None:
    capped = home("tcp = {}", CALL, more='name = "a", access.rate = "1Mbps", ')
    point = fairaqm.point(one_link(30, LINK, capped), engine)
    call = point["groups"][0]["traffic"][1]
    assert call["delay_mean_ms"] > 500 and call["harm"] > 0.9
    assert any("`users.a.access.buffer`" in warning for warning in point["warnings"])


def test_a_plan_holds_a_flood(fairaqm: Fairaqm, engine: str) -> None:
    point = fairaqm.point(one_link(9, LINK, udp(4, 'access.rate = "1Mbps"')), engine)
    assert shares(point["groups"]) == pytest.approx([1])
    assert rates(point) == pytest.approx([1], rel=0.02)
    assert point["loss"] == pytest.approx(0.75, abs=0.01)


def test_compare_gives_edge_meters_to_the_queues_that_have_them(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(one_link(3, LINK, udp(9), udp(2)))
    words = "--runs=1", "--only=queue=fifo,csfq", "--set=edge_meters=true"
    points = fairaqm.json("compare", file, *words)["points"]
    assert {p["queue"] for p in points if p["scenario"]["edge_meters"]} == {"csfq"}
    assert "`edge_meters`" in fairaqm.point(file.read_text(), words[2])["warnings"][0]


def test_only_the_nested_queue_spares_a_call_its_own_download(fairaqm: Fairaqm) -> None:
    users = home('name = "download", tcp = { flows = 6 }', CALL, more='name = "home", ')
    file = fairaqm.scenario(one_link(12, LINK, users, "tcp = {}"))
    words = "--only=queue=fqcodel/user,fqcodel/nested", "--rank-by=home.call.delay_mean_ms"
    points = fairaqm.json("compare", file, "--runs=1", *words)["points"]
    first, second = sorted(points, key=lambda point: point["rank"])
    waits = [one["groups"][0]["traffic"][1]["delay_mean_ms"] - 10.1 for one in (first, second)]
    assert first["queue"] == "fqcodel/nested" and waits[0] < 3 and waits[1] > 10


def test_a_class_shares_as_one_for_the_judge_and_the_rivals(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(one_link(15, LINK, *CLASSES))
    points = fairaqm.json("compare", file, "--runs=1", "--only=queue=fifo,fqcodel/user,abc")
    by_queue = {point["queue"]: point for point in points["points"]}
    assert shares(by_queue["fifo"]["groups"]) == pytest.approx([4 / 3, 4])
    assert rates(by_queue["fqcodel/user"]) == pytest.approx([4 / 3, 4], rel=0.1)
    assert by_queue["fifo"]["rank"] == 3


@pytest.mark.parametrize("scheme", ["abc", "csfq"])
def test_edge_meters_meter_a_class_as_one(fairaqm: Fairaqm, engine: str, scheme: str) -> None:
    users = udp(3, 'count = 3, params.class = "A"'), udp(9)
    text = one_link(20, f'{LINK}, scheme = "{scheme}"', *users)
    point = fairaqm.point(text, engine, "--set=edge_meters=true")
    assert rates(point) == pytest.approx([4 / 3, 4], rel=0.1)


@pytest.mark.parametrize("order", [1, -1])
def test_unlike_weights_in_a_class_are_refused_by_name(fairaqm: Fairaqm, order: int) -> None:
    users = f'params.class = "A", {CALL}', 'name = "dl", weight = 3, params.class = "A", tcp = {}'
    said = fairaqm.refusal("run", fairaqm.scenario(one_link(9, ABC, *users[::order])))
    assert "`call`" in said and "`dl`" in said and "the same `weight`" in said


def test_each_user_has_a_destination_of_its_own(fairaqm: Fairaqm, engine: str) -> None:
    text = one_link(12, ABC, f"weight = 2, {udp(9)}", udp(7))
    source, destination = (
        rates(fairaqm.point(text, engine, f"--set=bottleneck.params.classify={end}"))
        for end in ("source", "destination")
    )
    assert destination == pytest.approx(source, rel=0.02) and source[0] > 1.4 * source[1]


def test_users_on_the_way_back_meet_the_files_scheme(fairaqm: Fairaqm, engine: str) -> None:
    text = one_link(15, ABC, *(f'direction = "reverse", {user}' for user in HEAVY_AND_LIGHT))
    own = fairaqm.point(text, engine)
    other = fairaqm.point(text, engine, "--set=bottleneck.reverse.scheme=fifo")
    assert own["ratio"] < 2 and other["ratio"] > 4


def test_repeated_transfers_do_not_start_in_lock_step(fairaqm: Fairaqm) -> None:
    viewers = 'count = 8, tcp = { transfer = "300kB", every = "4s" }'
    point = fairaqm.point(one_link(24, LINK.replace("8Mbps", "10Mbps"), viewers, warmup=8))
    starts = {float(row["start_seconds"]) for row in rows(fairaqm, "users.csv")}
    assert len(starts) == 8 and min(starts) >= 8 and max(starts) < 12
    # All at once would take 2 s.
    assert point["groups"][0]["finish_seconds"] < 1


def test_compare_tries_the_queues_at_one_bottleneck(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(f"""
        duration = "3s"
        bottleneck = [{{ {ABC} }}, {{ rate = "4Mbps", delay = "1ms" }}]
        users = [{{ {udp(6)} }}, {{ {udp(1)} }}]
    """)
    points = fairaqm.json("compare", file, "--at=2", "--runs=1", "--only=queue=drr,pie")["points"]
    schemes = {tuple(link["scheme"] for link in one["scenario"]["bottlenecks"]) for one in points}
    assert schemes == {("abc", "drr"), ("abc", "pie")}


def test_traffic_beside_a_list_is_refused(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(one_link(9, LINK, home(CALL, more="tcp = {}, ")))
    assert "does not go with `traffic`" in fairaqm.refusal("run", file)
