"""What holds for NSC alone among the real stacks."""

import os
import re
from pathlib import Path

import pytest
from support import EXAMPLE, ROOT, Fairaqm, attempt, dumbbell, run

needs_nsc = pytest.mark.skipif(
    not os.environ.get("NSC_LIBRARY"), reason="NSC was not found: set NSC_LIBRARY"
)


@pytest.fixture(autouse=True)
def choose_nsc(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("STACK", "nsc")


def refusal(bare_stack: Path, *sysctl: str, **env: str | Path) -> str:
    done = attempt(bare_stack, "check", *sysctl, cwd=None, **env)
    assert done.returncode == 1, done.stdout + done.stderr
    return done.stdout


def shared_library(folder: Path, code: str) -> Path:
    (folder / "other.c").write_text(code)
    run("cc", "-shared", "-fPIC", "other.c", "-o", "other.so", cwd=folder)
    return folder / "other.so"


def test_a_missing_library_is_named(bare_stack: Path, tmp_path: Path) -> None:
    assert "NSC_LIBRARY is not set" in refusal(bare_stack, NSC_LIBRARY="")
    missing = tmp_path / "liblinux2.6.26.so"
    assert f'"{missing}", which does not exist' in refusal(bare_stack, NSC_LIBRARY=missing)
    assert "is not a file" in refusal(bare_stack, NSC_LIBRARY=tmp_path)
    assert "is not a shared library" in refusal(bare_stack, NSC_LIBRARY=ROOT / "LICENSE")


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("int other;", "is no stack of NSC's: it lacks nsc_create_stack"),
        ("void nsc_create_stack(void) {}", "is another of NSC's stacks"),
        ("extern int gone; int get(void) { return gone; }", "undefined symbol: gone"),
    ],
)
def test_a_wrong_library_is_named(
    bare_stack: Path, tmp_path: Path, code: str, message: str
) -> None:
    assert message in refusal(bare_stack, NSC_LIBRARY=shared_library(tmp_path, code))


def test_a_library_that_is_cut_short_is_named(bare_stack: Path, tmp_path: Path) -> None:
    library = shared_library(tmp_path, "int other;")
    library.write_bytes(library.read_bytes()[:2000])
    assert "is cut short" in refusal(bare_stack, NSC_LIBRARY=library)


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
def test_a_sysctl_is_refused_by_name(bare_stack: Path, name: str, value: str, message: str) -> None:
    assert message in refusal(bare_stack, name, value)


@needs_nsc
def test_each_sysctl_in_the_manual_is_taken(bare_stack: Path) -> None:
    manual = (ROOT / "docs/real-stacks.md").read_text()
    listed = re.search(r"start with `net\.ipv4\.tcp_`:(.*?)\n\n", manual, re.DOTALL)
    assert listed
    names = re.findall(r"`(\w+)`", listed[1])
    assert len(names) > 30
    buffers = dict.fromkeys(["mem", "rmem", "wmem"], "4096 8192 65536")
    values = {"congestion_control": "reno", "base_mss": "1024", **buffers}
    for name in names:
        assert run(bare_stack, "check", f"net.ipv4.tcp_{name}", values.get(name, "1"))


def test_the_command_names_a_wrong_library_before_it_simulates(fairaqm: Fairaqm) -> None:
    words: list[str | Path] = ["run", EXAMPLE, "--stack", "nsc"]
    assert "NSC_LIBRARY is not set" in fairaqm.refusal(*words, NSC_LIBRARY="")
    assert "is not a shared library" in fairaqm.refusal(*words, NSC_LIBRARY=EXAMPLE)


@needs_nsc
@pytest.mark.parametrize(("packet", "transfer"), [(576, 2000), (1500, 4000)])
def test_a_transfer_within_the_first_window_is_harmed_by_a_standing_queue(
    fairaqm: Fairaqm, engine: str, packet: int, transfer: int
) -> None:
    """Linux starts with four small segments or three large ones, once it knows the peer."""
    tcp = f'tcp = {{ transfer = "{transfer}B", every = "1s" }}'
    web = f'packet_size = "{packet}B", rtt = "100ms", start = "0s", {tcp}'
    alone, behind = (
        fairaqm.point(dumbbell("fifo", web, *others), engine, "--stack=nsc")["groups"][0]
        for others in ([], ["tcp = { window = 46 }"])
    )
    lost = 1 - alone["finish_seconds"] / behind["finish_seconds"]
    assert alone["harm"] < 0.05 and lost > 0.25
    wait = behind["delay_mean_ms"] - alone["delay_mean_ms"]
    assert behind["harm"] == pytest.approx(wait / (behind["delay_mean_ms"] + 50), abs=0.05)


@needs_nsc
def test_no_sysctl_of_the_manual_crashes_the_kernel(fairaqm: Fairaqm) -> None:
    section = (
        (ROOT / "docs/real-stacks.md").read_text().split("### NSC's sysctls")[1].split("##")[0]
    )
    words = set(re.findall(r"`([\w.]+)`", section)) - {"net.ipv4.tcp_", "tcp_ecn"}
    assert len(words) > 30
    for name in sorted(word if "." in word else f"net.ipv4.tcp_{word}" for word in words):
        taken = 0
        for value in ["0", "1", "64", "2048", "2048 4096", "2048 4096 8192"]:
            top = f'tcp.sysctl = {{ "{name}" = "{value}" }}'
            file = fairaqm.scenario(dumbbell("fifo", "tcp = {}", seconds=1, top=top))
            done = fairaqm.attempt("run", file, "--stack=nsc", "--runs=1")
            assert done.returncode == 0 or name in done.stderr, (name, value, done)
            # A scenario sets a few of them by keys of its own, and chooses its own ports.
            taken += done.returncode == 0 or bool(re.search("in place of|its ports", done.stderr))
        assert taken, name
