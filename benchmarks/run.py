"""Measures speed side by side and prints Markdown tables.

Usage: run.py FAIRAQM [core] [discs] [inet] [command] [rates] [users] [stacks]

With FAIRAQM_BASELINE set to another build of the command, `command` runs that as well.
"""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build/bench"
EXAMPLE = ROOT / "examples/heavy-and-light.toml"
SCHEMES = ["abc", "faba", "bat", "cpq", "fsreqm"]
RIVALS = ["Codel", "Pie", "FqCodel", "FqCodelNested", "Drr"]
ROUNDS = 5


def output(*words: str | Path, cwd: Path = ROOT) -> str:
    environment = {**os.environ, "PKG_CONFIG_PATH": str(BUILD / "prefix/lib/pkgconfig")}
    return subprocess.check_output(words, cwd=cwd, env=environment, text=True)


def number(*words: str | Path) -> float:
    return float(output(*words))


@cache
def install() -> None:
    ns3 = os.environ.get("NS3_DIR", "")
    output(
        "cmake",
        "-S",
        ROOT,
        "-B",
        BUILD,
        f"-DCMAKE_INSTALL_PREFIX={BUILD}/prefix",
        f"-DNS3_DIR={ns3}",
        f"-DFAIRAQM_CARGO_TARGET_DIR={Path(sys.argv[1]).resolve().parent.parent}",
    )
    output("cmake", "--build", BUILD, "-j2")
    output("cmake", "--install", BUILD)


def build(source: str, package: str) -> Path:
    install()
    program = BUILD / Path(source).stem
    flags = shlex.split(output("pkg-config", "--cflags", "--libs", package))
    output(
        "cc" if source.endswith(".c") else "c++",
        "-O2",
        f"benchmarks/{source}",
        "-o",
        program,
        *flags,
    )
    return program


def in_turn(cases: Mapping[str, Callable[[], float]], rounds: int = ROUNDS) -> dict[str, float]:
    """The median of each case. They take turns, so that a noisy spell hits all alike."""
    samples = [{name: measure() for name, measure in cases.items()} for _ in range(rounds)]
    return {name: median(sample[name] for sample in samples) for name in cases}


