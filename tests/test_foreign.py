"""Queues and congestion controls that the command knows only by the simulator's name."""

from pathlib import Path

import pytest
from support import BINARY, ROOT, WARNINGS, Fairaqm, dumbbell, rates, run, udp

OWN = "ns3::EveryNthQueueDisc"
INET = "--engine=inet"


def test_a_disc_from_outside_enters_every_command(fairaqm: Fairaqm) -> None:
    flags = run(BINARY, "ns3-flags").split()
    library = fairaqm.folder / "own.so"
    run("c++", *WARNINGS, *flags, "-shared", "-fPIC", ROOT / "examples/own-queue.cc", "-o", library)
    file = fairaqm.scenario(dumbbell("fifo", udp(4), seconds=2))
    assert "--load" in fairaqm.refusal("compare", file, "--queue", OWN)

    assert "Period" in fairaqm.attempt("schemes", OWN, "--load=own.so").stdout

    options = "--load=own.so", "--runs=1"
    report = fairaqm.json("compare", file, *options, "--only=queue=fifo", f"--queue={OWN},period=4")
    losses = {point["queue"]: point["loss"] for point in report["points"]}
    assert losses == pytest.approx({"fifo": 0, f"{OWN},period=4": 0.25}, abs=0.005)

    (point,) = fairaqm.json("evaluate", OWN, *options, "--only=scenario=flood")["points"]
    assert point["bottlenecks"][0]["params"]["Period"] == "10" and point["queue_packets"] > 80
    stored = fairaqm.out / "evaluate.json"
    assert "name it with --load" in fairaqm.attempt("run", stored).stderr
    assert fairaqm.json("run", stored, "--load=own.so")["differences"] == []


def test_a_disc_for_another_ns3_is_refused(fairaqm: Fairaqm) -> None:
    library = fairaqm.folder / "own.so"
    flags = run(BINARY, "ns3-flags").split()
    run("c++", *flags, "-shared", "-fPIC", ROOT / "examples/own-queue.cc", "-o", library)
    library.write_bytes(library.read_bytes().replace(b"\0libns3", b"\0libns3.1"))
    said = fairaqm.refusal("schemes", OWN, "--load=own.so")
    assert "was built for libns3.1" in said and "ns3-flags" in said


def test_a_disc_that_hides_its_drops_gives_no_figures(fairaqm: Fairaqm) -> None:
    """ns-3's own assertions see no drop at departure."""
    source = fairaqm.folder / "hiding.cc"
    honest = "return GetInternalQueue(0)->Dequeue();"
    hiding = f"if (m_arrivals % 7 == 0) {{ GetInternalQueue(0)->Dequeue(); }} {honest}"
    source.write_text((ROOT / "examples/own-queue.cc").read_text().replace(honest, hiding))
    flags = run(BINARY, "ns3-flags").split()
    run("c++", *flags, "-shared", "-fPIC", source, "-o", fairaqm.folder / "own.so")
    file = fairaqm.scenario(dumbbell(OWN, udp(4), seconds=1))
    done = fairaqm.attempt("run", file, "--load=own.so", "--runs=1")
    assert done.returncode == 1 and f"{OWN} has lost track of packets" in done.stderr


def test_schemes_lists_the_attributes_of_a_type(fairaqm: Fairaqm) -> None:
    (cobalt,) = fairaqm.json("schemes", "ns3::CobaltQueueDisc")["schemes"]
    target = next(param for param in cobalt["params"] if param["name"] == "Target")
    assert target["default"] == "5ms" and "target queue delay" in target["help"]
    assert fairaqm.json("schemes", "cpq/auto")["schemes"][0]["name"] == "cpq"
    assert "SndBufSize" in fairaqm.attempt("schemes", "ns3::TcpSocket").stdout
    assert "did you mean `ns3::CobaltQueueDisc`" in fairaqm.refusal("schemes", "ns3::CobaltQueue")
    assert "NED file" in fairaqm.refusal("schemes", "inet.queueing.queue.NoSuchQueue")


@pytest.mark.parametrize(
    ("disc", "target"),
    [("CoDel", "Target"), ("Cobalt", "target"), ("FqPie", "queue_delay_reference")],
)
def test_stock_discs_take_their_attributes(fairaqm: Fairaqm, disc: str, target: str) -> None:
    def delay(milliseconds: int) -> float:
        link = f'buffer = "300p"\nparams.{target} = "{milliseconds} ms"'
        text = dumbbell(f"ns3::{disc}QueueDisc", "tcp = { flows = 2 }", seconds=8, link=link)
        return float(fairaqm.point(text)["delay_mean_ms"])

    assert 2 * delay(5) < delay(40) < 80


