"""Where a queue's settings come from in INET, how they change during a run, and what it records."""

import re
from pathlib import Path

import pytest
from inet_support import Inet, script

QUEUE = "router.ppp[0].queue"


@pytest.fixture
def inet(omnetpp: Path, tmp_path: Path) -> Inet:
    return Inet(omnetpp, tmp_path)


def queue(typename: str, **parameters: str) -> list[str]:
    settings = {"typename": f'"{typename}"', **parameters}
    return [f"*.{QUEUE}.{name} = {value}" for name, value in settings.items()]


def set_rate(rate: str) -> str:
    link = "src-module='router' src-gate='pppg$o[0]'"
    return script(f"<set-channel-param t='0.5s' {link} par='datarate' value='{rate}'/>")


@pytest.mark.parametrize("first_rate", ["1Mbps", "100Mbps"])
@pytest.mark.parametrize(
    "lines", [queue("BatQueue"), queue("AbcQueue", base='"pie"')], ids=["bat", "abc-pie"]
)
def test_a_changed_link_is_as_one_that_began_so(
    inet: Inet, lines: list[str], first_rate: str
) -> None:
    # BAT's queue wanders for seconds at a time, so its mean needs a long window.
    lines = [*lines, "warmup-period = 20s", "sim-time-limit = 40s"]
    change = f"*.rate = {first_rate}", set_rate("10Mbps")
    steady = inet.run("Ppp, Udp", *lines)
    changed = inet.run("Ppp, Udp", *lines, *change)
    assert changed.scalars[f"{QUEUE} linkRate:effective"] == 10e6
    for user in ["heavy", "light"]:
        assert changed.megabits(user) == pytest.approx(steady.megabits(user), rel=0.1)
    length = f"{QUEUE} queueLength:timeavg"
    as_steady = pytest.approx(steady.scalars[length], rel=0.15)
    assert changed.scalars[length] == as_steady
    stale = inet.run("Ppp, Udp", *lines, *change, f"*.{QUEUE}.linkRate = {first_rate}")
    assert stale.scalars[length] != as_steady


def test_a_rate_that_the_user_gave_stays(inet: Inet) -> None:
    lines = [*queue("BatQueue", linkRate="5Mbps"), set_rate("20Mbps"), "sim-time-limit = 1s"]
    assert f"{QUEUE} linkRate:effective" not in inet.run("Ppp, Udp", *lines).scalars


def test_the_scenario_manager_changes_a_queue_and_a_meter(inet: Inet) -> None:
    meter = "router.ppp[1].ingressTC"
    commands = script(
        f"<set-param t='1s' module='{QUEUE}' par='gamma' value='0'/>",
        f"<set-param t='1s' module='{QUEUE}' par='packetCapacity' value='5'/>",
        f"<set-param t='1s' module='{meter}' par='referenceRate' value='1Gbps'/>",
    )
    lines = [*queue("AbcQueue"), f'*.{meter}.typename = "ActivityMeter"', "warmup-period = 2s"]
    before, after = inet.run("Ppp, Udp", *lines), inet.run("Ppp, Udp", *lines, commands)
    assert before.delivered("light") > 0.95 and after.delivered("light") < 0.75
    assert after.scalars[f"{QUEUE} queueLength:max"] == 5
    assert after.scalars[f"{meter} activity:max"] < before.scalars[f"{meter} activity:max"] - 1


def test_the_scenario_manager_is_refused_by_name(inet: Inet) -> None:
    command = script(f"<set-param t='0.1s' module='{QUEUE}' par='maxFlows' value='9'/>")
    assert "maxFlows" in inet.refusal("Ppp, Udp", *queue("AbcQueue"), command)


@pytest.mark.parametrize(
    ("line", "packets"),
    [
        ("", 100),
        (f"*.{QUEUE}.packetCapacity = default", 100),
        (f"*.{QUEUE}.dataCapacity = 9000B", -1),
        ('*.router.ppp[0].typename = "SmallInterface"', 30),
        ('*.router.ppp[0].typename = "LargeInterface"', 10000),
        ("network = RoutedWithDefaults", 40),
    ],
)
def test_only_the_capacity_of_inets_interfaces_is_replaced(
    inet: Inet, line: str, packets: int
) -> None:
    # The other interfaces have equal values from another source.
    lines = [line, '**.queue.typename = "AbcQueue"', "sim-time-limit = 0.01s"]
    outcome = inet.run("Ppp, Udp", *lines, f"*.{QUEUE}.meanPacketSize = 1500B")
    given = outcome.parameters[f"{QUEUE} packetCapacity"]
    assert outcome.scalars.get(f"{QUEUE} packetCapacity:effective", int(given)) == packets


@pytest.mark.parametrize(
    ("line", "is_tuned"),
    [
        ("", True),
        (f"*.{QUEUE}.activityWeight = default", True),
        (f"*.{QUEUE}.activityWeight = 0.99", False),
        (f'*.{QUEUE}.typename = "PinnedQueue"', False),
        ("network = RoutedWithDefaults", False),
    ],
)
def test_what_the_user_set_wins_over_tuning(inet: Inet, line: str, is_tuned: bool) -> None:
    lines = [line, *queue("AbcQueue"), "*.rate = 1Gbps", "sim-time-limit = 0.01s"]
    assert (f"{QUEUE} activityWeight:effective" in inet.run("Ppp, Udp", *lines).scalars) == is_tuned


def test_totals_are_the_sums_over_reasons_and_over_classes(inet: Inet) -> None:
    abc = queue("AbcQueue", ecn="true", tuning='"paper"')
    lines = [*abc, "*.light.app[0].tos = 2", "sim-time-limit = 2s"]
    scalars = inet.run("Ppp, Udp", *lines, "*.light.app[0].sendInterval = 1ms").scalars

    def total(pattern: str) -> float:
        return sum(value for key, value in scalars.items() if re.search(pattern, key))

    for verb, by_class in [("dropped", "classDrops"), ("marked", "classMarks")]:
        by_reason = total(rf"\.queue {verb}(Overflow|Early|Forced):count")
        assert scalars[f"{QUEUE} {verb}Packets:count"] == by_reason == total(by_class) > 0
    assert len([key for key in scalars if re.search(r"10\.0\..*classDrops", key)]) == 2
