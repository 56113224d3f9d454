"""A queue of which only the type is given, in a user's own ns-3 program or ini file."""

import re
import shutil
from pathlib import Path

import pytest
from inet_support import Outcome, read_outcome
from support import PROGRAMS, SANITIZERS, attempt, compile_with

FIVE = ["Abc", "Faba", "Bat", "Cpq", "Fsreqm"]


@pytest.fixture(scope="module")
def program(prefix: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("one-type")
    return compile_with(prefix, "fairaqm-ns3", PROGRAMS / "one-type.cc", folder, *SANITIZERS)


def in_ns3(program: Path, disc: str, *options: str, **env: str) -> tuple[list[float], str]:
    """Each user's part of the link, and what the disc said."""
    words = (f"--{option}" for option in [f"disc={disc}", *options])
    done = attempt(program, *words, cwd=None, ASAN_OPTIONS="detect_leaks=0", **env)
    assert done.returncode == 0, done.stderr
    return [float(part) for part in done.stdout.split()], done.stderr


@pytest.mark.parametrize("tuning", ["auto", "paper"])
@pytest.mark.parametrize("disc", ["Fsreqm", "Bat"])
def test_a_download_beside_pings_fills_the_link(program: Path, disc: str, tuning: str) -> None:
    options = "pings", "length=30s", "rate=5Mbps", f"ns3::{disc}QueueDisc::Tuning={tuning}"
    (used, _), said = in_ns3(program, disc, *options)
    assert used > 0.9 and said == ""


@pytest.mark.parametrize("upload", ["false", "true"])
@pytest.mark.parametrize("disc", ["Abc", "Cpq"])
def test_the_clients_of_one_server_share_fairly(program: Path, disc: str, upload: str) -> None:
    (heavy, light), said = in_ns3(program, disc, "first=8", "second=1", f"upload={upload}")
    assert light > 0.35 and heavy + light > 0.9 and said == ""


def test_cpq_holds_a_heavy_user_whose_tcp_takes_marks(program: Path) -> None:
    options = "first=6", "second=1", "rate=2Mbps", "length=30s", "ns3::TcpSocketBase::UseEcn=On"
    (heavy, light), said = in_ns3(program, "Cpq", *options)
    assert light > 0.35 and heavy + light > 0.9 and said == ""


def test_the_buffer_suits_a_fast_link(program: Path) -> None:
    options = (
        "rate=30Mbps",
        "rtt=80ms",
        "length=9s",
        "ns3::TcpL4Protocol::SocketType=ns3::TcpLinuxReno",
    )
    (used, _), said = in_ns3(program, "Cpq", *options)
    assert used > 0.9 and said == ""
    assert in_ns3(program, "Cpq", *options, "ns3::CpqQueueDisc::MaxSize=100p")[0][0] < used - 0.05


def test_no_warning_is_about_a_tuned_value(program: Path) -> None:
    assert in_ns3(program, "Abc", "rtt=4ms", "segment=712", "length=1s")[1] == ""


def test_drops_on_an_idle_link_are_told_once_with_their_place(program: Path) -> None:
    limit = "ns3::BatQueueDisc::MaxRate=1Mbps"
    (line,) = in_ns3(program, "Bat", limit)[1].splitlines()
    assert re.search(r"node 2, device 1, ns3::BatQueueDisc: .* only \d+% used", line)


def test_a_disc_logs_each_packets_class_and_verdict(program: Path, prefix: Path) -> None:
    if "NS3_LOG_ENABLE" not in (prefix / "lib/pkgconfig/fairaqm-ns3.pc").read_text():
        pytest.skip("this ns-3 was built without logging")
    said = in_ns3(program, "Abc", "first=8", "length=1s", NS_LOG="AbcQueueDisc")[1]
    verdicts = set(re.findall(r"AbcQueueDisc:.* class 10\.0\.2\.1, .*: (.*)", said))
    assert verdicts >= {"accept", "drop early"}


QUEUE = "core.ppp[0].queue"


def in_inet(project: Path, folder: Path, config: str, queue: str, *lines: str) -> Outcome:
    copy = shutil.copytree(project / "tests/one-type", folder, dirs_exist_ok=True)
    options = [f'*.{QUEUE}.typename="{queue}Queue"', "output-scalar-file=run.sca", *lines]
    command = ["-u", "Cmdenv", "-c", config, *(f"--{option}" for option in options)]
    return read_outcome(attempt(project / "simulations/run", *command, cwd=copy), copy)


def received(outcome: Outcome, user: int = 0) -> float:
    return outcome.scalars[f"user[{user}].app[0] packetReceived:sum(packetBytes)"]


def test_a_ping_ends_no_download_in_inet(omnetpp: Path, tmp_path: Path) -> None:
    outcome = in_inet(omnetpp, tmp_path, "Ping", "Fsreqm", f'*.{QUEUE}.tuning="paper"')
    assert received(outcome) > 0.85 * 20 * 4e6 / 8 and outcome.warnings == []


@pytest.mark.parametrize("queue", ["Abc", "Cpq"])
def test_the_clients_of_one_server_share_fairly_in_inet(
    omnetpp: Path, tmp_path: Path, queue: str
) -> None:
    outcome = in_inet(omnetpp, tmp_path, "Downloads", queue)
    assert received(outcome, 1) > 0.5 * received(outcome) and outcome.warnings == []
    recorded = (tmp_path / "run.sca").read_text()
    assert "classify:effective" in recorded and "attr value destination" in recorded
    assert ("profile:effective" in recorded) == (queue == "Abc")


@pytest.mark.parametrize("queue", FIVE)
def test_ten_packets_are_no_worse_than_under_drop_tail(
    omnetpp: Path, tmp_path: Path, queue: str
) -> None:
    ours, plain = (in_inet(omnetpp, tmp_path, "TenPackets", name) for name in [queue, "DropTail"])
    assert received(ours) > 0.8 * received(plain)


def test_use_ecn_is_a_name_for_ecn(omnetpp: Path, tmp_path: Path) -> None:
    def marks(*lines: str) -> float:
        settings = (f"*.{QUEUE}.{line}" for line in ['tuning="paper"', *lines])
        outcome = in_inet(omnetpp, tmp_path, "Ecn", "Abc", *settings)
        return outcome.scalars[f"{QUEUE} markedPackets:count"]

    assert marks() == 0 and marks("useEcn=true") == marks("ecn=true") > 0
    with pytest.raises(AssertionError, match="second name for ecn"):
        marks("useEcn=true", "ecn=false")
