"""Drawing set-ups as researchers have them, which run long enough for TCP to settle."""

from .case import Case, Table
from .draw import Draw, bps, seconds

LEAST_BUFFER = 20
# A user's share, in packets per second. Below it, TCP lives on timeouts under any queue.
LEAST_SHARE = 5
# A run lasts for so many round trips with a queue, and for so many packets of each user.
ROUND_TRIPS = 120
PACKETS_PER_USER = 300
LEAST_SECONDS = 12
# On all links together. A set-up that needs more is drawn again.
MOST_PACKETS = 400_000


class Ordinary(Draw):
    def __init__(self, seed: int) -> None:
        super().__init__("ns3", seed, ["linux"])
        self.packets = MOST_PACKETS + 1.0
        while self.packets > MOST_PACKETS:
            self.case = Case("ns3")
            self.set_up()

    def size(self) -> int:
        return self.one_of([300, 576, 1500, 1500, 1500, 9000])

    def set_up(self) -> None:
        self.rate, self.packet = self.spread(1e6, 300e6), self.size()
        self.rtt, self.has_ecn = self.spread(0.001, 0.6), self.chance(1 / 3)
        per_second = self.rate / 8 / self.packet
        self.buffer = buffer = max(
            LEAST_BUFFER, round(self.spread(0.25, 8) * self.rtt * per_second)
        )
        count = round(self.spread(2, max(2, min(200, per_second / LEAST_SHARE))))
        hops = self.one_of([1, 1, 1, 1, 1, 2, 3])
        users = self.users(count, hops)
        link = {
            "rate": bps(self.rate),
            "delay": f"{1e3 * self.rtt / 8 / hops:.3f}ms",
            "buffer": f"{buffer * self.packet}B" if self.chance(1 / 3) else f"{buffer}p",
        }
        queued_rtt = self.rtt + min(0.25, buffer / per_second / 2)
        length = max(LEAST_SECONDS, ROUND_TRIPS * queued_rtt, PACKETS_PER_USER * count / per_second)
        self.packets = hops * length * per_second
        self.case.keys = {"duration": seconds(length), "warmup": seconds(length / 3), "runs": 1}
        self.finish([dict(link) for _ in range(hops)], users)

    def users(self, count: int, hops: int) -> list[Table]:
        """Two groups with endless flows, of which the second may cross only a part of a chain."""
        first = self.random.randint(1, count // 2)
        users = [
            self.endless(part)
            for part in self.one_of([[first, count - first], [count - first, first]])
        ]
        users[1]["crosses"] = [self.random.randint(1, hops), hops]
        if self.chance(1 / 3):
            users.append({"udp": {"rate": bps(self.rate * self.spread(0.2, 2))}})
        if self.chance(1 / 4):
            transfer = f"{round(self.spread(2e4, 5e5))}B"
            load = bps(self.rate * self.spread(0.1, 0.5) / (count + 1))
            users.append({"tcp": self.stack_keys() | {"transfer": transfer, "load": load}})
        has_weights, mixes_rtts, mixes_sizes = (self.chance(part) for part in (1 / 3, 1 / 2, 1 / 6))
        for group in users:
            group["weight"] = round(self.spread(1, 10)) if has_weights else 1
            rtt = self.rtt * (self.spread(1 / 4, 1) if mixes_rtts else 1)
            group["rtt"] = f"{1e3 * rtt + 0.01:.3f}ms"
            size = min(self.packet, self.size()) if mixes_sizes else self.packet
            group["packet_size"] = f"{max(size, self.packet // 6)}B"
        return users

    def stack_keys(self) -> Table:
        variants = ["reno", "cubic", "cubic", "bbr", *["dctcp"] * 2 * self.has_ecn]
        variant = self.one_of(variants)
        return {
            "variant": variant,
            "ecn": self.has_ecn and (variant == "dctcp" or self.chance(0.8)),
        }

    def endless(self, count: int) -> Table:
        return {"count": count, "tcp": self.stack_keys() | {"flows": round(self.spread(0.6, 10))}}
