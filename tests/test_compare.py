"""`compare` answers the question, in a fair contest."""

import re
from typing import Any

import pytest
from support import EXAMPLE, Fairaqm, Word, dumbbell, one_link, udp

CUBIC = 'tcp = { flows = 8, variant = "cubic" }'
GAMER = udp(0.2, 'name = "gamer", packet_size = "150B"')


def compare(fairaqm: Fairaqm, text: str, queues: str, *more: Word) -> dict[str, Any]:
    only = [f"--only=queue={queues}"] if queues else []
    points = fairaqm.json("compare", fairaqm.scenario(text), *only, *more)["points"]
    return {point["queue"]: point for point in points}


def ranks(fairaqm: Fairaqm, text: str, queues: str, *more: Word) -> dict[str, int]:
    return {queue: point["rank"] for queue, point in compare(fairaqm, text, queues, *more).items()}


def test_each_group_has_both_parts_of_harm_and_one_figure_on_show(fairaqm: Fairaqm) -> None:
    web = 'name = "web", tcp = { transfer = "200kB", every = "1s", variant = "cubic" }'
    text = dumbbell("fifo", GAMER, web, CUBIC, udp(6), seconds=8)
    field = compare(fairaqm, text, "fifo,fqcodel/user", "--runs=1")
    fifo, fair = field["fifo"], field["fqcodel/user"]
    cares = ["delay_mean_ms", "finish_seconds", "mbps_per_user", "mbps_per_user"]
    assert [group["cares_about"] for group in fifo["groups"]] == cares
    gamer, _, bulk, _ = fifo["groups"]
    delay = gamer["delay_mean_ms"]
    assert gamer["delay_harm"] == pytest.approx((delay - 5.25) / (delay + 50), abs=0.01)
    assert bulk["rate_harm"] == pytest.approx(1 - bulk["mbps"] / bulk["max_min_mbps_per_user"])
    assert 1 - bulk["harm"] == pytest.approx((1 - bulk["rate_harm"]) * (1 - bulk["delay_harm"]))
    assert fifo["worst_harm"] == max(group["harm"] for group in fifo["groups"])
    assert (fair["rank"], fifo["rank"]) == (1, 2)


def test_a_fair_rate_does_not_hide_a_udp_senders_loss(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(dumbbell("fifo", udp(10), udp(10), seconds=3))
    said = fairaqm.attempt("compare", file, "--only=queue=drr", "--runs=1").stdout
    lost = [float(part) for part in re.findall(r"([\d.]+)% lost", said)]
    assert "group1 (Mb/s)" in said and lost == pytest.approx([50, 50], abs=1)


def test_an_outage_does_not_hide_a_calls_delay(fairaqm: Fairaqm) -> None:
    steps = 'steps = [{ rate = "8Mbps", for = "9.7s" }, { rate = "0Mbps", for = "300ms" }]'
    text = one_link(14, f'{steps}, delay = "10ms", buffer = "200p"', GAMER, "tcp = { flows = 2 }")
    found = ranks(fairaqm, text, "fifo,drr", "--runs=1", "--rank-by=gamer.harm")
    assert found == {"drr": 1, "fifo": 2}


def test_a_queue_that_is_named_twice_runs_once(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(dumbbell("fifo", udp(1), seconds=2))
    points = fairaqm.json("compare", file, "--only=queue=fifo,pie", "--queue=fifo")["points"]
    assert sorted(point["queue"] for point in points) == ["fifo", "pie"]


def test_the_set_up_tells_what_limits_a_sender(fairaqm: Fairaqm) -> None:
    bursts = 'udp = { rate = "4Mbps", on = "100ms", off = "300ms" }'
    text = dumbbell("fifo", bursts, 'tcp = { window = 9, rate = "2Mbps" }', seconds=2)
    said = fairaqm.attempt("compare", fairaqm.scenario(text), "--only=queue=fifo").stdout
    assert "a mean of 1Mbps and a peak of 4Mbps" in said
    assert "a window of 9 segments, written at 2Mbps" in said


def test_a_lone_transfer_on_a_long_queue_has_next_to_no_harm_in_rate(fairaqm: Fairaqm) -> None:
    for size in ["1kB", "30kB", "5MB"]:
        text = dumbbell("fifo", f'tcp = {{ transfer = "{size}" }}', link='buffer = "5000p"')
        assert fairaqm.point(text)["worst_rate_harm"] < 0.3, size


def test_one_queue_under_two_names_shares_a_rank(fairaqm: Fairaqm) -> None:
    text = dumbbell("fifo", CUBIC, "tcp = {}", seconds=6)
    found = ranks(fairaqm, text, "abc,fifo", "--queue=abc,gamma=3")
    assert found == {"abc": 1, "abc,gamma=3": 1, "fifo": 3}
    assert set(ranks(fairaqm, text, "abc,fifo", "--rank-by=utilization").values()) == {1}
    assert ranks(fairaqm, text, "abc,fifo", "--rank-by=group1.mbps") == {"fifo": 1, "abc": 2}


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--rank-by=jian", "did you mean `jain`"),
        ("--rank-by=gamr.harm", "did you mean `gamer`"),
        ("--rank-by=gamer.finish_seconds", "not a figure to rank by"),
        ("--set=bottleneck.scheme=fifo/auto", "fifo has no `tuning`"),
        ("--set=bottleneck.scheme=abc,gamma=2", "contradicts"),
        ("--set=bottleneck.buffer=1us", "0 packets"),
    ],
)
def test_bad_input_is_refused_before_any_run(fairaqm: Fairaqm, option: str, words: str) -> None:
    link = "params.gamma = 3" if "gamma" in option else ""
    assert words in fairaqm.refusal(
        "compare", fairaqm.scenario(dumbbell("abc", GAMER, link=link)), option
    )


