"""The engine that runs this machine's kernel TCP."""

import shutil
from pathlib import Path
from typing import Any

import pytest
from support import (
    BINARY,
    EXAMPLE,
    ROOT,
    Fairaqm,
    attempt,
    dumbbell,
    processes_in,
    rates,
    run,
    udp,
    wait_until,
)

LINUX = "--engine=linux"


@pytest.fixture(autouse=True, scope="module")
def namespaces(tmp_path_factory: pytest.TempPathFactory) -> None:
    fairaqm = Fairaqm(tmp_path_factory.mktemp("probe"))
    done = fairaqm.attempt(
        "run", fairaqm.scenario(dumbbell("fifo", udp(1), seconds=1)), LINUX, "--runs=1"
    )
    causes = ["/dev/net/tun", "network namespace", "/proc/sys", "iproute2"]
    if any(cause in done.stderr for cause in causes):
        pytest.skip(done.stderr.strip().splitlines()[-1])


def real_time_point(fairaqm: Fairaqm, file: Path, *words: str) -> Any:
    """A busy machine makes a run invalid, which says nothing about the code."""
    arguments = ["run", str(file), LINUX, "--runs=1", *words]
    if all("invalid run" in fairaqm.attempt(*arguments).stderr for _ in range(3)):
        pytest.skip("this machine is too busy for real time")
    return fairaqm.json(*arguments)["points"][0]


@pytest.mark.parametrize("ip", ["v4", "v6"])
def test_abc_shares_per_user_between_kernel_stacks(fairaqm: Fairaqm, ip: str) -> None:
    point = real_time_point(
        fairaqm, EXAMPLE, "--set=duration=10s", "--set=warmup=5s", f"--set=ip={ip}"
    )
    assert point["ratio"] < 1.8 and point["utilization"] > 0.95 and point["lag_p99_ms"] <= 5


def test_a_users_program_is_its_traffic(fairaqm: Fairaqm) -> None:
    if not shutil.which("iperf3"):
        pytest.skip("iperf3 is not installed")
    point = real_time_point(
        fairaqm, ROOT / "examples/linux-iperf3.toml", "--set=duration=6s", "--set=warmup=3s"
    )
    assert min(rates(point)) > 3 and point["utilization"] > 0.9
    assert not processes_in(fairaqm.folder)


def test_a_run_that_cannot_keep_up_is_no_result(fairaqm: Fairaqm) -> None:
    text = dumbbell("fifo", 'count = 8, packet_size = "160B", udp = { rate = "1Gbps" }', seconds=2)
    assert "invalid run" in fairaqm.refusal("run", fairaqm.scenario(text), LINUX, "--runs=1")


def test_kill_leaves_nothing_behind(fairaqm: Fairaqm) -> None:
    program = 'program = { client = ["sh", "-c", "touch started; sleep 600 & sleep 600"] }'
    devices = run("cat", "/proc/net/dev").count("\n")
    with fairaqm.start(
        "run", fairaqm.scenario(dumbbell("abc", program, seconds=60)), LINUX
    ) as command:
        wait_until((fairaqm.folder / "started").exists, "the program runs")
        assert run("cat", "/proc/net/dev").count("\n") == devices
        command.kill()
    wait_until(lambda: not processes_in(fairaqm.folder), "no process is left")


def test_a_missing_tun_device_gets_advice(fairaqm: Fairaqm) -> None:
    hide = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs none /dev/net && "$@"',
        "sh",
    ]
    done = attempt(*hide, BINARY, "run", EXAMPLE, LINUX, cwd=fairaqm.folder)
    assert "modprobe tun" in done.stderr and not fairaqm.results()
