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

# Our drops and our delay over ns-3's, where they are further apart than 2% and 5%.
GAPS = {
    # ns-3 spares each flow's last packet, against section 4.4 of RFC 8289.
    ("fq-codel", 9): (1.015, 0.926),
    ("fq-codel backlog_per_class=on", 3): (0.978, 1.022),
    ("fq-codel backlog_per_class=on", 7): (0.970, 1.037),
}
# The same for PIE, beyond its spread. ns-3 departs from RFC 8033 in how it lets bursts pass.
PIE_GAPS = {0: (0.997, 0.986), 5: (0.999, 0.970), 8: (1.017, 0.979), 9: (0.990, 0.960)}


@each_pattern
@pytest.mark.parametrize("queue", PAIRS)
def test_drops_and_delay_agree(program: Path, pattern: int, queue: str) -> None:
    drops, delay = replay(program, pattern, *queue.split())
    their_drops, their_delay = replay(program, pattern, *PAIRS[queue])
    print(f"{queue} {pattern}: {drops / their_drops:.4f} {delay / their_delay:.4f}")
    assert their_drops > 100
    if gap := GAPS.get((queue, pattern)):
        assert (drops / their_drops, delay / their_delay) == pytest.approx(gap, abs=0.005)
    else:
        assert drops == pytest.approx(their_drops, rel=0.02)
        assert delay == pytest.approx(their_delay, rel=0.05)


@each_pattern
def test_pie_agrees_within_its_spread_over_seeds(program: Path, pattern: int) -> None:
    ours, theirs = (
        [replay(program, pattern, *words, seed=seed) for seed in range(1, 6)]
        for words in (["pie"], ["ns3::PieQueueDisc"])
    )
    figures = list(zip(zip(*ours, strict=True), zip(*theirs, strict=True), strict=True))
    ratios = [mean(own) / mean(other) for own, other in figures]
    print(f"pie {pattern}: {ratios[0]:.4f} {ratios[1]:.4f}")
    # The bounds of the other queues hold where the spread does not.
    assert ratios[0] == pytest.approx(1, abs=0.02) and ratios[1] == pytest.approx(1, abs=0.05)
    if gap := PIE_GAPS.get(pattern):
        assert ratios == pytest.approx(gap, abs=0.01)
    else:
        assert all(
            abs(mean(own) - mean(other)) <= max(other) - min(other) for own, other in figures
        )
