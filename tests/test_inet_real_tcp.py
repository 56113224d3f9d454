"""LinuxTcp and NscTcp: INET's own applications over a real TCP."""

import re
from pathlib import Path

import pytest
from inet_support import Inet, Outcome, read_outcome, script, skip_before_4_6
from support import attempt

REAL = '**.tcp.typename = "STACK"'
QUEUE = "router.ppp[0].queue"
# The second is its name from INET 4.6 on.
COMPUTED = ['**.crcMode = "computed"', '**.checksumMode = "computed"']
LOSSY = [f"*.{QUEUE}.packetCapacity = 8"]


@pytest.fixture
def inet(omnetpp: Path, tmp_path: Path, stack: str) -> Inet:
    return Inet(omnetpp, tmp_path, f"{stack.title()}Tcp")


def received(outcome: Outcome, app: str) -> float:
    return outcome.scalars[f"{app} packetReceived:sum(packetBytes)"]


@pytest.mark.parametrize(
    "lines",
    [
        [REAL],
        [REAL, *COMPUTED, "**.sendRawBytes = true"],
        ['*.server.tcp.typename = "STACK"', *COMPUTED],
        ['*.heavy.tcp.typename = "STACK"', *COMPUTED, "**.mss = 1400"],
    ],
    ids=["both", "raw-bytes", "inet-sends", "inet-receives"],
)
def test_an_echo_returns_every_byte_through_losses(inet: Inet, lines: list[str]) -> None:
    echo = ['*.server.app[*].typename = "TcpEchoApp"', "**.sendBytes = 300kB", "**.tClose = 8s"]
    windows = ["**.tcp.advertisedWindow = 60000", "sim-time-limit = 9s"]
    outcome = inet.run("Ppp, Tcp", *lines, *echo, *windows, *LOSSY)
    assert outcome.scalars[f"{QUEUE} droppedPacketsQueueOverflow:count"] > 0
    assert received(outcome, "heavy.app[0]") == received(outcome, "light.app[0]") == 300_000


def test_requests_get_replies_with_their_tags(inet: Inet) -> None:
    lines = [
        '*.server.app[*].typename = "TcpGenericServerApp"',
        '**.app[0].typename = "TcpBasicClientApp"',
        "**.app[0].numRequestsPerSession = 3",
        "**.app[0].requestLength = 4000B",
        "**.app[0].replyLength = 20000B",
        "**.app[0].thinkTime = 0.1s",
        "**.app[0].idleInterval = 1s",
        "**.app[0].startTime = 0s",
        "sim-time-limit = 3.9s",
    ]
    outcome = inet.run("Ppp, Tcp", REAL, *lines)
    assert outcome.scalars["heavy.app[0] numSessions:last"] == 3
    assert received(outcome, "heavy.app[0]") == 3 * 3 * 20000
    assert 0.005 < outcome.scalars["heavy.app[0] endToEndDelay:histogram"] < 0.1


def test_an_application_that_reads_slowly_holds_its_sender_back(inet: Inet) -> None:
    skip_before_4_6("reading on request")
    lines = [REAL, "*.server.app[*].autoRead = false", "*.server.app[*].readSize = 1000B"]
    # INET's sink aborts, over its own TCP too, where a peer closes during such a delay.
    lines += ["*.server.app[0].readDelay = 10ms", "**.tcp.advertisedWindow = 20000"]
    lines += ["*.light.app[0].sendBytes = 50kB", "*.light.app[0].tClose = 0.2s"]
    outcome = inet.run("Ppp, Tcp", *lines, f'*.{QUEUE}.typename = "AbcQueue"')
    assert received(outcome, "server.app[0]") == pytest.approx(4 * 100_000, rel=0.05)
    assert received(outcome, "server.app[1]") == 50_000
    # The link could carry 5 MB. Linux 2.6 holds some 200 kB beyond what was read, and 6.12 more.
    assert outcome.scalars[f"{QUEUE} incomingPacketLengths:sum"] < 8 * 1_000_000


def test_an_icmp_error_does_not_end_the_run(inet: Inet) -> None:
    lines = [REAL, "*.heavy.app[0].timeToLive = 1", "**.sendBytes = 50kB"]
    outcome = inet.run("Ppp, Tcp", *lines)
    assert outcome.scalars["router.ipv4.ip packetDropHopLimitReached:count"] > 0
    assert received(outcome, "server.app[1]") == 50_000


def test_a_closed_port_refuses_and_an_open_one_gets_the_dscp(inet: Inet) -> None:
    lines = ["*.server.numApps = 1", "**.sendBytes = 50kB", "*.heavy.app[0].dscp = 10"]
    lines += [f'*.{QUEUE}.typename = "AbcQueue"', f'*.{QUEUE}.classify = "dscp"']
    outcome = inet.run("Ppp, Tcp", REAL, *lines)
    assert received(outcome, "server.app[0]") == 50_000
    assert outcome.scalars["light.app[0] packetSent:count"] == 0
    (marked,) = (v for key, v in outcome.scalars.items() if re.search(r"10:classBytes", key))
    assert marked > 50_000


def test_a_host_connects_again_after_a_crash(inet: Inet) -> None:
    commands = script("<crash t='1s' module='heavy'/>", "<startup t='2s' module='heavy'/>")
    lines = [
        "**.hasStatus = true",
        "*.light.numApps = 0",
        '*.server.app[*].typename = "TcpGenericServerApp"',
        '*.heavy.app[0].typename = "TcpBasicClientApp"',
        "**.app[0].numRequestsPerSession = 1000",
        "**.app[0].thinkTime = 0.1s",
        "**.app[0].idleInterval = 1s",
        "**.app[0].startTime = 0s",
        "warmup-period = 2s",
        "sim-time-limit = 6s",  # The first SYN clears the old connection, and the next is 3 s later.
    ]
    # On one subnet, as a host of INET 4.6 comes back without its default route.
    assert received(inet.run("Ethernet, Tcp", REAL, commands, *lines), "heavy.app[0]") > 0


