"""What holds for the figures of one run. Rates are in bits per second, and times in seconds."""

import math
from collections.abc import Callable, Iterator

from .case import Table, require, require_near

# PPP's bytes on each frame, by engine.
FRAMING = {"ns3": 2, "inet": 7}


def kinds_of(point: Table) -> Iterator[Table]:
    """The figures of each kind of traffic, under its full name."""
    for group in point["groups"]:
        listed = group.get("traffic", [])
        kinds = (one | {"name": f"{group['name']}.{one['name']}"} for one in listed)
        yield from kinds if listed else [group]


class Run:
    def __init__(self, point: Table, engine: str) -> None:
        self.point, self.scenario, self.framing = point, point["scenario"], FRAMING[engine]
        self.seconds: float = self.scenario["duration"] - self.scenario["warmup"]
        self.groups = list(zip(self.scenario["groups"], kinds_of(point), strict=True))
        self.packet_bits: int = 8 * max(group["packet_size"] for group, _ in self.groups)
        # What one packet at an end of the measured time does to a rate.
        self.grain = max(self.packet_bits, 12_000) / self.seconds

    def path(self, group: Table) -> list[Table]:
        links = self.scenario["bottlenecks"][group["first"] : group["last"] + 1]
        return [link["reverse"] for link in links[::-1]] if group["is_reversed"] else list(links)

    def links(self) -> Iterator[tuple[Table, Table]]:
        forward = self.scenario["bottlenecks"]
        specs = forward + [link["reverse"] for link in forward if link.get("reverse")]
        return zip(specs, self.point["bottlenecks"], strict=True)

    def on_the_way(self, group: Table) -> float:
        """The most that a group's path holds, as a rate over the measured time."""
        bits = 0.0
        for link in self.path(group):
            ((unit, size),) = link["buffer"].items()
            bits += 8 * size if unit == "bytes" else size * self.packet_bits
            bits += 3 * self.packet_bits
        rtt = group["rtt"]["max"] if group["rtt"] else 0
        delay = sum(link["delay"] for link in self.path(group)) + rtt + 1e-3
        return float(bits + delay * peak_offer(group) * group["count"]) / self.seconds


def peak_offer(group: Table) -> float:
    udp = group["traffic"].get("udp")
    return float(udp["flows"] * max(step["rate"] for step in udp["steps"])) if udp else 0


def steady_offer(group: Table) -> float:
    is_steady = len(group["traffic"].get("udp", {}).get("steps", [])) == 1
    is_there = group["start"]["max"] == 0 and group["stop"] is None
    return peak_offer(group) if is_steady and is_there else 0


def peak_rate(link: Table) -> float:
    return float(max((step["rate"] for step in link.get("steps", [])), default=link["rate"]))


def least_rate(link: Table) -> float:
    rates = [step["rate"] for step in link.get("steps", []) if step["rate"]]
    return float(min(rates, default=link["rate"]))


def no_link_exceeds_its_capacity(run: Run) -> None:
    for spec, link in run.links():
        capacity = 1e6 * link["capacity_mbps"]
        require(0 <= link["utilization"] <= 1, f"link {link['name']} is {link['utilization']} used")
        # A user's packet counts as it arrives, and so by the rate of one delay earlier.
        slack = 3 * run.grain + peak_rate(spec) * spec["delay"] / run.seconds
        if spec.get("trace"):
            slack += 20 * run.grain
        ends_here = [got for group, got in run.groups if run.path(group)[-1] is spec]
        delivered = 1e6 * sum(group["mbps"] for group in ends_here)
        sent = link["utilization"] * capacity
        require(delivered <= sent + slack, f"link {link['name']} delivered more than it sent")
        # The shares take a trace's mean over each 100 ms.
        blur = 0.3 / run.seconds + 30 * run.grain / capacity if spec.get("trace") else 1e-6
        require(link["max_min_utilization"] <= 1 + blur, f"the shares exceed link {link['name']}")


def every_group_with_a_share_has_a_harm(run: Run) -> None:
    for _, got in run.groups:
        if got["max_min_mbps_per_user"]:
            require(got["harm"] is not None, f"{got['name']} has a share and no harm")
            require(0 <= got["harm"] <= run.point["worst_harm"] <= 1, f"harm of {got['name']}")


def a_household_is_the_sum_of_its_kinds(run: Run) -> None:
    for whole in run.point["groups"]:
        for figure in ["mbps", "max_min_mbps_per_user"] if whole.get("traffic") else []:
            parts = sum(kind[figure] for kind in whole["traffic"])
            require_near(whole[figure], parts, 1e-6 * parts, f"{figure} of {whole['name']}")


def udp_is_delivered_or_lost(run: Run) -> None:
    for group, got in run.groups:
        rate, slack = 1e6 * got["mbps"], run.on_the_way(group) + 6 * group["count"] * run.grain
        if peak := peak_offer(group):
            require(rate <= group["count"] * peak + slack, f"{got['name']} exceeds its offer")
            share = 1e6 * got["max_min_mbps_per_user"]
            require(share <= peak + slack, f"the share of {got['name']} exceeds its offer")
        if steady_offer(group) and got["loss"] is not None and rate > 0:
            arrived = rate / (1 - got["underway"]) / (1 - got["loss"])
            require_near(arrived, group["count"] * peak, slack, f"what {got['name']} sent")


def no_application_reads_more_than_arrived(run: Run) -> None:
    for _, got in run.groups if run.scenario["warmup"] == 0 else []:
        require(got["goodput_mbps_per_user"] <= got["mbps_per_user"], f"goodput of {got['name']}")


