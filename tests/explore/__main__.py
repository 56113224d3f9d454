"""Tries seed after seed, until the time or the count is reached. A failure prints its scenario."""

import argparse
import itertools
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .trial import failure_of

parser = argparse.ArgumentParser(prog="explore", description=__doc__)
parser.add_argument("--engine", choices=["ns3", "inet"], default="ns3")
parser.add_argument("--stack", choices=["linux", "simulator", "nsc"], help="[default: a mix]")
parser.add_argument("--seconds", type=float, default=600)
parser.add_argument("--count", type=int, default=sys.maxsize, help="the most scenarios")
parser.add_argument("--seed", type=int, default=int(time.time()), help="that of the first scenario")
parser.add_argument("--jobs", type=int, default=os.cpu_count())
options = parser.parse_args()
deadline = time.monotonic() + options.seconds
seeds = itertools.islice(itertools.count(options.seed), options.count)


def work(_: int) -> list[bool]:
    passes = []
    while time.monotonic() < deadline and (seed := next(seeds, None)) is not None:
        with tempfile.TemporaryDirectory() as folder:
            failure = failure_of(options.engine, seed, Path(folder), options.stack)
        if failure:
            print(failure, flush=True)
        passes.append(failure is None)
    return passes


with ThreadPoolExecutor(options.jobs) as pool:
    try:
        passes = sum(pool.map(work, range(options.jobs)), [])
    finally:
        deadline = 0
print(
    f"{len(passes)} scenarios from seed {options.seed} on {options.engine}: {passes.count(False)} failed"
)
sys.exit(not passes or not all(passes))
