"""Our CoDel, PIE, FqCoDel and DRR against ns-3's, on the same arrivals."""

import random
from pathlib import Path
from statistics import mean

import pytest
from support import PROGRAMS, SANITIZERS, compile_with, run

LINK_BYTES_PER_SECOND = 1.25e6
# So many that no two users meet in one of ns-3's hashed queues.
NO_COLLISIONS = "Flows=1000003"
each_pattern = pytest.mark.parametrize("pattern", range(10))


def arrivals(pattern: int) -> str:
    """Twenty seconds of spells, each idle, light or an overload, in which users send bursts."""
    draw, now, lines = random.Random(pattern), 0.0, []
    users = draw.choice([2, 5, 12, 30])
    sizes = draw.choice([[1500], [500], [1500, 1500, 576, 100]])
    burst = draw.choice([1, 4, 16])
    while now < 20:
        end = now + draw.uniform(0.3, 2.5)
        load = draw.choice([0, 0.6, 0.95, 1.05, 1.2, 2])
        while load and now < end:
            user = 1 + int(users * draw.random() ** 2)
            packets = [draw.choice(sizes) for _ in range(draw.randint(1, burst))]
            lines += [f"{round(1e9 * now)} {user} {size}\n" for size in packets]
            now += draw.expovariate(load * LINK_BYTES_PER_SECOND / sum(packets))
        now = max(now, end)
    return "".join(lines)


@pytest.fixture(scope="module")
def program(prefix: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("rivals")
    for pattern in range(10):
        (folder / str(pattern)).write_text(arrivals(pattern))
    return compile_with(prefix, "fairaqm-ns3 fairaqm", PROGRAMS / "rivals.cc", folder, *SANITIZERS)


def replay(program: Path, pattern: int, queue: str, *settings: str, seed: int = 1) -> list[float]:
    """The drops and the mean wait."""
    words = ["sh", "-c", f'"$@" <{pattern}', "sh", str(program), queue, str(seed), *settings]
    return list(map(float, run(*words, cwd=program.parent, ASAN_OPTIONS="detect_leaks=0").split()))


FQ_CODEL = ["ns3::FqCoDelQueueDisc", NO_COLLISIONS]
PAIRS = {
    "codel": ["ns3::CoDelQueueDisc"],
    "fq-codel": FQ_CODEL,
    "fq-codel backlog_per_class=on": FQ_CODEL,
    "drr": [*FQ_CODEL, "Target=2000s", "DropBatchSize=1"],
}

KNOWN_MISSES = {
    "fq-codel": ([9], "ns-3 spares each flow's last packet, against section 4.4 of RFC 8289"),
    "fq-codel backlog_per_class=on": ([3, 7], "it drops up to 3% fewer packets than ns-3's"),
    "pie": ([0, 5, 8, 9], "ns-3 departs from RFC 8033 in how it lets bursts pass"),
}


def expect_known_miss(request: pytest.FixtureRequest, queue: str, pattern: int) -> None:
    patterns, why = KNOWN_MISSES.get(queue, ([], ""))
    if pattern in patterns:
        request.applymarker(pytest.mark.xfail(reason=why, strict=True))


@each_pattern
@pytest.mark.parametrize("queue", PAIRS)
def test_drops_and_delay_agree(
    request: pytest.FixtureRequest, program: Path, pattern: int, queue: str
) -> None:
    expect_known_miss(request, queue, pattern)
    drops, delay = replay(program, pattern, *queue.split())
    their_drops, their_delay = replay(program, pattern, *PAIRS[queue])
    print(f"{queue} {pattern}: {drops / their_drops:.4f} {delay / their_delay:.4f}")
    assert their_drops > 100
    assert drops == pytest.approx(their_drops, rel=0.02)
    assert delay == pytest.approx(their_delay, rel=0.05)


@each_pattern
def test_pie_agrees_within_its_spread_over_seeds(
    request: pytest.FixtureRequest, program: Path, pattern: int
) -> None:
    ours, theirs = (
        [replay(program, pattern, *words, seed=seed) for seed in range(1, 6)]
        for words in (["pie"], ["ns3::PieQueueDisc"])
    )
    figures = list(zip(zip(*ours, strict=True), zip(*theirs, strict=True), strict=True))
    ratios = [mean(own) / mean(other) for own, other in figures]
    print(f"pie {pattern}: {ratios[0]:.4f} {ratios[1]:.4f}")
    # The bounds of the other queues hold where the spread does not.
    assert ratios[0] == pytest.approx(1, abs=0.02) and ratios[1] == pytest.approx(1, abs=0.05)
    expect_known_miss(request, "pie", pattern)
    for own, other in figures:
        assert abs(mean(own) - mean(other)) <= max(other) - min(other)