@pytest.mark.parametrize("mss", [536, 1460, 4000])
@pytest.mark.parametrize("timestamps", ["true", "false"])
def test_mss_means_what_it_does_to_inets_tcp(inet: Inet, mss: int, timestamps: str) -> None:
    lines = [f"**.tcp.mss = {mss}", f"**.tcp.timestampSupport = {timestamps}"]
    lines += [f'*.{QUEUE}.typename = "AbcQueue"', "warmup-period = 0.2s", "sim-time-limit = 0.3s"]
    bits = inet.run("Ppp, Tcp", REAL, *lines).scalars[f"{QUEUE} incomingPacketLengths:histogram"]
    assert bits == pytest.approx(8 * (mss + 40))


@pytest.mark.parametrize("queue", ["Abc", "Faba", "Bat", "Cpq", "Fsreqm"])
def test_each_scheme_carries_it(inet: Inet, queue: str) -> None:
    lines = [f'*.{QUEUE}.typename = "{queue}Queue"', f'*.{QUEUE}.tuning = "auto"']
    outcome = inet.run("Ppp, Tcp", REAL, *lines, "warmup-period = 2s", "sim-time-limit = 5s")
    assert outcome.megabits("heavy") + outcome.megabits("light") > 0.85 * 10 * 3


def test_linux_heeds_marks_and_repeats_itself(inet: Inet) -> None:
    lines = [f'*.{QUEUE}.typename = "AbcQueue"', f"*.{QUEUE}.ecn = true", "warmup-period = 1s"]
    lines += [REAL, "**.tcp.ecnWillingness = true", "sim-time-limit = 3s"]
    lines += [f'*.{QUEUE}.tuning = "paper"']
    first, again = (inet.run("Ppp, Tcp", *lines).scalars for _ in range(2))
    assert first[f"{QUEUE} markedPackets:count"] > 0 == first[f"{QUEUE} droppedPackets:count"]
    assert first[f"{QUEUE} queueLength:timeavg"] < 24
    assert str(first) == str(again)


@pytest.mark.parametrize(
    ("line", "ratio"),
    [
        ('**.tcp.congestionControl = "reno"', 0.5),
        ('**.tcp.tcpAlgorithmClass = "TcpReno"', 0.5),
        ("", 0.7),
    ],
)
def test_the_congestion_control_sets_the_backoff(inet: Inet, line: str, ratio: float) -> None:
    lines = [f"*.{QUEUE}.packetCapacity = 30", "*.light.numApps = 0", "sim-time-limit = 1s"]
    recorded = ["**.tcp.**.vector-recording = true", "**.tcp.*.result-recording-modes = all"]
    folder = inet.run("Ppp, Tcp", REAL, line, *lines, *recorded).folder
    text = (folder / "run.vec").read_text()

    def values(name: str) -> list[float]:
        (number,) = re.findall(rf"^vector (\d+) Routed.heavy.tcp \S+#1000:{name}:", text, re.M)
        return [float(v) for v in re.findall(rf"^{number}\t.*\t(\S+)$", text, re.M)]

    # Cubic may set a threshold before its first loss, as it leaves slow start.
    first_thresholds = [value / max(values("cwnd")) for value in values("ssthresh")[1:3]]
    assert pytest.approx(ratio, abs=0.04) in first_thresholds


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('**.tcp.tcpAlgorithmClass = "TcpVegas"', "has no TcpVegas"),
        ('**.tcp.congestionControl = "ledbat"', "ledbat"),
        ('**.tcp.sysctls = "net.ipv4.tcp_sak=1"', "tcp_sak"),
        ("**.tcp.mss = -1", "mss: -1 is not allowed"),
    ],
)
def test_what_linux_lacks_is_refused_by_name(inet: Inet, line: str, words: str) -> None:
    refusal = inet.refusal("Ppp, Tcp", REAL, line)
    assert words in refusal and "during network initialization" in refusal


def test_what_linux_cannot_turn_off_gets_one_warning(inet: Inet) -> None:
    lines = [REAL, "**.tcp.delayedAcksEnabled = false", "sim-time-limit = 0.01s"]
    (warning,) = inet.run("Ppp, Tcp", *lines).warnings
    assert "delayedAcksEnabled" in warning


def test_a_missing_stack_is_named_before_the_start(inet: Inet, stack: str) -> None:
    refusal = inet.refusal("Ppp, Tcp", REAL, NSC_LIBRARY="", FAIRAQM_LINUX="/missing")
    assert ("NSC_LIBRARY" if stack == "nsc" else "FAIRAQM_LINUX") in refusal
    assert "during network initialization" in refusal


def test_the_example_gives_ten_flows_about_the_share_of_one(inet: Inet, stack: str) -> None:
    options = [
        "-u",
        "Cmdenv",
        "-c",
        stack.title(),
        "--sim-time-limit=14s",
        "--**.vector-recording=false",
    ]
    files = [f"--output-scalar-file={inet.folder}/run.sca", f"--result-dir={inet.folder}"]
    done = attempt("./run", *options, *files, cwd=inet.project / "simulations")
    scalars = read_outcome(done, inet.folder).scalars
    shares = [value for key, value in scalars.items() if re.search(r"\d:classBytes", key)]
    assert len(shares) == 11 and max(shares) < 2 * sum(shares) / 11
