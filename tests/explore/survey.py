"""Counts the ordinary set-ups in which each queue fills the link and shares it between users."""

import argparse
import copy
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from .case import Bench, Table
from .draw import TUNABLE
from .ordinary import Ordinary

QUEUES = [*TUNABLE, "fqcodel"]
LEAST_USE = 0.9
MOST_DISTANCE = 0.25


def measure(set_up: Ordinary, scheme: str) -> Table:
    case = copy.deepcopy(set_up.case)
    for link in case.links():
        link |= {"scheme": scheme, "params": {"classify": "source", "ecn": set_up.has_ecn}}
        if scheme in TUNABLE:
            link["params"]["tuning"] = "auto"
        else:
            link["buffer"] = f"{set_up.buffer}p"
    with tempfile.TemporaryDirectory() as folder:
        return Bench(Path(folder)).run(case)


def use(point: Table) -> float:
    """On a chain, even the fair shares leave some links partly idle."""
    used, fair = (
        sum(link[key] for link in point["bottlenecks"])
        for key in ("utilization", "max_min_utilization")
    )
    return float(used / fair)


def row(scheme: str, points: list[Table]) -> list[str]:
    is_full = [use(point) >= LEAST_USE for point in points]
    is_fair = [point["max_min_distance"] <= MOST_DISTANCE for point in points]
    misses = [p for p, *aims in zip(points, is_full, is_fair, strict=True) if not all(aims)]
    return [
        scheme,
        f"{len(points) - len(misses)} ({1 - len(misses) / len(points):.0%})",
        str(is_full.count(False)),
        str(is_fair.count(False)),
        str(sum(not point["warnings"] for point in misses)),
        f"{median(point['max_min_distance'] for point in points):.2f}",
        f"{median(point['delay_mean_ms'] for point in points):.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="survey", description=__doc__)
    parser.add_argument("--seed", type=int, required=True, help="that of the first set-up")
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()

    def work(seed: int) -> list[Table]:
        set_up = Ordinary(seed)
        points = [measure(set_up, scheme) for scheme in QUEUES]
        figures = (
            f"{scheme} {use(point):.2f} {point['max_min_distance']:.2f}"
            for scheme, point in zip(QUEUES, points, strict=True)
        )
        print(f"# Seed {seed}: {', '.join(figures)}\n{set_up.case.text()}", flush=True)
        return points

    with ThreadPoolExecutor(options.jobs) as pool:
        results = list(pool.map(work, range(options.seed, options.seed + options.count)))
    header = "Queue|Meets both aims|Idle|Unfair|Misses without a warning|Distance|Delay (ms)".split(
        "|"
    )
    rows = (row(scheme, [points[at] for points in results]) for at, scheme in enumerate(QUEUES))
    for cells in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(cells) + " |")


if __name__ == "__main__":
    main()
