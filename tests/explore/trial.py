"""One seed's scenario, with every property that applies to it."""

import copy
import os
from collections.abc import Callable
from pathlib import Path

from . import laws, twins
from .case import Bench, Case, Violation, require, require_near
from .draw import Draw

# Each kind of scenario, with what holds for it alone. The seeds take them in turn.
KINDS: list[tuple[Callable[[Draw], Case], list[laws.Law]]] = [
    *[(Draw.anything, [])] * 6,
    *[(Draw.only_udp, [])] * 2,
    (Draw.lone_user, [laws.a_lone_user_is_at_its_share]),
    (Draw.flood, [laws.a_flood_fills_the_link]),
    (Draw.poisson_packets, [laws.poisson_packets_wait_as_in_m_d_1]),
    (Draw.small_transfers, [laws.small_transfers_send_their_load]),
]


def stacks_at_hand() -> list[str]:
    """Each as often as it is to be drawn."""
    return ["nsc" if "NSC_LIBRARY" in os.environ else "linux", *["linux"] * 3, *["simulator"] * 2]


def check(engine: str, seed: int, bench: Bench, stacks: list[str]) -> None:
    draw = Draw(engine, seed, stacks)
    kind, own_laws = KINDS[seed % len(KINDS)]
    case = kind(draw)
    point = bench.run(case)
    run = laws.Run(point, engine)
    for law in laws.GENERAL + own_laws:
        law(run)
    if kind is Draw.flood and twins.rate_as_trace(twin := copy.deepcopy(case)):
        rate, on_trace = point["groups"][0]["mbps"], bench.run(twin)["groups"][0]["mbps"]
        require_near(
            on_trace, rate, 0.025 * rate + 4e-6 * run.grain, "the rate on a constant trace"
        )
    if own_laws:
        return
    if draw.chance(0.3):
        differences = bench.rerun()["differences"]
        require(differences == [], f"the stored result runs again with {differences}")
    others = [
        (change.__name__, twin) for change in twins.EXACT if change(twin := copy.deepcopy(case))
    ]
    for name, twin in draw.random.sample(others, min(2, len(others))):
        del bench.cases[1:]
        twins.require_same(point, bench.run(twin), name.replace("_", " "))


def failure_of(engine: str, seed: int, folder: Path, stack: str | None = None) -> str | None:
    bench = Bench(folder)
    try:
        check(engine, seed, bench, [stack] if stack else stacks_at_hand())
    except Violation as violation:
        return "\n".join([f"Seed {seed}: {violation}", *map(str, bench.cases)])
    return None
