"""Linux's TCP from NSC: the adapter alone, and under ns-3's applications."""

import os
import re
from pathlib import Path

import pytest
from support import (
    EXAMPLE,
    PROGRAMS,
    ROOT,
    SANITIZERS,
    WARNINGS,
    Fairaqm,
    attempt,
    camel,
    compile_with,
    dumbbell,
    rates,
    run,
    udp,
)

ADAPTER = ROOT / "nsc-adapter"
FIVE_SCHEMES = ["abc", "faba", "bat", "cpq", "fsreqm"]
# NSC cannot free a kernel.
NO_LEAK_CHECK = "detect_leaks=0"

needs_nsc = pytest.mark.skipif(
    not os.environ.get("NSC_LIBRARY"), reason="NSC was not found: set NSC_LIBRARY"
)


@pytest.fixture(scope="module")
def adapter(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("nsc-adapter")
    # One unit, so that the standard library's headers are read once.
    sources = [*sorted(ADAPTER.glob("*.cc")), PROGRAMS / "nsc-adapter-test.cc"]
    (folder / "all.cc").write_text("".join(f'#include "{source}"\n' for source in sources))
    run("c++", "-std=c++17", *WARNINGS, "-I", ADAPTER, "all.cc", "-ldl", "-o", "test", cwd=folder)
    return folder / "test"


@pytest.fixture(scope="module")
def in_ns3(prefix: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    return ns3_program(prefix, PROGRAMS / "nsc-ns3-test.cc", tmp_path_factory.mktemp("nsc-ns3"))


@pytest.fixture(scope="module")
def example(prefix: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    source = ROOT / "ns3-module/examples/fairaqm-nsc-example.cc"
    return ns3_program(prefix, source, tmp_path_factory.mktemp("nsc-example"))


def ns3_program(prefix: Path, source: Path, folder: Path) -> Path:
    return compile_with(prefix, "fairaqm-ns3", source, folder, *SANITIZERS)


def refusal(adapter: Path, *sysctl: str, **env: str | Path) -> str:
    done = attempt(adapter, "check", *sysctl, cwd=None, **env)
    assert done.returncode == 1, done.stdout + done.stderr
    return done.stdout


def shared_library(folder: Path, code: str) -> Path:
    (folder / "other.c").write_text(code)
    run("cc", "-shared", "-fPIC", "other.c", "-o", "other.so", cwd=folder)
    return folder / "other.so"


def test_a_missing_library_is_named(adapter: Path, tmp_path: Path) -> None:
    assert "NSC_LIBRARY is not set" in refusal(adapter, NSC_LIBRARY="")
    missing = tmp_path / "liblinux2.6.26.so"
    assert f'"{missing}", which does not exist' in refusal(adapter, NSC_LIBRARY=missing)
    assert "is not a file" in refusal(adapter, NSC_LIBRARY=tmp_path)
    assert "is not a shared library" in refusal(adapter, NSC_LIBRARY=ROOT / "LICENSE")


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("int other;", "is no stack of NSC's: it lacks nsc_create_stack"),
        ("void nsc_create_stack(void) {}", "is another of NSC's stacks"),
        ("extern int gone; int get(void) { return gone; }", "undefined symbol: gone"),
    ],
)
def test_a_wrong_library_is_named(adapter: Path, tmp_path: Path, code: str, message: str) -> None:
    assert message in refusal(adapter, NSC_LIBRARY=shared_library(tmp_path, code))


def test_a_library_that_is_cut_short_is_named(adapter: Path, tmp_path: Path) -> None:
    library = shared_library(tmp_path, "int other;")
    library.write_bytes(library.read_bytes()[:2000])
    assert "is cut short" in refusal(adapter, NSC_LIBRARY=library)


@needs_nsc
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
    ],
)
def test_adapter(adapter: Path, case: str) -> None:
    run(adapter, case)


@needs_nsc
def test_the_wire_does_not_depend_on_what_memory_held(adapter: Path) -> None:
    assert len({run(adapter, "digest", MALLOC_PERTURB_=byte) for byte in ["0", "1", "165"]}) == 1


