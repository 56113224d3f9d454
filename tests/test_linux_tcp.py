"""Linux's TCP in simulated time: its process, its build, and its place as the command's default."""

import os
import shutil
import signal
from pathlib import Path

import pytest
from support import (
    EXAMPLE,
    ROOT,
    Fairaqm,
    attempt,
    dumbbell,
    one_link,
    processes_in,
    rates,
    run,
    wait_until,
)

BUILD = ROOT / "real-tcp/linux/build.sh"
BULK = dumbbell("fifo", "tcp = {}", seconds=2)
ENDLESS = dumbbell("fifo", "tcp = {}", seconds=9000)


@pytest.fixture(autouse=True)
def choose_linux(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("STACK", "linux")


def kernels_in(folder: Path) -> list[int]:
    def is_simulating(process: str) -> bool:
        try:
            return "mem=4096M" in Path("/proc", process, "cmdline").read_text()
        except OSError:
            return False

    return [int(process) for process in processes_in(folder) if is_simulating(process)]


def test_the_seed_alone_decides_the_wire(bare_stack: Path, tmp_path: Path) -> None:
    moved = shutil.copy(Path(run("sh", BUILD).strip(), "fairaqm-linux"), tmp_path / ("long" * 30))
    digest = run(bare_stack, "digest")
    assert run(bare_stack, "digest", FAIRAQM_LINUX=moved) == digest
    assert run(bare_stack, "digest", SEED="2") != digest


def test_it_needs_no_privilege_and_no_folder(bare_stack: Path, tmp_path: Path) -> None:
    words: list[str | Path] = ["setpriv", "--no-new-privs"]
    words += ["--bounding-set=-all", "--inh-caps=-all"] * (os.getuid() == 0)
    program = Path(run("sh", BUILD).strip(), "fairaqm-linux")
    nowhere = dict.fromkeys(["HOME", "TMPDIR"], tmp_path)
    said = run(*words, bare_stack, "digest", cwd=tmp_path, FAIRAQM_LINUX=program, **nowhere)
    assert said == run(bare_stack, "digest")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("net.ipv4.tcp_congestion_control", "ledbat", 'no congestion control "ledbat"'),
        ("net.ipv4.ipfrag_time", "5", 'cannot honour the sysctl "net.ipv4.ipfrag_time"'),
        ("net.ipv4.tcp_mem", "1 2 3", 'cannot honour the sysctl "net.ipv4.tcp_mem"'),
        ("tcp_sack", "0", "did you mean net.ipv4.tcp_sack?"),
        ("net.ipv4.tcp_ecn", "3", 'does not take "3" for the sysctl net.ipv4.tcp_ecn'),
        ("net.ipv4.tcp_sack", "off", 'does not take "off"'),
        ("net.ipv4.tcp_sack", "", 'does not take ""'),
        ("net.ipv4.tcp_rmem", "4096 87380", 'which it has as "4096 131072 '),
    ],
)
def test_a_sysctl_is_refused_by_name(bare_stack: Path, name: str, value: str, message: str) -> None:
    done = attempt(bare_stack, "check", name, value)
    assert done.returncode == 1 and message in done.stdout


def test_a_kernel_that_fails_ends_the_run_with_its_message(fairaqm: Fairaqm, engine: str) -> None:
    log = fairaqm.folder / "log"
    words = ("run", fairaqm.scenario(ENDLESS), "--runs=1", engine)
    with log.open("w") as file, fairaqm.start(*words, stderr=file) as command:
        wait_until(lambda: kernels_in(fairaqm.folder), "the kernel runs")
        os.kill(kernels_in(fairaqm.folder)[0], signal.SIGKILL)
        assert command.wait() == 1
    assert "the kernel of Linux's TCP has ended (Killed)" in log.read_text()
    assert not fairaqm.results()


def test_a_panic_is_shown(bare_stack: Path, tmp_path: Path) -> None:
    starved = tmp_path / "starved"
    starved.write_text(f'#!/bin/sh\nexec {run("sh", BUILD).strip()}/fairaqm-linux "$@" mem=48M\n')
    starved.chmod(0o755)
    done = attempt(bare_stack, "500-hosts", FAIRAQM_LINUX=starved)
    assert done.returncode != 0 and "its memory is used up" in done.stderr


def test_no_kernel_outlives_its_simulation(fairaqm: Fairaqm, engine: str) -> None:
    with fairaqm.start("run", fairaqm.scenario(ENDLESS), "--runs=1", engine) as command:
        wait_until(lambda: kernels_in(fairaqm.folder), "the kernel runs")
        command.kill()
    wait_until(lambda: not processes_in(fairaqm.folder), "all processes have ended")


@pytest.mark.parametrize(
    ("source", "message"), [("missing.tar.xz", "does not exist"), (EXAMPLE, "is no tarball")]
)
def test_the_build_says_why_it_cannot(tmp_path: Path, source: str | Path, message: str) -> None:
    done = attempt("sh", BUILD, XDG_CACHE_HOME=tmp_path, LINUX_SOURCE=source)
    assert done.returncode == 1 and message in done.stderr