@pytest.mark.parametrize(
    ("scheme", "params", "words"),
    [
        ("ns3::CodelQueueDisk", "", ["did you mean `ns3::CoDelQueueDisc`"]),
        ("Fsreqn", "", ["did you mean `fsreqm`"]),
        ("ns3::TcpCubic", "", ["has no `ns3::TcpCubic`"]),
        ("ns3::CoDelQueueDisc", "Targt = '5ms'", ["Targt", "did you mean `Target`"]),
        ("ns3::CoDelQueueDisc", "Target = 5", ["Target", "no unit"]),
        ("ns3::CoDelQueueDisc", "MinBytes = -1", ["MinBytes", "-1"]),
        ("ns3::CoDelQueueDisc", "MaxSize = '5p'", ["`buffer`"]),
        ("ns3::RedQueueDisc", "Beta = 7", ["Beta", "0:1"]),
    ],
)
def test_a_wrong_disc_is_named(
    fairaqm: Fairaqm, scheme: str, params: str, words: list[str]
) -> None:
    text = dumbbell(scheme, udp(1), link=f"params = {{ {params} }}")
    message = fairaqm.refusal("run", fairaqm.scenario(text))
    assert [word for word in words if word not in message] == [], message


@pytest.mark.parametrize(
    ("short", "full"),
    [("abc/auto", "ns3::AbcQueueDisc,Tuning=auto"), ("bat", "ns3::BatQueueDisc")],
)
def test_our_disc_is_the_same_by_its_type_id_on_a_trace(
    fairaqm: Fairaqm, short: str, full: str
) -> None:
    (fairaqm.folder / "bursts").write_text("".join(f"{ms}\n" * 4 for ms in range(10, 1001, 10)))
    text = dumbbell("fifo", "tcp = { flows = 5 }", "tcp = {}", seconds=8, link='buffer = "100p"')
    file = fairaqm.scenario(text.replace('rate = "10Mbps"', 'trace = "bursts"'))
    report = fairaqm.json("compare", file, "--runs=1", f"--only=queue={short}", f"--queue={full}")
    one, other = report["points"]
    assert rates(one) == rates(other) and one["utilization"] > 0.9


def test_dctcp_holds_the_queue_at_a_marking_step(fairaqm: Fairaqm, engine: str) -> None:
    link = "params = { ecn = true, queue_weight = 1, min_threshold = 10, max_threshold = 10 }"
    text = dumbbell("classic-red", 'count = 2, tcp = { variant = "DCTCP" }', seconds=8, link=link)
    point = fairaqm.point(text, engine)
    assert point["utilization"] > 0.97 and point["loss"] == 0 and 7 < point["queue_packets"] < 14


def test_ledbat_takes_its_target(fairaqm: Fairaqm) -> None:
    def delay(milliseconds: int) -> float:
        user = f'tcp = {{ variant = "ledbat", params.TargetDelay = "{milliseconds}ms" }}'
        return float(fairaqm.point(dumbbell("fifo", user))["delay_median_ms"])

    # LEDBAT swings about its target, and ns-3.48 keeps nearer to it than earlier versions do.
    assert delay(25) < 25 < delay(60) < 70 < delay(100)


def test_an_inet_queue_goes_by_its_ned_type(omnetpp: Path, fairaqm: Fairaqm) -> None:
    queue = "inet.queueing.queue.DropHeadQueue"
    point = fairaqm.point(dumbbell(queue, udp(20), seconds=4, link='buffer = "40p"'), INET)
    # Dropping at the head moves the queue at the rate of arrival, which halves the wait.
    assert point["delay_median_ms"] == pytest.approx(40 * 0.6, rel=0.05)
    file = fairaqm.scenario(dumbbell(queue, udp(1), link="params.packetCapasity = 3"))
    assert "no parameter `packetCapasity`" in fairaqm.attempt("run", file, INET).stderr