def delay_is_queueing_transmission_and_propagation(run: Run) -> None:
    (group, got), *others = run.groups
    if others or not got["mbps"]:
        return
    path, access = run.path(group), run.scenario["access"]
    core = sum(link["delay"] for link in path)
    rtt = group["rtt"] or dict.fromkeys(["min", "max"], 2 * (core + access["delay"]))
    rest = 1e-3 * (got["delay_mean_ms"] - run.point["delay_mean_ms"])
    least, most = rtt["min"] / 2, math.inf
    if udp := group["traffic"].get("udp"):
        bits = 8 * (group["packet_size"] + run.framing)
        timed = [link for link in path if not link.get("trace")]
        least += sum(bits / peak_rate(link) for link in timed) + bits / access["rate"]
        # A user's own packets may meet on its access link.
        most = least + (rtt["max"] - rtt["min"]) / 2 + udp["flows"] * bits / access["rate"]
        # The wait for the end of an outage is queueing.
        most += sum(bits / least_rate(link) - bits / peak_rate(link) for link in timed)
    require(least - 1e-6 <= rest <= most + 1e-6, f"{rest} s beside queueing, not {least} to {most}")


def finish_times_are_possible_and_whole(run: Run) -> None:
    for group, got in run.groups:
        if "finished" not in got:
            continue
        if got["finished"]:
            least = 3 * sum(link["delay"] for link in run.path(group))
            require(got["finish_min_seconds"] >= least, f"{got['name']} outran its handshake")
        is_marked = "finish_seconds" in got["lower_bounds"]
        is_told = any(f"`{got['name']}` had not finished" in text for text in run.point["warnings"])
        require(is_marked == is_told == (got["unfinished"] > 0), "unfinished transfers are marked")


def warnings_agree_with_the_figures(run: Run) -> None:
    has_tcp = any("tcp" in group["traffic"] for group, _ in run.groups)
    has_loss = any(link["loss"] for _, link in run.links())
    for text in run.point["warnings"]:
        require("NaN" not in text and "inf" not in text.split(), f"no number in: {text}")
        blames_tcp = any(word in text for word in ["TCP", "ACK", "slow start"])
        require(has_tcp or not blames_tcp, f"there is no TCP, but: {text}")
        blames_loss = any(word in text for word in ["wire lost", "dropped at", "dropped packets"])
        require(has_loss or not blames_loss, f"nothing was lost, but: {text}")


def a_lone_user_is_at_its_share(run: Run) -> None:
    ((group, got),) = run.groups
    if got["loss"] == 0:
        # What waits or travels at the ends of the measured time, which a trace may hold up.
        link = run.path(group)[0]
        late = link["delay"] + (0.1 + 20 * 12_000 / link["rate"] if link.get("trace") else 0)
        slack = 8 * run.grain + 2 * late * max(peak_rate(link), peak_offer(group)) / run.seconds
        rate, share = 1e6 * got["mbps"], 1e6 * got["max_min_mbps_per_user"]
        require_near(rate, share, 0.02 * share + slack, "a lone user's rate")


def a_flood_fills_the_link(run: Run) -> None:
    ((spec, link),) = run.links()
    lead = peak_rate(spec) * (spec["delay"] + 1e-3) / run.seconds
    capacity = 1e6 * link["capacity_mbps"]
    slack = 0.01 * capacity + 4 * run.grain + lead
    require_near(link["utilization"] * capacity, capacity, slack, "a flooded link's rate")


def poisson_packets_wait_as_in_m_d_1(run: Run) -> None:
    ((spec, link),) = run.links()
    service, load = (run.packet_bits + 8 * run.framing) / spec["rate"], link["utilization"]
    wait = load * service / (2 * (1 - load))
    # The mean of 3000 such waits scatters by some 5%, and 200 sources are a little smoother.
    require_near(1e-3 * link["delay_mean_ms"], wait, 0.25 * wait, "the mean wait")


def small_transfers_send_their_load(run: Run) -> None:
    ((group, got),) = run.groups
    load, count = group["traffic"]["tcp"]["source"]["poisson"]["load"], got["finished"]
    require(got["unfinished"] == 0, "a transfer on an idle link did not finish")
    (link,) = run.path(group)
    prompt = 3 * (link["delay"] + 1e-3) + 5 * run.packet_bits / link["rate"]
    require(got["finish_median_seconds"] <= prompt, f"most transfers took more than {prompt} s")
    rate, share = 1e6 * got["mbps"], 1e6 * got["max_min_mbps_per_user"]
    # ns-3's TCP sends its FIN with the last data, and the others may not.
    is_ns3 = run.framing == FRAMING["ns3"] and run.scenario["tcp"]["stack"] == "simulator"
    fins = 0 if is_ns3 else 8 * 76 * count / run.seconds
    slack = share * (0.02 + 6 / count)
    require(share - slack <= rate <= share + fins + slack, f"{rate} sent for a share of {share}")
    require_near(share, load, load * 4.5 / math.sqrt(count), "the share against the load")


Law = Callable[[Run], None]
GENERAL: list[Law] = [
    no_link_exceeds_its_capacity,
    every_group_with_a_share_has_a_harm,
    a_household_is_the_sum_of_its_kinds,
    udp_is_delivered_or_lost,
    no_application_reads_more_than_arrived,
    delay_is_queueing_transmission_and_propagation,
    finish_times_are_possible_and_whole,
    warnings_agree_with_the_figures,
]
