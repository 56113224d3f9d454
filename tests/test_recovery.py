"""No fault loses a finished run, and every way of running a sweep gives the same numbers."""

import json
import os
import signal
from typing import Any

import pytest
from support import BINARY, Fairaqm, attempt, dumbbell, processes_in, udp, wait_until

SWEEP = dumbbell(
    "abc",
    udp(8),
    "tcp = { flows = 3 }",
    seconds=6,
    top="sweep.bottleneck.params.gamma = [0, 1, 2, 3]",
)
ARGUMENTS = ["run", "scenario.toml", "--runs", "2"]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory: pytest.TempPathFactory) -> Any:
    fairaqm = Fairaqm(tmp_path_factory.mktemp("undisturbed"))
    fairaqm.scenario(SWEEP)
    return fairaqm.json(*ARGUMENTS)


@pytest.fixture(autouse=True)
def scenario(fairaqm: Fairaqm) -> None:
    fairaqm.scenario(SWEEP)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_killed_sweep_resumes(fairaqm: Fairaqm, undisturbed: Any, how: int) -> None:
    with fairaqm.start(*ARGUMENTS, "--jobs", "1") as command:
        wait_until(lambda: len(fairaqm.results()) >= 2, "two runs are done")
        command.send_signal(how)
    wait_until(lambda: not processes_in(fairaqm.folder), "no simulation is left")
    kept = {file: file.stat().st_mtime_ns for file in fairaqm.results()}
    assert 2 <= len(kept) < 8
    assert fairaqm.json(*ARGUMENTS) == undisturbed
    assert kept == {file: file.stat().st_mtime_ns for file in kept}


def test_a_crashed_simulation_fails_alone(fairaqm: Fairaqm, undisturbed: Any) -> None:
    with fairaqm.start(*ARGUMENTS, "--jobs", "1") as command:
        wait_until(lambda: list(fairaqm.out.glob("runs/*.scratch")), "a run has begun")
        for child in set(processes_in(fairaqm.folder)) - {str(command.pid)}:
            os.kill(int(child), signal.SIGABRT)
        assert command.wait() == 1
    assert len(fairaqm.results()) == 7
    assert fairaqm.json(*ARGUMENTS) == undisturbed


def test_damaged_results_are_redone(fairaqm: Fairaqm, undisturbed: Any) -> None:
    fairaqm.json(*ARGUMENTS)
    cut, edited, *_ = fairaqm.results()
    cut.write_text(cut.read_text()[:100])
    edited.write_text(edited.read_text().replace('"delivered_bytes":', '"delivered_bytes":1'))
    done = fairaqm.attempt(*ARGUMENTS, "--json")
    assert "Simulating 2 of 8" in done.stderr and json.loads(done.stdout) == undisturbed


def test_two_commands_share_a_folder(fairaqm: Fairaqm, undisturbed: Any) -> None:
    with fairaqm.start(*ARGUMENTS, "--json") as other:
        assert fairaqm.json(*ARGUMENTS) == json.loads(other.communicate()[0]) == undisturbed


def test_a_full_disk_keeps_what_fitted(fairaqm: Fairaqm, undisturbed: Any) -> None:
    private = ["unshare", "--map-root-user", "--mount"]
    if attempt(*private, "true").returncode != 0:
        pytest.skip("a small file system needs a mount namespace, which cannot be made here")
    # Room for about three of the eight runs.
    mount = "mkdir small && mount -t tmpfs -o size=160k none small"
    script = f'{mount} && "$@"; cp -r small fairaqm-out'
    done = attempt(
        *private, "sh", "-c", script, "sh", BINARY, *ARGUMENTS, "--out=small", cwd=fairaqm.folder
    )
    assert "No space left" in done.stderr and 0 < len(fairaqm.results()) < 8
    assert fairaqm.json(*ARGUMENTS) == undisturbed
