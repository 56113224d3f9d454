"""Both real TCP stacks: alone, under ns-3's applications, and in scenarios."""

import os
import re
from pathlib import Path

import pytest
from support import (
    PROGRAMS,
    ROOT,
    SANITIZERS,
    Fairaqm,
    attempt,
    camel,
    compile_with,
    dumbbell,
    rates,
    run,
    udp,
)

FIVE_SCHEMES = ["abc", "faba", "bat", "cpq", "fsreqm"]
# NSC cannot free a kernel.
NO_LEAK_CHECK = "detect_leaks=0"

pytestmark = pytest.mark.usefixtures("stack")


@pytest.fixture(scope="module")
def in_ns3(prefix: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    return ns3_program(
        prefix, PROGRAMS / "real-tcp-ns3-test.cc", tmp_path_factory.mktemp("real-tcp-ns3")
    )


@pytest.fixture(scope="module")
def example(prefix: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    source = ROOT / "ns3-module/examples/fairaqm-real-tcp-example.cc"
    return ns3_program(prefix, source, tmp_path_factory.mktemp("real-tcp-example"))


def ns3_program(prefix: Path, source: Path, folder: Path) -> Path:
    return compile_with(prefix, "fairaqm-ns3", source, folder, *SANITIZERS)


@pytest.mark.parametrize(
    "case",
    [
        "congestion-controls",
        "timers",
        "sysctls",
        "options",
        "flow-control",
        "failures",
        "500-hosts",
        "many-addresses",
        "memory",
        "leaving",
    ],
)
def test_without_a_simulator(bare_stack: Path, case: str) -> None:
    run(bare_stack, case)


def test_the_wire_does_not_depend_on_what_memory_held(bare_stack: Path) -> None:
    assert len({run(bare_stack, "digest", MALLOC_PERTURB_=byte) for byte in ["0", "1", "165"]}) == 1


@pytest.mark.parametrize(
    "case", ["applications", "payload", "ecn", "callbacks", "shared-medium", "twice"]
)
def test_in_ns3(in_ns3: Path, case: str) -> None:
    run(in_ns3, case, ASAN_OPTIONS=NO_LEAK_CHECK)


def test_ns3_aborts_with_the_cause(in_ns3: Path, stack: str) -> None:
    variable = "NSC_LIBRARY" if stack == "nsc" else "FAIRAQM_LINUX"
    assert variable in attempt("env", f"{variable}=/missing", in_ns3, "install").stderr
    wrong = f"--ns3::{stack.title()}Tcp::Sysctls=net.ipv4.tcp_sack=0; net.ipv4.tcp_bbr=1"
    assert '"net.ipv4.tcp_bbr"' in attempt(in_ns3, "install", wrong).stderr


def test_only_todays_linux_has_ipv6(in_ns3: Path, stack: str) -> None:
    done = attempt(in_ns3, "ipv6", ASAN_OPTIONS=NO_LEAK_CHECK)
    assert "IPv4 only" in done.stderr if stack == "nsc" else done.returncode == 0, done.stderr


def test_defaults_of_ns3s_own_tcp_get_a_warning(in_ns3: Path) -> None:
    assert "warning" not in attempt(in_ns3, "callbacks").stderr
    said = attempt(in_ns3, "callbacks", "--ns3::TcpSocket::InitialCwnd=4").stderr
    assert "nodes with a real TCP ignore ns3::TcpSocket::InitialCwnd;" in said


def goodputs(example: Path, queue: str) -> list[float]:
    output = run(
        example,
        f"--queue=ns3::{queue}QueueDisc",
        "--duration=6s",
        f"--stack={os.environ['STACK']}",
        ASAN_OPTIONS=NO_LEAK_CHECK,
    )
    return [float(rate) for rate in re.findall(r"([\d.]+) Mb/s", output)]


def test_abc_evens_out_five_flows_against_one_and_repeats(example: Path) -> None:
    many, one = goodputs(example, "Abc")
    unfair_many, unfair_one = goodputs(example, "Fifo")
    assert many / one < 2 < unfair_many / unfair_one
    assert goodputs(example, "Abc") == [many, one]


@pytest.mark.parametrize("scheme", FIVE_SCHEMES)
def test_each_scheme_carries_linux_tcp(example: Path, scheme: str) -> None:
    many, one = goodputs(example, camel(scheme))
    assert 7 < many + one < 10
    assert one > 0.5


@pytest.fixture
def platform(engine: str, stack: str) -> list[str]:
    return [engine, f"--stack={stack}"]


@pytest.mark.parametrize("scheme", FIVE_SCHEMES)
def test_each_scheme_runs_in_a_scenario(fairaqm: Fairaqm, platform: list[str], scheme: str) -> None:
    text = dumbbell(scheme, "tcp = { flows = 3 }", "tcp = { flows = 3 }", seconds=6)
    first, second = rates(fairaqm.point(text, *platform))
    assert first + second > 7
    assert 0.5 < first / second < 2


def test_the_seed_decides_the_numbers(fairaqm: Fairaqm, platform: list[str]) -> None:
    text = dumbbell("abc", "tcp = { flows = 3 }", "tcp = { variant = 'cubic' }", seconds=3)
    one, same, other = (
        rates(fairaqm.point(text, *platform, "--seed", seed, "--out", folder))
        for seed, folder in [("1", "a"), ("1", "b"), ("2", "c")]
    )
    assert one == same != other


def test_sources_keep_their_rates(fairaqm: Fairaqm, platform: list[str]) -> None:
    users = [
        'tcp = { rate = "1Mbps" }',
        'tcp = { window = 4 }, packet_size = "576B", rtt = "100ms"',
        'tcp = { flows = 2 }, start = "0s", stop = "1s"',
        udp(2),
    ]
    paced, windowed, stopped, constant = rates(fairaqm.point(dumbbell("fifo", *users), *platform))
    assert paced == pytest.approx(1, rel=0.05)
    # Linux holds back the ACK of a segment that comes alone, for 40 ms.
    assert 4 * 576 * 8 / 0.14e6 < windowed < 1.05 * 4 * 576 * 8 / 0.1e6
    assert stopped == 0
    assert constant == pytest.approx(2, rel=0.02)


def test_ecn_and_sysctls_reach_the_hosts(fairaqm: Fairaqm, platform: list[str]) -> None:
    marking = dumbbell("abc", "tcp = { ecn = true }", seconds=4, link="params = { ecn = true }")
    point = fairaqm.point(marking, *platform)
    assert point["marked"] > 0
    assert point["loss"] == 0

    # Unscaled, a window holds at most 64 KiB.
    unscaled = 'tcp.sysctl = { "net.ipv4.tcp_window_scaling" = 0 }'
    [rate] = rates(
        fairaqm.point(dumbbell("fifo", 'tcp = {}, rtt = "200ms"', top=unscaled), *platform)
    )
    assert rate == pytest.approx(65535 * 8 / 0.2 / 1e6, rel=0.1)
