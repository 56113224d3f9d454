"""A warning states what was measured, and its advice cures the run."""

import re

import pytest
from support import Fairaqm, dumbbell, one_link, udp

CUBIC = 'tcp = { variant = "cubic" }'


def short(scheme: str, *users: str, link: str = "") -> str:
    return dumbbell(scheme, *users, seconds=16, link=link)


def warning_with(words: str, warnings: list[str]) -> str:
    found = [warning for warning in warnings if words in warning]
    assert len(found) == 1, warnings
    return found[0]


ADVISED = {
    "`bottleneck.params.tuning": dumbbell(
        "bat/paper", f'rtt = "80ms", {CUBIC}', seconds=16, top='tcp.stack = "simulator"'
    ),
    "dropped at its full buffer of 5 packets": one_link(
        120, 'rate = "2Mbps", delay = "100ms", buffer = "5p"', "tcp = {}"
    ),
    "`auto` stops at 250 ms": one_link(
        200,
        'rate = "4Mbps", delay = "300ms", buffer = "90p", scheme = "abc"',
        "tcp = {}",
        warmup=80,
    ),
    "with nothing but ACKs": short(
        "abc", f"count = 2, {CUBIC}", link='reverse = { rate = "100kbps" }'
    ),
    "less than its target": short("pie", udp(12), link='buffer = "10p"'),
    "no sender is ECN-capable": short("abc", "tcp = {}", link="params.ecn = true"),
    "is ECN-capable, but the queue": short("pie", "tcp = { ecn = true, flows = 4 }"),
    "had only losses to go by": short("abc", 'tcp = { variant = "dctcp" }'),
    "shares between flows here": short("faba", "tcp = { flows = 8 }", "tcp = {}"),
    "no steady state": one_link(
        40,
        'rate = "2Mbps", delay = "10ms", buffer = "50p"',
        'count = 4, tcp = { transfer = "100kB", load = "0.55Mbps" }',
    ),
}


def after_advice(fairaqm: Fairaqm, text: str, words: str) -> list[str]:
    warning = warning_with(words, fairaqm.point(text)["warnings"])
    settings = re.findall(r"`(\S+) = (.+?)`", warning.partition(". Set ")[2])
    assert settings
    return list(fairaqm.point(text, *(f"--set={k}={v}" for k, v in settings))["warnings"])


@pytest.mark.parametrize("words", ADVISED)
def test_following_the_advice_cures_the_run(fairaqm: Fairaqm, words: str) -> None:
    assert after_advice(fairaqm, ADVISED[words], words) == []


STATED = {
    "The wire lost": short("fifo", 'rtt = "80ms", tcp = {}', link="loss = 0.02"),
    "dropped and marked nothing. Connections come and go": one_link(
        30,
        'rate = "10Mbps", delay = "50ms", buffer = "1000p"',
        'tcp = { on = "0.5s", off = "0.5s" }',
    ),
    "`bottleneck.buffer`": short("abc/paper", udp(12), link='buffer = "10p"'),
    "the queue was still growing": short("fifo", udp(12), link='buffer = "10000p"'),
    "buckets were empty": short("cpq/paper", udp(8), udp(8), link="params.initial_fill = 0"),
    "still draining": short("cpq/paper", f"count = 2, {CUBIC}", link="params.bucket_size = '10MB'"),
    "no transfer of `file` began": short(
        "fifo", 'name = "file", start = "2s", tcp = { transfer = "500kB" }', "tcp = {}"
    ),
    "A fair share would have finished 0 of those": short("fifo", 'tcp = { transfer = "1GB" }'),
    "A fair share would have finished 3 of those": one_link(
        30,
        'rate = "4Mbps", delay = "10ms", buffer = "30p"',
        udp(12),
        'count = 3, tcp = { transfer = "1MB" }',
    ),
}


@pytest.mark.parametrize("words", STATED)
def test_without_a_known_cure_there_is_no_advice(fairaqm: Fairaqm, words: str) -> None:
    warning = warning_with(words, fairaqm.point(STATED[words])["warnings"])
    assert "Set `" not in warning
    assert warning in fairaqm.attempt("run", fairaqm.scenario(STATED[words]), "--runs=1").stderr
    assert "Warnings:" in (fairaqm.out / "run-scenario.html").read_text()


def test_a_run_that_still_drifts_says_so(fairaqm: Fairaqm) -> None:
    def warnings(scheme: str, seed: int = 1) -> list[str]:
        link = f'rate = "20Mbps", delay = "50ms", buffer = "330p", scheme = "{scheme}"'
        users = f'start = ["0s", "1s"], {CUBIC}', f'start = ["4s", "5s"], {CUBIC}'
        (point,) = fairaqm.json(
            "run", fairaqm.scenario(one_link(30, link, *users)), f"--seed={seed}"
        )["points"]
        return list(point["warnings"])

    # Whether the newcomer still gains at the end depends on who meets the first losses.
    assert any("had not settled" in str(warnings("fifo", seed)) for seed in (1, 2, 3))
    assert warnings("drr") == []


def test_whole_packets_are_no_drift(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(dumbbell("fifo", 'count = 200, udp = { rate = "4kbps" }', seconds=30))
    sweep = [f"--set=warmup={seconds}s" for seconds in (5, 10, 15)]
    assert all(fairaqm.json("run", file, warmup)["points"][0]["warnings"] == [] for warmup in sweep)


@pytest.mark.parametrize("scheme", ["abc", "bat", "fsreqm"])
def test_the_advice_fills_the_link_with_one_flow(fairaqm: Fairaqm, scheme: str) -> None:
    link = f'rate = "5Mbps", delay = "50ms", buffer = "20p", scheme = "{scheme}"'
    assert after_advice(fairaqm, one_link(60, link, "tcp = {}"), "users had data") == []
