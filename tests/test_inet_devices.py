"""Our queues on INET's devices, and below its shapers: the table in docs/inet.md."""

import re
from pathlib import Path

import pytest
from inet_support import Inet, skip_before_4_6

PPP = "router.ppp[0].queue"
ETHERNET = "switch.eth[0].queue"
LAYERED = "switch.eth[0].macLayer.queue"
WIFI = "ap.wlan[0].mac.dcf.channelAccess.pendingQueue"

# The sections, the queue, and whether it has to estimate its rate.
DEVICES = [
    ("Ppp", PPP, False),
    ("Ethernet", ETHERNET, False),
    ("RawBytes, Ethernet", ETHERNET, False),
    ("HalfDuplex", ETHERNET, True),
    ("QosQueue", f"{ETHERNET}.dataQueue", True),
    ("Layered", LAYERED, False),
    ("Computed, Layered", LAYERED, False),
    ("Cutthrough", LAYERED, False),
    ("Computed, Cutthrough", LAYERED, False),
    ("TimeAware", f"{LAYERED}.queue[0]", True),
    ("CreditBased", f"{LAYERED}.queue[0]", True),
    ("Preempting", "switch.eth[0].macLayer.expressMacLayer.queue", True),
    ("LeakyBucket", "router.ppp[0].egressTC.queue", True),
    ("Wifi", WIFI, True),
    ("WifiQos", "ap.wlan[0].mac.hcf.edca.edcaf[1].pendingQueue", True),
    ("WifiPriority", f"{WIFI}.queue[1]", True),
]
each_device = pytest.mark.parametrize(
    ("sections", "queue", "is_estimated"), DEVICES, ids=[row[0] for row in DEVICES]
)


@pytest.fixture
def inet(omnetpp: Path, tmp_path: Path) -> Inet:
    return Inet(omnetpp, tmp_path)


@each_device
def test_a_light_flow_is_protected(
    inet: Inet, sections: str, queue: str, is_estimated: bool
) -> None:
    lines = [f'*.{queue}.typename = "FabaQueue"', "warmup-period = 1s", "sim-time-limit = 3s"]
    outcome = inet.run(f"{sections}, Udp", *lines)
    assert outcome.delivered("light") > 0.93 and outcome.delivered("heavy") < 0.8
    # The buffer holds 120 ms, and at least 100 packets.
    assert (
        outcome.warnings == [] and 100 <= outcome.scalars[f"{queue} packetCapacity:effective"] < 110
    )
    assert outcome.scalars.get(f"{queue} estimateLinkRate:effective", 0) == is_estimated
    carried = outcome.scalars[f"{queue} incomingPacketLengths:sum"]
    carried *= (
        1
        - outcome.scalars[f"{queue} droppedPackets:count"]
        / (outcome.scalars[f"{queue} incomingPackets:count"])
    )
    assert outcome.scalars[f"{queue} linkRate:effective"] == pytest.approx(carried / 2, rel=0.1)


def marks(inet: Inet, sections: str, queue: str, *settings: str) -> dict[str, float]:
    """The scalars of a tenth of a second of ECN-capable datagrams, and of the time to drain."""
    lines = [f"*.{queue}.{setting}" for setting in ["ecn = true", *settings]]
    burst = ["**.app[0].tos = 2", "**.app[0].startTime = 0.5s", "**.app[0].stopTime = 0.6s"]
    return inet.run(f"{sections}, Udp", *lines, *burst, "sim-time-limit = 1.5s").scalars


@each_device
def test_every_mark_reaches_the_receiver(
    inet: Inet, sections: str, queue: str, is_estimated: bool
) -> None:
    step = ["queueWeight = 1", "minThreshold = 0.5", "maxThreshold = 0.5"]
    scalars = marks(inet, sections, queue, 'typename = "ClassicRedQueue"', *step)
    assert scalars["marks received"] == scalars[f"{queue} markedPackets:count"] > 50


@each_device
def test_every_mark_at_the_head_reaches_the_receiver(
    inet: Inet, sections: str, queue: str, is_estimated: bool
) -> None:
    scalars = marks(inet, sections, queue, 'typename = "FqCodelQueue"', "interval = 5ms")
    assert scalars["marks received"] == scalars[f"{queue} markedDelayed:count"] > 20


@each_device
@pytest.mark.parametrize("typename", ["CodelQueue", "PieQueue", "FqCodelQueue", "DrrQueue"])
def test_a_rival_acts_and_keeps_count(
    inet: Inet, sections: str, queue: str, is_estimated: bool, typename: str
) -> None:
    lines = [f'*.{queue}.typename = "{typename}"', f"*.{queue}.packetCapacity = 100"]
    outcome = inet.run(f"{sections}, Udp", *lines, "warmup-period = 1s", "sim-time-limit = 3s")
    scalars = {key.removeprefix(f"{queue} "): value for key, value in outcome.scalars.items()}
    reason = {"PieQueue": "Early", "DrrQueue": "Overflow"}.get(typename, "Delayed")
    assert scalars[f"dropped{reason}:count"] > 0 and outcome.warnings == []
    assert 0 < scalars["queueLength:max"] <= 100
    if typename in ("FqCodelQueue", "DrrQueue"):
        assert outcome.delivered("light") > 0.93 and outcome.delivered("heavy") < 0.8