@needs_nsc
@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("net.ipv4.tcp_congestion_control", "bbr", 'no congestion control "bbr"'),
        ("net.ipv4.tcp_pacing_ss_ratio", "200", 'sysctl "net.ipv4.tcp_pacing_ss_ratio"'),
        ("net.ipv4.ipfrag_time", "5", 'cannot honour the sysctl "net.ipv4.ipfrag_time"'),
        ("tcp_sack", "0", "did you mean net.ipv4.tcp_sack?"),
        ("net.ipv4.tcp_ecn", "2", "a whole number from 0 to 1"),
        ("net.ipv4.tcp_sack", "off", 'net.ipv4.tcp_sack is "off"'),
        ("net.ipv4.tcp_sack", "", 'net.ipv4.tcp_sack is ""'),
        ("net.ipv4.tcp_rmem", "4096 87380", "3 rising whole numbers"),
        ("net.ipv4.tcp_wmem", "4096 16384 5000000000", "3 rising whole numbers"),
    ],
)
def test_a_sysctl_is_refused_by_name(adapter: Path, name: str, value: str, message: str) -> None:
    assert message in refusal(adapter, name, value)


@needs_nsc
def test_each_sysctl_in_the_manual_is_taken(adapter: Path) -> None:
    manual = (ROOT / "docs/real-stacks.md").read_text()
    listed = re.search(r"start with `net\.ipv4\.tcp_`:(.*?)\n\n", manual, re.DOTALL)
    assert listed
    names = re.findall(r"`(\w+)`", listed[1])
    assert len(names) > 30
    buffers = dict.fromkeys(["mem", "rmem", "wmem"], "4096 8192 65536")
    values = {"congestion_control": "reno", "base_mss": "1024", **buffers}
    for name in names:
        assert run(adapter, "check", f"net.ipv4.tcp_{name}", values.get(name, "1"))


@needs_nsc
@pytest.mark.parametrize("case", ["applications", "payload", "ecn", "callbacks", "shared-medium"])
def test_in_ns3(in_ns3: Path, case: str) -> None:
    run(in_ns3, case, ASAN_OPTIONS=NO_LEAK_CHECK)


@needs_nsc
def test_ns3_aborts_with_the_cause(in_ns3: Path) -> None:
    assert "NSC_LIBRARY is not set" in attempt(in_ns3, "install", NSC_LIBRARY="").stderr
    wrong = "--ns3::NscTcp::Sysctls=net.ipv4.tcp_sack=0; net.ipv4.tcp_bbr=1"
    assert '"net.ipv4.tcp_bbr"' in attempt(in_ns3, "install", wrong).stderr
    assert "IPv4 only" in attempt(in_ns3, "ipv6").stderr


@needs_nsc
def test_defaults_of_ns3s_own_tcp_get_a_warning(in_ns3: Path) -> None:
    assert "warning" not in attempt(in_ns3, "callbacks").stderr
    said = attempt(in_ns3, "callbacks", "--ns3::TcpSocket::InitialCwnd=4").stderr
    assert "nodes with NSC ignore ns3::TcpSocket::InitialCwnd;" in said


def goodputs(example: Path, queue: str) -> list[float]:
    output = run(
        example, f"--queue=ns3::{queue}QueueDisc", "--duration=6s", ASAN_OPTIONS=NO_LEAK_CHECK
    )
    return [float(rate) for rate in re.findall(r"([\d.]+) Mb/s", output)]


@needs_nsc
def test_abc_evens_out_five_flows_against_one_and_repeats(example: Path) -> None:
    many, one = goodputs(example, "Abc")
    unfair_many, unfair_one = goodputs(example, "Fifo")
    assert many / one < 2 < unfair_many / unfair_one
    assert goodputs(example, "Abc") == [many, one]


@needs_nsc
@pytest.mark.parametrize("scheme", FIVE_SCHEMES)
def test_each_scheme_carries_linux_tcp(example: Path, scheme: str) -> None:
    many, one = goodputs(example, camel(scheme))
    assert 7 < many + one < 10
    assert one > 0.5