def test_the_terminal_shows_one_screen_and_the_json_all(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(dumbbell("fifo", GAMER, udp(12), seconds=1))
    done = fairaqm.attempt("compare", file, "--runs=1", "--set=seed=2")
    lines = (done.stdout + done.stderr).splitlines()
    assert len(lines) <= 36 and any(" fifo " in line for line in lines)
    assert "Overrides: --set seed=2" in lines and "Under fifo, `gamer` is worst off" in done.stdout
    assert len(fairaqm.json("compare", file, "--runs=1", "--set=seed=2")["points"]) > 30


def test_a_name_says_what_ran_and_the_hosts_ecn_holds_for_all(fairaqm: Fairaqm) -> None:
    link = 'params = { tuning = "auto", classify = "source", ecn = true, lambda1 = 0.3 }'
    text = dumbbell("faba", 'tcp = { flows = 2, variant = "dctcp" }', seconds=1, link=link)
    field = compare(
        fairaqm, text, "", "--runs=1", "--queue=pie,ecn=false", "--queue=ns3::CobaltQueueDisc"
    )
    params = {queue: point["bottlenecks"][0]["params"] for queue, point in field.items()}
    assert (params["faba"]["tuning"], params["faba"]["classify"]) == ("auto", "flow")
    assert params["faba/paper"]["tuning"] == "paper"
    assert params["faba/user,ecn=true,lambda1=0.3"]["lambda1"] == 0.3
    assert params["faba/user"]["lambda1"] == 0.25
    assert params["ns3::CobaltQueueDisc"]["UseEcn"] == "true"
    assert {queue for queue, own in params.items() if own.get("ecn") == 0} == {"pie,ecn=false"}


def test_queues_are_tried_on_the_way_back_and_directions_stay_apart(fairaqm: Fairaqm) -> None:
    back = 'direction = "reverse"'
    text = dumbbell("fifo", udp(1), udp(12, back), f"{GAMER}, {back}", seconds=3)
    field = compare(fairaqm, text, "fifo,drr", "--runs=1")
    fifo = field["fifo"]
    assert (field["drr"]["rank"], fifo["rank"]) == (1, 2)
    assert fifo["delay_mean_ms"] < 1 < 100 < fifo["reverse"]["delay_mean_ms"]
    assert fifo["loss"] == 0 < fifo["reverse"]["loss"]
    assert fifo["utilization"] < 0.11 and fifo["reverse"]["utilization"] > 0.99
    only_back = fairaqm.point(dumbbell("fifo", udp(12, back), seconds=3))
    assert only_back["utilization"] > 0.99 and "reverse" not in only_back


def test_a_rival_that_is_held_back_is_named(fairaqm: Fairaqm) -> None:
    link = 'rate = "1Mbps", delay = "5ms", buffer = "10p"'
    text = one_link(6, link, 'count = 30, udp = { rate = "50kbps" }')
    warnings = " ".join(
        compare(fairaqm, text, "fqcodel/user", "--runs=1")["fqcodel/user"]["warnings"]
    )
    assert (
        "below the 12.0 ms that one packet takes" in warnings and "fewer packets (10)" in warnings
    )


def test_a_file_takes_a_queues_name_and_a_buffer_in_time(fairaqm: Fairaqm) -> None:
    user = udp(12, 'packet_size = "1000B"')
    short = fairaqm.point(dumbbell("faba/user/auto", user, seconds=1, link='buffer = "40ms"'))
    link = 'buffer = "50p"\nparams = { tuning = "auto", classify = "source" }'
    assert short == fairaqm.point(dumbbell("faba", user, seconds=1, link=link))


def test_precision_adds_runs_up_to_its_cap(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(dumbbell("fifo", udp(9), udp(3), seconds=1))
    (point,) = fairaqm.json("run", file, "--runs=1", "--precision=3%")["points"]
    assert 3 <= point["runs"] < 50 and not point["warnings"]
    assert all(g[g["cares_about"] + "_ci95"] <= 0.03 * g[g["cares_about"]] for g in point["groups"])
    (point,) = fairaqm.json("compare", file, "--only=queue=fifo", "--precision=0.01%")["points"]
    assert point["runs"] == 50 and "adds no runs past 50" in point["warnings"][0]


def test_loss_adds_to_the_harm_of_delay(fairaqm: Fairaqm) -> None:
    gamer = fairaqm.point(dumbbell("fifo", GAMER, udp(20), seconds=4))["groups"][0]
    kept = (1 - gamer["loss"]) * (5.25 + 50) / (gamer["delay_mean_ms"] + 50)
    assert gamer["loss"] > 0.2 and gamer["harm"] == pytest.approx(1 - kept, abs=0.005)


def test_a_sweep_of_params_reaches_the_files_own_queue(fairaqm: Fairaqm) -> None:
    text = dumbbell("abc", udp(12), seconds=1) + "\n[sweep]\nbottleneck.params.gamma = [0, 3]\n"
    result = fairaqm.json("compare", fairaqm.scenario(text), "--only=queue=abc", "--runs=1")
    own = [point for point in result["points"] if point["queue"] == "as-written"]
    assert [point["bottlenecks"][0]["params"]["gamma"] for point in own] == [0, 3]
    assert "reach only `as-written`" in result["left_out"][0]


def test_only_takes_settings_and_the_files_own_queue(fairaqm: Fairaqm) -> None:
    text = dumbbell("abc", udp(12), link="params.gamma = 1", seconds=1)
    field = compare(fairaqm, text, "abc,gamma=2,fifo,as-written", "--runs=1")
    assert set(field) == {"abc,gamma=2", "fifo", "abc,gamma=1"}


def test_a_figure_that_no_queue_has_gives_no_rank(fairaqm: Fairaqm) -> None:
    text = dumbbell("fifo", 'name = "web", tcp = { transfer = "20kB" }', seconds=2)
    words = ["--only=queue=fifo,drr", "--rank-by=web.finish_p99_seconds", "--runs=1"]
    assert "There is no rank" in fairaqm.attempt("compare", fairaqm.scenario(text), *words).stdout


def test_a_set_parameter_keeps_the_row_that_it_changes(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(dumbbell("abc", udp(12), udp(3), seconds=2))
    options = "--runs=1", "--only=queue=fifo,abc", "--set=bottleneck.params.gamma=0"
    queues = {point["queue"] for point in fairaqm.json("compare", file, *options)["points"]}
    assert queues == {"fifo", "abc", "abc,gamma=0"}


def test_the_screen_has_every_named_queue_and_counts_the_hidden(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(dumbbell("fifo", udp(12), udp(3), seconds=1))
    named = ["drr", "abc", "faba", "bat", "cpq", "fsreqm", "red", "pie", "codel", "choke", "fred"]
    screen = fairaqm.attempt("compare", file, "--runs=1", f"--only=queue={','.join(named)}").stdout
    assert all(f" {queue} " in screen for queue in named) and "more." not in screen
    screen = fairaqm.attempt("compare", file, "--runs=1").stdout
    rows = re.findall(r"^ \d+ ", screen, re.MULTILINE)
    queues = len(fairaqm.json("compare", file, "--runs=1")["points"])
    assert f"The report has {queues - len(rows)} more." in screen


def test_a_tie_by_a_small_difference_says_so(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(dumbbell("fifo", udp(8), udp(8), seconds=3))
    options = "--only=queue=abc", "--queue=abc,gamma=2.9", "--rank-by=group1.mbps"
    (verdict,) = fairaqm.json("compare", file, *options)["verdicts"]
    assert "2 queues tie" in verdict and "too little to matter" in verdict
    assert "are equal" in verdict and "noise" not in verdict


def test_a_tie_by_noise_says_so(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(dumbbell("fifo", "tcp = { flows = 3 }", "tcp = {}", seconds=3))
    options = "--runs=2", "--only=queue=fifo,red,codel", "--rank-by=group2.mbps"
    assert "undecided: after 2 runs" in fairaqm.json("compare", file, *options)["verdicts"][0]


def test_the_files_tuning_reaches_the_queues_and_their_names(fairaqm: Fairaqm) -> None:
    words = (
        EXAMPLE,
        "--only=queue=cpq,abc/auto,fifo",
        "--runs=1",
        "--set=duration=2s",
        "--set=warmup=1s",
    )
    points = fairaqm.json("compare", *words, "--set=tuning=paper")["points"]
    tunings = {point["queue"]: point["bottlenecks"][0]["params"].get("tuning") for point in points}
    assert tunings == {"cpq/paper": "paper", "abc/auto": "auto", "fifo": None}