def test_a_loaded_ned_type_needs_no_package(omnetpp: Path, fairaqm: Fairaqm) -> None:
    """The library lies in the working folder, and so above the folders of the runs."""
    (fairaqm.folder / "empty.c").write_text("int unused;")
    run("cc", "-shared", "-fPIC", "empty.c", "-o", "libown.so", cwd=fairaqm.folder)
    ned = "import inet.queueing.queue.DropHeadQueue;\nsimple OwnQueue extends DropHeadQueue {}\n"
    (fairaqm.folder / "own.ned").write_text(ned)
    file = fairaqm.scenario(dumbbell("OwnQueue", udp(20), seconds=4, link='buffer = "40p"'))
    assert "--load" in fairaqm.refusal("run", file, INET)
    (point,) = fairaqm.json("run", file, INET, "--load=libown.so", "--runs=2")["points"]
    assert point["delay_median_ms"] == pytest.approx(40 * 0.6, rel=0.05)


@pytest.mark.parametrize("buffer", ["10p", "15000B"])
@pytest.mark.parametrize(
    ("queue", "params"),
    [
        ("queueing.queue.RedDropperQueue", ""),
        (
            "queueing.queue.PriorityQueue",
            'numQueues = 2, classifier.typename = "PriorityClassifier"',
        ),
        ("networklayer.diffserv.DiffservQueue", ""),
        ("queueing.queue.PacketQueue", ""),
    ],
    ids=["red", "priority", "diffserv", "plain"],
)
def test_the_buffer_holds_for_every_inet_queue(
    omnetpp: Path, fairaqm: Fairaqm, queue: str, params: str, buffer: str
) -> None:
    link = f'buffer = "{buffer}"\nparams = {{ {params} }}'
    point = fairaqm.point(dumbbell(f"inet.{queue}", udp(12), seconds=4, link=link), INET)
    assert 8 < point["queue_packets"] <= 10 and point["warnings"] == []
    assert point["loss"] == pytest.approx(1 / 6, abs=0.01)


def test_a_part_that_is_smaller_than_the_buffer_is_named(omnetpp: Path, fairaqm: Fairaqm) -> None:
    queue = "inet.networklayer.diffserv.DiffservQueue"
    text = dumbbell(queue, udp(12), seconds=6, link='buffer = "300p"')
    (warning,) = fairaqm.point(text, INET)["warnings"]
    assert "Set `bottleneck.params.beQueue.packetCapacity = 300`" in warning
    cured = fairaqm.point(text + 'params = { "beQueue.packetCapacity" = 300 }', INET)
    assert cured["queue_packets"] > 290 and cured["warnings"] == []


def test_a_capacity_that_overrides_the_buffer_is_named(omnetpp: Path, fairaqm: Fairaqm) -> None:
    text = dumbbell("fairaqm.DrrQueue", udp(12), seconds=6)
    given = fairaqm.point(text + "params.packetCapacity = 300", INET)
    (warning,) = given["warnings"]
    assert given["queue_packets"] > 290 and "Set `buffer` instead" in warning
    cured = fairaqm.point(text + 'buffer = "300p"', INET)
    assert cured["queue_packets"] == given["queue_packets"] and cured["warnings"] == []


def test_a_type_is_not_said_to_lack_what_it_is_not_told(fairaqm: Fairaqm) -> None:
    text = dumbbell("ns3::CpqQueueDisc", udp(1, "weight = 2"), udp(1), seconds=1)
    assert "short name" in fairaqm.refusal(
        "compare", fairaqm.scenario(text), "--queue=ns3::CpqQueueDisc/auto"
    )
    assert "is not told `weight`" in fairaqm.point(text)["warnings"][0]


def test_a_crash_of_inet_points_to_the_libraries(omnetpp: Path, fairaqm: Fairaqm) -> None:
    source = fairaqm.folder / "crash.cc"
    source.write_text("#include <csignal>\nconst int raised = std::raise(SIGSEGV);\n")
    run("c++", "-shared", "-fPIC", source, "-o", fairaqm.folder / "libcrash.so")
    file = fairaqm.scenario(dumbbell("fifo", udp(1), seconds=1))
    assert "another INET" in fairaqm.refusal("run", file, INET, "--load=libcrash.so")


@pytest.mark.parametrize("variant", ["tahoe", "vegas", "westwood"])
def test_inets_other_controls_run(omnetpp: Path, fairaqm: Fairaqm, variant: str) -> None:
    text = dumbbell("fifo", f'tcp = {{ variant = "{variant}" }}', top="tcp.sack = false")
    point = fairaqm.point(text, INET)
    assert point["utilization"] > 0.8 and (point["queue_packets"] < 10) == (variant == "vegas")