@pytest.fixture(params=["ns3", "inet"])
def on_nsc(request: pytest.FixtureRequest) -> list[str]:
    """The command's options for NSC on each engine."""
    if request.param == "inet":
        request.getfixturevalue("omnetpp")
    return ["--engine", request.param, "--stack", "nsc"]


def test_the_command_names_a_wrong_library_before_it_simulates(fairaqm: Fairaqm) -> None:
    words: list[str | Path] = ["run", EXAMPLE, "--stack", "nsc"]
    assert "NSC_LIBRARY is not set" in fairaqm.refusal(*words, NSC_LIBRARY="")
    assert "is not a shared library" in fairaqm.refusal(*words, NSC_LIBRARY=EXAMPLE)


@needs_nsc
@pytest.mark.parametrize("scheme", FIVE_SCHEMES)
def test_each_scheme_runs_in_a_scenario(fairaqm: Fairaqm, on_nsc: list[str], scheme: str) -> None:
    text = dumbbell(scheme, "tcp = { flows = 3 }", "tcp = { flows = 3 }", seconds=6)
    first, second = rates(fairaqm.point(text, *on_nsc))
    assert first + second > 7
    assert 0.5 < first / second < 2


@needs_nsc
def test_the_seed_decides_the_numbers(fairaqm: Fairaqm, on_nsc: list[str]) -> None:
    text = dumbbell("abc", "tcp = { flows = 3 }", "tcp = { variant = 'cubic' }", seconds=3)
    one, same, other = (
        rates(fairaqm.point(text, *on_nsc, "--seed", seed, "--out", folder))
        for seed, folder in [("1", "a"), ("1", "b"), ("2", "c")]
    )
    assert one == same != other


@needs_nsc
def test_sources_keep_their_rates(fairaqm: Fairaqm, on_nsc: list[str]) -> None:
    users = [
        'tcp = { rate = "1Mbps" }',
        'tcp = { window = 4 }, packet_size = "576B", rtt = "100ms"',
        'tcp = { flows = 2 }, start = "0s", stop = "1s"',
        udp(2),
    ]
    paced, windowed, stopped, constant = rates(fairaqm.point(dumbbell("fifo", *users), *on_nsc))
    assert paced == pytest.approx(1, rel=0.05)
    assert windowed == pytest.approx(4 * 576 * 8 / 0.1 / 1e6, rel=0.05)
    assert stopped == 0
    assert constant == pytest.approx(2, rel=0.02)


@needs_nsc
def test_ecn_and_sysctls_reach_the_hosts(fairaqm: Fairaqm, on_nsc: list[str]) -> None:
    marking = dumbbell("abc", "tcp = { ecn = true }", seconds=4, link="params = { ecn = true }")
    point = fairaqm.point(marking, *on_nsc)
    assert point["marked"] > 0
    assert point["loss"] == 0

    # Unscaled, a window holds at most 64 KiB.
    unscaled = 'tcp.sysctl = { "net.ipv4.tcp_window_scaling" = 0 }'
    [rate] = rates(
        fairaqm.point(dumbbell("fifo", 'tcp = {}, rtt = "200ms"', top=unscaled), *on_nsc)
    )
    assert rate == pytest.approx(65535 * 8 / 0.2 / 1e6, rel=0.1)


@needs_nsc
@pytest.mark.parametrize(("packet", "transfer"), [(576, 2000), (1500, 4000)])
def test_a_transfer_within_the_first_window_is_harmed_by_a_standing_queue(
    fairaqm: Fairaqm, on_nsc: list[str], packet: int, transfer: int
) -> None:
    """Linux starts with four small segments or three large ones, once it knows the peer."""
    tcp = f'tcp = {{ transfer = "{transfer}B", every = "1s" }}'
    web = f'packet_size = "{packet}B", rtt = "100ms", start = "0s", {tcp}'
    alone, behind = (
        fairaqm.point(dumbbell("fifo", web, *others), *on_nsc)["groups"][0]
        for others in ([], ["tcp = { window = 46 }"])
    )
    lost = 1 - alone["finish_seconds"] / behind["finish_seconds"]
    assert alone["harm"] < 0.05 and lost > 0.25
    assert behind["harm"] == pytest.approx(lost, abs=0.05)