def test_a_frame_is_marked_while_it_is_cut_through(inet: Inet) -> None:
    lines = [
        f'*.{LAYERED}.typename = "AbcQueue"',
        f'*.{LAYERED}.profile = "0:1 1:1"',
        f'*.{LAYERED}.classify = "flow"',
        f"*.{LAYERED}.ecn = true",
        "**.app[0].tos = 2",
        "*.heavy.app[0].sendInterval = 10ms",
        "*.light.numApps = 0",
        "*.heavy.app[0].stopTime = 0.505s",
        "sim-time-limit = 0.6s",
    ]
    scalars = inet.run("Computed, Cutthrough, Udp", *lines).scalars
    assert scalars["marks received"] == 50
    assert scalars["server.app[0] endToEndDelay:histogram"] < 1.5 * 1.2e-3


@pytest.mark.parametrize(
    ("sections", "queue", "words"),
    [
        ("WifiBeacons", WIFI, "PriorityQueue"),
        ("FastBucket", "router.ppp[0].egressTC.queue", f"wait in Routed.{PPP}"),
    ],
)
def test_a_misplaced_queue_names_the_cure_once(
    inet: Inet, sections: str, queue: str, words: str
) -> None:
    lines = [f'*.{queue}.typename = "FabaQueue"', "sim-time-limit = 1s"]
    (warning,) = inet.run(f"{sections}, Udp", *lines).warnings
    assert queue in warning and words in warning


def test_the_cure_for_a_later_backlog_keeps_the_link_full(inet: Inet) -> None:
    lines = ['*.router.ppp[0].egressTC.queue.typename = "FabaQueue"', "warmup-period = 1s"]
    before = inet.run("FastBucket, Udp", *lines)
    (packets,) = re.findall(r"`packetCapacity` of (\d+) and no `dropperClass`", before.warnings[0])
    cure = [f"*.{PPP}.packetCapacity = {packets}", f'*.{PPP}.dropperClass = ""']
    after = inet.run("FastBucket, Udp", *lines, *cure)
    assert after.warnings == [] and after.delivered("light") > 0.93
    assert after.megabits("heavy") + after.megabits("light") > 0.95 * 10 * 3


def test_a_plca_bus_is_shared(inet: Inet) -> None:
    skip_before_4_6("PLCA")
    queue = "heavy.eth[0].queue"
    lines = [f'*.{queue}.typename = "FabaQueue"', "*.light.app[0].sendInterval = exponential(1ms)"]
    outcome = inet.run("Plca, Udp", *lines, "sim-time-limit = 2s")
    assert outcome.scalars[f"{queue} packetCapacity:effective"] == 100
    assert outcome.scalars[f"{queue} linkRate:effective"] == pytest.approx(5e6, rel=0.1)


def test_a_shared_buffer_is_refused(inet: Inet) -> None:
    lines = [
        f'*.{LAYERED}.buffer.typename = "PacketBuffer"',
        f'*.{LAYERED}.queue[0].typename = "FabaQueue"',
    ]
    assert "bufferModule: must be empty" in inet.refusal("TimeAware, Udp", *lines)


def test_without_ip_given_classes_are_policed(inet: Inet) -> None:
    lines = [
        '*.queue.typename = "FabaQueue"',
        '*.queue.classify = "given"',
        '*.queue.classifierClass = "inet::queueing::PacketDataClassifier"',
    ]
    outcome = inet.run("Bare", *lines)
    sent = outcome.scalars["light packets:count"]
    assert outcome.scalars["sink[1] packets:count"] > 0.95 * sent and outcome.warnings == []


def test_without_ip_red_drops_early(inet: Inet) -> None:
    outcome = inet.run("Bare", '*.queue.typename = "ClassicRedQueue"')
    assert outcome.scalars["queue droppedEarly:count"] > 0 and outcome.warnings == []
    assert outcome.scalars["queue queueLength:timeavg"] < 60


@pytest.mark.parametrize("queue", ["AbcQueue", "FabaQueue"])
def test_without_ip_or_classes_the_cure_is_named_once(inet: Inet, queue: str) -> None:
    (warning,) = inet.run("Bare", f'*.queue.typename = "{queue}"', "sim-time-limit = 1s").warnings
    assert "give each a class" in warning and "classifierClass" in warning
