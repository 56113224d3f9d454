"""Other ways to say the same scenario. Each changes a copy, or answers that it does not apply."""

from collections.abc import Callable

from support import SCHEMES, camel

from .case import Case, Table, require, require_near

RATES = ["mbps", "loss", "delay_mean_ms"]


def by_type_name(case: Case) -> bool:
    if "edge_meters" in case.keys or any("weight" in group for group in case.keys["users"]):
        return False
    ours = [link for link in case.links() if link["scheme"] in SCHEMES]
    for link in ours:
        name, params = camel(link["scheme"]), link["params"]
        if case.engine == "inet":
            link["scheme"] = f"fairaqm.{name}Queue"
        else:
            link["scheme"] = f"ns3::{name}QueueDisc"
            link["params"] = {
                "UseEcn" if key == "ecn" else key.title(): params[key] for key in params
            }
    return bool(ours)


def kinds(case: Case) -> list[Table]:
    return [kind for group in case.keys["users"] for kind in group.get("traffic", [group])]


def traffic_as_list(case: Case) -> bool:
    plain = [group for group in case.keys["users"] if "traffic" not in group]
    for group in plain:
        group["traffic"] = [{key: group.pop(key) for key in ["tcp", "udp"] if key in group}]
    return bool(plain)


def buffer_in_bytes(case: Case) -> bool:
    sizes = {group["packet_size"] for group in case.keys["users"]}
    if len(sizes) > 1 or any("tcp" in kind for kind in kinds(case)):
        return False
    size = int(sizes.pop().removesuffix("B"))
    # The schemes turn bytes into packets of 1500.
    schemes = ["fifo", *(SCHEMES if size == 1500 else [])]
    links = [link for link in case.links() if link["scheme"] in schemes and "p" in link["buffer"]]
    for link in links:
        link["buffer"] = f"{size * int(link['buffer'].removesuffix('p'))}B"
    return bool(links)


def weights_scaled(case: Case) -> bool:
    for group in case.keys["users"]:
        group["weight"] = 8 * group.get("weight", 1)
    return True


def rate_as_steps(case: Case) -> bool:
    links = [link for link in case.links() if "rate" in link]
    for link in links:
        link["steps"] = [{"rate": link.pop("rate"), "for": "1000s"}]
    return bool(links)


def overrun_doubled(case: Case) -> bool:
    case.keys["overrun"] = f"{2 * float(case.keys['duration'].removesuffix('s'))}s"
    return any({"transfer", "sizes"} & kind.get("tcp", {}).keys() for kind in kinds(case))


def require_same(first: Table, second: Table, what: str) -> None:
    for a, b in zip(first["groups"], second["groups"], strict=True):
        for figure in [*RATES, "max_min_mbps_per_user"]:
            name = f"{figure} of {a['name']}, {what}"
            require((a[figure] is None) == (b[figure] is None), name)
            if a[figure] is not None:
                require_near(b[figure], a[figure], 1e-6 * a[figure], name)


def rate_as_trace(case: Case) -> bool:
    """Not exactly the same: a trace sends in whole milliseconds, and has no framing."""
    (link,) = case.links()
    if "rate" not in link or case.engine != "ns3":
        return False
    gap = 12e6 / float(link.pop("rate").removesuffix("bps"))
    lines = max(1, round(2000 / gap))
    case.files["constant"] = "".join(f"{max(1, round(gap * at))}\n" for at in range(1, lines + 1))
    link["trace"] = "constant"
    return True


EXACT: list[Callable[[Case], bool]] = [
    by_type_name,
    traffic_as_list,
    buffer_in_bytes,
    weights_scaled,
    rate_as_steps,
    overrun_doubled,
]