def test_it_is_the_default_and_results_name_it(fairaqm: Fairaqm, engine: str) -> None:
    report = fairaqm.json("run", fairaqm.scenario(BULK), "--runs=1", engine)
    assert report["engine_version"].startswith("Linux 6.12.")
    assert report["points"][0]["scenario"]["tcp"]["stack"] == "linux"
    said = fairaqm.attempt("run", fairaqm.scenario(BULK), "--runs=1", engine).stderr
    assert "Simulator: Linux 6.12." in said


@pytest.mark.parametrize(
    "axis",
    [
        'users.1.tcp.variant = ["reno", "ledbat"]',
        'users.1.tcp.variant = ["ns3::TcpVegas", "cubic"]',
        'tcp.delayed_ack = ["40ms", "0s"]',
        'tcp.recovery = ["classic"]',
    ],
)
def test_what_only_a_simulator_has_takes_all_points_there(fairaqm: Fairaqm, axis: str) -> None:
    file = fairaqm.scenario(f"{BULK}\n[sweep]\n{axis}")
    assert "--stack simulator" in fairaqm.refusal("run", file, "--stack=linux")
    points = fairaqm.json("run", file, "--runs=1")["points"]
    assert {point["scenario"]["tcp"]["stack"] for point in points} == {"simulator"}
    assert "runs on the simulator's TCP" in fairaqm.attempt("run", file, "--runs=1").stderr


def test_without_the_kernel_each_result_says_so(
    fairaqm: Fairaqm, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("XDG_CACHE_HOME", str(fairaqm.folder))
    monkeypatch.delenv("FAIRAQM_LINUX", raising=False)
    assert "make linux" in fairaqm.refusal("run", fairaqm.scenario(BULK), "--stack=linux")
    for _ in ("simulated", "stored"):
        point = fairaqm.point(BULK)
        assert point["scenario"]["tcp"]["stack"] == "simulator"
        assert "Linux's TCP was not built" in point["warnings"][0]


@pytest.mark.parametrize(
    ("top", "size"), [('ip = "v6"', 1500), ("", 9000), ('ip = "v6"', 9000), ("", 160)]
)
def test_any_packet_fills_the_link(fairaqm: Fairaqm, engine: str, top: str, size: int) -> None:
    user = f'packet_size = "{size}B", tcp = {{ variant = "cubic" }}, rtt = "60ms"'
    text = dumbbell("fifo", user, seconds=6, top=top, link='buffer = "150kB"')
    point = fairaqm.point(text, engine, "--stack=linux")
    (group,) = point["groups"]
    headers = 72 if top else 52
    assert point["utilization"] > 0.95
    goodput = group["goodput_mbps_per_user"] / group["mbps_per_user"]
    assert goodput == pytest.approx(1 - headers / size, abs=0.02)


@pytest.mark.parametrize(("window", "round_trips"), [(1, 5), (3, 3), (10, 2), (20, 1)])
def test_the_initial_window(fairaqm: Fairaqm, engine: str, window: int, round_trips: int) -> None:
    user = f'rtt = "200ms", tcp = {{ transfer = "{20 * 1448}B", initial_window = {window} }}'
    point = fairaqm.point(dumbbell("fifo", user, seconds=4), engine, "--stack=linux")
    assert point["groups"][0]["finish_seconds"] == pytest.approx(0.2 * round_trips + 0.1, abs=0.06)


def test_the_least_timeout_sets_the_rate_under_heavy_loss(fairaqm: Fairaqm, engine: str) -> None:
    lossy = one_link(20, 'rate = "10Mbps", delay = "2ms", loss = 0.15', "tcp = {}")
    short, long = (
        rates(fairaqm.point(lossy, engine, "--stack=linux", f"--set=tcp.min_rto={least}"))[0]
        for least in ("10ms", "1s")
    )
    assert short > 3 * long


@pytest.mark.parametrize(
    "sysctl",
    ['ip_local_port_range" = "40000 40001"', 'tcp_fastopen" = 3', 'tcp_rmem" = "4096 8192 8192"'],
)
def test_a_sysctl_without_effect_is_refused(fairaqm: Fairaqm, sysctl: str) -> None:
    settings = f'--set=tcp.sysctl={{ "net.ipv4.{sysctl} }}', "--set=users.1.tcp.window=80"
    said = fairaqm.refusal("run", fairaqm.scenario(BULK), *settings)
    assert "has no effect" in said and "simulator" not in said


def test_a_named_program_that_does_not_run_is_not_passed_over(fairaqm: Fairaqm) -> None:
    said = fairaqm.refusal("run", fairaqm.scenario(BULK), FAIRAQM_LINUX="/bin/true")
    assert "FAIRAQM_LINUX" in said


def test_ecn_on_the_way_back_needs_no_sender_on_the_way_there(fairaqm: Fairaqm) -> None:
    settings = "users.1.direction=reverse", "users.1.tcp.ecn=true", "bottleneck.scheme=codel"
    words = (f"--set={setting}" for setting in [*settings, "bottleneck.params.ecn=true"])
    point = fairaqm.point(BULK, *words)
    assert point["marked"] > 0 and not any("ECN" in warning for warning in point["warnings"])