def table(header: list[str], rows: Iterable[list[str]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |")
    print(flush=True)


def relative(unit: str, costs: Mapping[str, float], *baselines: str) -> None:
    rows = (
        [name, f"{cost:.4g}", *(f"{cost / costs[baseline]:.2f}" for baseline in baselines)]
        for name, cost in costs.items()
    )
    table(["", unit, *(f"over {baseline}" for baseline in baselines)], rows)


def core() -> None:
    program, counts = build("core.c", "fairaqm"), ["10", "1000", "100000", "1000000"]
    rows = []
    for scheme in SCHEMES:
        costs = in_turn({flows: partial(number, program, scheme, flows) for flows in counts}, 3)
        worst = max(costs.values()) / costs["1000"]
        rows.append([scheme, *(f"{cost:.0f}" for cost in costs.values()), f"{worst:.1f}"])
    table(["ns per packet", *(f"{flows} flows" for flows in counts), "worst over 1000"], rows)


def discs() -> None:
    program = build("discs.cc", "fairaqm-ns3")
    rivals = ["Csfq", *(f"Fairaqm{name}" for name in RIVALS)]
    names = ["Fifo", "Red", "FqCoDel", *(scheme.title() for scheme in SCHEMES), *rivals]
    costs = in_turn({name: partial(number, program, f"ns3::{name}QueueDisc") for name in names})
    relative("ns per packet", costs, "Red", "FqCoDel")


def inet() -> None:
    if "INET_ROOT" not in os.environ:
        print("INET is skipped: INET_ROOT is not set.\n")
        return
    output("make", "-j2", "-C", "omnetpp-module", "test-library")

    def cost(queue: str) -> float:
        said = output(
            "./run",
            "bench.ini",
            f'--*.queue.typename="{queue}Queue"',
            cwd=ROOT / "omnetpp-module/tests",
        )
        return float(said.split("ns per packet: ")[1].split()[0])

    names = ["DropTail", "RedDropper", *(scheme.title() for scheme in SCHEMES), "Csfq", *RIVALS]
    relative(
        "ns per packet", in_turn({name: partial(cost, name) for name in names}, 3), "RedDropper"
    )


def resident_megabytes(process: int) -> float:
    """Of a process and all its descendants."""
    try:
        pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
        lists = [file.read_text() for file in Path(f"/proc/{process}/task").glob("*/children")]
    except OSError:
        return 0
    children = (int(child) for text in lists for child in text.split())
    return pages * os.sysconf("SC_PAGESIZE") / 1e6 + sum(map(resident_megabytes, children))


def usage(*words: str | Path) -> tuple[float, float]:
    """The CPU seconds of a program and its descendants, and the most megabytes of them together."""
    with tempfile.TemporaryDirectory() as folder:
        child = subprocess.Popen(
            words, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        megabytes = 0.0
        while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
            megabytes = max(megabytes, resident_megabytes(child.pid))
            time.sleep(0.05)
    _, status, used = ended
    if status != 0:
        sys.exit(f"{words} failed")
    return used.ru_utime + used.ru_stime, megabytes


def command() -> None:
    run: list[str | Path] = [
        Path(sys.argv[1]).resolve(),
        "run",
        EXAMPLE,
        "--runs=1",
        "--stack=simulator",
    ]
    cases: dict[str, list[str | Path]] = {
        "hand-written": [build("plain.cc", "fairaqm-ns3")],
        "fairaqm run": run,
        "10 times the users": [*run, "--set=users.heavy.count=10", "--set=users.light.count=100"],
        "10 times the duration": [*run, "--set=duration=250s"],
    }
    if baseline := os.environ.get("FAIRAQM_BASELINE"):
        cases["baseline"] = [Path(baseline).resolve(), *run[1:]]

    def seconds(name: str) -> float:
        return usage(*cases[name])[0]

    relative(
        "CPU seconds",
        in_turn({name: partial(seconds, name) for name in cases}),
        "hand-written",
        "fairaqm run",
    )
    table(["", "peak MB"], ([name, f"{usage(*words)[1]:.0f}"] for name, words in cases.items()))


def rates() -> None:
    """The example at two link rates, each for 200,000 packets' time, with a buffer of one RTT."""

    def cost(mbps: int) -> float:
        seconds = 2400 / mbps
        settings = {
            "duration": f"{seconds}s",
            "warmup": "0s",
            "bottleneck.rate": f"{mbps}Mbps",
            "bottleneck.buffer": f"{max(50, mbps)}p",
            "bottleneck.params.tuning": "auto",
        }
        with tempfile.TemporaryDirectory() as folder:
            words: list[str | Path] = [Path(sys.argv[1]).resolve(), "run", EXAMPLE, "--runs=1"]
            words += [
                f"--out={folder}",
                *(f"--set={key}={value}" for key, value in settings.items()),
            ]
            spent = usage(*words)[0]
            # The second call only reads the stored result.
            used: float = json.loads(output(*words, "--json"))["points"][0]["utilization"]
        return 1e6 * spent / (200_000 * used)

    costs = in_turn({f"{mbps} Mb/s": partial(cost, mbps) for mbps in [10, 1000]}, 3)
    relative("µs per packet", costs, "10 Mb/s")


def users() -> None:
    run = [str(Path(sys.argv[1]).resolve()), "run", str(ROOT / "benchmarks/users.toml")]
    platforms = {"Linux": "--stack=linux", "ns-3": "--stack=simulator"}
    if "NSC_LIBRARY" in os.environ:
        platforms["NSC"] = "--stack=nsc"
    if "INET_ROOT" in os.environ:
        platforms["INET"] = "--engine=inet"
    megabytes: dict[str, float] = {}

    def seconds(option: str, count: str) -> float:
        spent, megabytes[count] = usage(*run, option, f"--set=users.all.count={count}")
        return spent

    for name, option in platforms.items():
        counts = ["10", "1000", "4000"] if name in ("Linux", "ns-3") else ["10", "1000"]
        costs = in_turn({count: partial(seconds, option, count) for count in counts}, 3)
        rows = (
            [count, f"{cost:.1f}", f"{cost / costs['10']:.2f}", f"{megabytes[count]:.0f}"]
            for count, cost in costs.items()
        )
        table([f"Users in {name}", "CPU seconds", "over 10 users", "peak MB"], rows)


def stacks() -> None:
    real = {"linux": "Linux"} | ({"nsc": "NSC"} if "NSC_LIBRARY" in os.environ else {})
    fast = ["bottleneck.scheme=fifo", "bottleneck.params={}", "bottleneck.buffer=1000p"]
    cases = {
        "11 users, 10 Mb/s, 25 s": [],
        "10 users, 100 Mb/s, 20 s": [
            *(*fast[:2], "bottleneck.rate=100Mbps", "bottleneck.buffer=100p", "duration=20s"),
            *("users.heavy.tcp.flows=1", "users.light.count=9"),
        ],
        "110 users, 10 Mb/s, 25 s": ["users.heavy.count=10", "users.light.count=100"],
        "500 users, 100 Mb/s, 5 s": [
            *(*fast, "bottleneck.rate=100Mbps", "duration=5s", "warmup=3s"),
            *("users.heavy.count=10", "users.light.count=490"),
        ],
        "11 users, 1 Gb/s, 1.5 s": [*fast, "bottleneck.rate=1Gbps", "duration=1.5s", "warmup=1s"],
    }
    run = [str(Path(sys.argv[1]).resolve()), "run", str(EXAMPLE)]

    def seconds(stack: str, settings: list[str]) -> float:
        return usage(*run, "--runs=1", f"--stack={stack}", *(f"--set={s}" for s in settings))[0]

    rows = []
    for name, settings in cases.items():
        costs = in_turn({s: partial(seconds, s, settings) for s in ["simulator", *real]}, 3)
        own = costs.pop("simulator")
        rows.append([name, f"{own:.1f}", *(f"{cost / own:.2f}" for cost in costs.values())])
    ratios = (f"{name} over ns-3's" for name in real.values())
    table(["", "CPU seconds on ns-3's TCP", *ratios], rows)

    # One small transfer per user each minute keeps the kernel from falling asleep.
    idle = ["users.heavy.count=0", "users.light.tcp={transfer='1kB',every='60s'}", "warmup=0s"]
    lengths = {f"{length}s": [*idle, f"duration={length}s"] for length in (100, 5100)}
    short, long = in_turn({n: partial(seconds, "linux", s) for n, s in lengths.items()}, 3).values()
    table(["", "ms of CPU"], [["An idle second on Linux's TCP", f"{(long - short) / 5:.3f}"]])


if __name__ == "__main__":
    parts = {part.__name__: part for part in [core, discs, inet, command, rates, users, stacks]}
    for chosen in sys.argv[2:] or parts:
        print(f"## {chosen}\n", flush=True)
        parts[chosen]()
