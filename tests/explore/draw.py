"""Drawing scenarios. Each is small, and has at most a few thousand packets on a link."""

import math
import random
from collections.abc import Sequence
from typing import TypeVar

from support import SCHEMES

from .case import Case, Table

T = TypeVar("T")
TUNABLE = ["abc", "faba", "bat", "cpq", "fsreqm"]
STOCK = ["red", "pie", "codel", "fqcodel", "fqcodel/nested", "drr"]
VARIANTS = {
    "ns3": ["reno", "newreno", "cubic", "bbr", "dctcp", "vegas"],
    "inet": ["reno", "dctcp"],
    "nsc": ["reno", "cubic"],
    "linux": ["reno", "cubic", "bbr", "dctcp", "vegas"],
}
# INET has these with neither SACK nor ECN.
PLAIN_VARIANTS = ["newreno", "tahoe", "vegas", "westwood"]


def bps(rate: float) -> str:
    return f"{round(rate)}bps"


def seconds(time: float) -> str:
    return f"{round(time, 4)}s"


class Draw:
    """`rate` and `duration` set the scale of all else."""

    def __init__(self, engine: str, seed: int, stacks: Sequence[str]) -> None:
        self.random = random.Random(seed)
        self.case = Case(engine)
        stack = stacks[int(self.random.random() * len(stacks))]
        has_nsc = stack == "nsc"
        self.stack = engine if stack == "simulator" else stack
        sizes = [300, 576, 1500, 1500, 9000]
        self.packet = self.one_of([min(size, 1500) if has_nsc else size for size in sizes])
        self.has_sack = self.chance(0.8)
        self.duration = round(self.spread(2, 30), 1)
        self.rate = round(8 * self.packet * self.spread(600, 3000) / self.duration, -3)
        self.warmup = round(self.one_of([0, 0.2, 0.5]) * self.duration, 2)
        self.case.keys = {
            "duration": seconds(self.duration),
            "warmup": seconds(self.warmup),
            "runs": 1,
            "seed": self.random.randint(1, 1000),
        }
        self.case.keys["tcp"] = {"stack": stack}
        if not has_nsc and self.chance(0.2):
            self.case.keys["ip"] = "v6"

    def chance(self, part: float) -> bool:
        return self.random.random() < part

    def one_of(self, choices: Sequence[T]) -> T:
        return self.random.choice(choices)

    def spread(self, least: float, most: float) -> float:
        return math.exp(self.random.uniform(math.log(least), math.log(most)))

    def some(self, part: float, **keys: object) -> Table:
        return {key: value for key, value in keys.items() if self.chance(part)}

    def file(self, text: str) -> str:
        name = f"data{len(self.case.files)}"
        self.case.files[name] = text
        return name

    def steps(self, rate: float) -> list[Table]:
        factors = [1.0, *(self.one_of([0, 1e-6, 0.3, 2]) for _ in range(self.one_of([1, 2, 3])))]
        return [
            {"rate": bps(rate * factor), "for": seconds(self.duration * self.spread(0.01, 0.1))}
            for factor in factors
        ]

    def capacity(self) -> Table:
        rate = self.rate * self.one_of([1, 1, 0.5, 2])
        kind = self.one_of(["rate"] * 4 + ["steps", "log", "trace"])
        if kind == "steps":
            return {"steps": self.steps(rate)}
        if kind == "log":
            factors = [1, *(self.one_of([0, 0.5, 1, 2]) for _ in range(4))]
            lines = (
                f"{40 * self.duration * at:.0f} {rate * f / 1e3}\n" for at, f in enumerate(factors)
            )
            return {"trace": self.file("".join(lines)), "trace_unit": "kbps, ms"}
        if kind == "trace" and self.case.engine == "ns3":
            period = math.ceil(20 * 12e6 / rate)
            times = sorted(self.random.randint(1, period) for _ in range(20))
            return {"trace": self.file("".join(f"{time}\n" for time in times))}
        return {"rate": bps(rate)}

    def queue(self) -> Table:
        scheme = self.one_of(["fifo"] * 3 + SCHEMES + STOCK)
        packets = round(self.spread(500, 5000) if self.chance(0.2) else self.spread(8, 200))
        is_in_bytes = self.chance(0.3)
        buffer = f"{packets * self.packet}B" if is_in_bytes else f"{packets}p"
        cannot_mark = ["fifo", "drr"]
        params = self.some(0.3, ecn=True) if scheme not in cannot_mark else {}
        if scheme in TUNABLE:
            params |= self.some(0.4, tuning="paper", classify="source")
        return {"scheme": scheme, "buffer": buffer, "params": params}

    def delay(self) -> float:
        return round(self.duration * self.spread(2e-4, 5e-3), 4)

    def link(self) -> Table:
        link = self.capacity() | self.queue() | {"delay": seconds(self.delay())}
        link |= self.some(0.15, loss=self.one_of([0.001, 0.02]))
        if self.chance(0.15):
            link["reverse"] = self.capacity() | self.queue()
        return link

    def on_and_off(self) -> Table:
        on, off = (seconds(self.duration * self.spread(0.01, 0.2)) for _ in range(2))
        return {"on": on, "off": off} | self.one_of([{}, {"exponential": True}, {"pareto": 1.5}])

    def udp(self, rate: float) -> Table:
        flows = self.one_of([1, 1, 3])
        steady = {"rate": bps(rate / flows)}
        kinds: list[Table] = [
            steady,
            steady,
            steady | self.on_and_off(),
            {"steps": self.steps(rate / flows)},
        ]
        return {"flows": flows} | self.one_of(kinds) | self.some(0.2, jitter=0)

    def source(self, rate: float) -> Table:
        size = round(self.packet * self.spread(0.3, 60))
        # ns-3 is slow where one user has thousands of connections.
        size = max(size, round(rate * self.duration / 8 / 300))
        period = seconds(self.duration * self.spread(0.05, 0.4))
        flows = {"flows": self.one_of([1, 1, 2, 5])}
        if self.chance(0.1):
            sizes = self.file(f"{size // 4 + 1} 0\n{size} 0.8\n{8 * size} 1\n")
            return {"sizes": sizes, "load": bps(rate)}
        kinds: list[Table] = [
            flows,
            flows,
            flows | {"rate": bps(rate / 2)},
            flows | {"window": self.one_of([2, 10])},
            flows | {"http": period},
            flows | self.on_and_off(),
            {"telnet": seconds(8 * self.packet / rate)},
            {"transfer": f"{size}B"} | self.some(0.5, every=period, connections=3),
            {"transfer": f"{size}B", "transfer_sd": f"{size // 3}B", "every": period},
            {"transfer": f"{size}B", "load": bps(rate)},
        ]
        return self.one_of(kinds)

    def tcp(self, rate: float) -> Table:
        if self.stack == "inet" and not self.has_sack:
            return self.source(rate) | {"variant": self.one_of(PLAIN_VARIANTS)}
        variant = self.one_of(VARIANTS[self.stack])
        return self.source(rate) | {"variant": variant} | self.some(0.25, ecn=True)

    def presence(self) -> Table:
        if self.chance(0.2):
            return {"start": seconds(self.duration * self.random.uniform(0.7, 0.999))}
        start = [seconds(0), seconds(0.5 * self.duration)]
        return self.some(0.2, start=start, stop=seconds(0.8 * self.duration))

    def kind(self, rate: float, udp_part: float) -> Table:
        return {"udp": self.udp(rate)} if self.chance(udp_part) else {"tcp": self.tcp(rate)}

    def household(self, rate: float, udp_part: float) -> Table:
        count = self.one_of([2, 3])
        kinds = [self.kind(rate / count, udp_part) | self.presence() for _ in range(count)]
        # These settings belong to a user's host.
        for kind in kinds:
            if "tcp" in kind:
                kind["tcp"] = {k: v for k, v in kind["tcp"].items() if k not in ["ecn", "window"]}
                if self.stack != "ns3" and kind["tcp"]["variant"] == "dctcp":
                    kind["tcp"]["variant"] = "reno"
        return {"traffic": kinds}

    def group(self, hops: int, udp_part: float) -> Table:
        count = self.one_of([1, 1, 2, 20])
        rate = self.rate * self.spread(0.1, 1.5) / count
        is_household = self.chance(0.25)
        group = self.household(rate, udp_part) if is_household else self.kind(rate, udp_part)
        size = self.packet if self.chance(0.8) else max(200, self.packet // 3)
        least_rtt = 0.011 * hops * self.duration
        first = self.random.randint(1, hops)
        return (
            group
            | {"count": count, "packet_size": f"{size}B"}
            | ({} if is_household else self.presence())
            | self.some(
                0.2,
                weight=self.one_of([0.5, 2, 10]),
                crosses=[first, self.random.randint(first, hops)],
                rtt=self.one_of([seconds(least_rtt), [seconds(least_rtt), seconds(3 * least_rtt)]]),
                direction=self.one_of(["forward", "reverse"]),
            )
        )

    def hosts(self) -> None:
        tcp = {"sack": self.has_sack} | self.some(0.1, timestamps=False)
        if self.stack == "linux":
            tcp |= self.some(0.1, initial_window=2, min_rto="1s")
        elif self.stack != "nsc":
            tcp |= self.some(
                0.1, initial_window=2, min_rto="1s", delayed_ack="0s", old_linux_acks=True
            )
        if self.stack == "ns3":
            tcp |= self.some(
                0.1, recovery=self.one_of(["classic", "rate-halving"]), always_ect=True
            )
        self.case.keys["tcp"] = self.case.keys.get("tcp", {}) | tcp
        access = self.some(
            0.15, rate=bps(4 * self.rate), delay="1ms", timing_noise="0s", buffer="300p"
        )
        self.case.keys["access"] = access

    def finish(self, links: list[Table], users: list[Table]) -> Case:
        self.case.keys |= {"bottleneck": links, "users": users}
        return self.case

    def anything(self, udp_part: float = 0.3) -> Case:
        links = [self.link() for _ in range(self.one_of([1, 1, 1, 2, 3]))]
        users = [self.group(len(links), udp_part) for _ in range(self.one_of([1, 2, 2, 3]))]
        self.hosts()
        if any(link["scheme"] in ["abc", "csfq"] for link in links):
            self.case.keys |= self.some(0.3, edge_meters=True)
        self.case.keys |= self.some(0.1, overrun="0s")
        return self.finish(links, users)

    def only_udp(self) -> Case:
        return self.anything(udp_part=1)

    def on_fifo(self, capacity: Table, buffer: int, **user: object) -> Case:
        link = capacity | {"delay": seconds(self.delay()), "scheme": "fifo", "buffer": f"{buffer}p"}
        return self.finish([link], [user | {"packet_size": f"{self.packet}B"}])

    def lone_user(self) -> Case:
        return self.on_fifo(self.capacity(), 100, udp=self.udp(self.rate * self.spread(0.05, 0.5)))

    def flood(self) -> Case:
        return self.on_fifo(self.capacity(), 50, udp={"rate": bps(4.5 * self.rate)})

    def poisson_packets(self) -> Case:
        """Many slow sources together are all but Poisson."""
        self.case.keys["duration"] = seconds(self.warmup + 8 * self.packet * 10_000 / self.rate)
        udp = {"rate": bps(self.rate * self.random.uniform(0.3, 0.6) / 200)}
        return self.on_fifo({"rate": bps(self.rate)}, 1000, count=200, udp=udp)

    def small_transfers(self) -> Case:
        size = round(self.packet * self.spread(0.1, 2))
        tcp = {"transfer": f"{size}B", "load": bps(0.15 * self.rate)}
        return self.on_fifo({"rate": bps(self.rate)}, 1000, tcp=tcp)
