"""The command on a real Slurm, whose arrays may have 20 tasks."""

import json
import os
import shutil
import subprocess
from collections.abc import Iterator

import pytest
from slurm import slurm_cluster
from support import BINARY, Fairaqm, attempt, dumbbell, run, udp, wait_until

pytestmark = pytest.mark.platforms

SWEEP = "sweep.bottleneck.params.gamma = [0, 1, 2]"


@pytest.fixture(scope="module")
def inside(tmp_path_factory: pytest.TempPathFactory) -> Iterator[list[str]]:
    with slurm_cluster(tmp_path_factory.mktemp("cluster") / "slurm") as words:
        yield words


def test_many_runs_are_packed_and_give_the_same_numbers(
    fairaqm: Fairaqm, inside: list[str]
) -> None:
    file = fairaqm.scenario(dumbbell("abc", udp(12), seconds=1, top=SWEEP))
    words = ["run", str(file), "--runs=50", "--set=duration=0.1s", "--set=warmup=0s"]
    odd = "--out=it's $(odd) %a"
    done = attempt(*inside, BINARY, *words, "--slurm", "--json", odd, cwd=fairaqm.folder)
    assert "packed into 19" in done.stderr
    assert json.loads(done.stdout) == fairaqm.json(*words)


def test_a_trace_is_stored_once(fairaqm: Fairaqm, inside: list[str]) -> None:
    trace = "".join(f"{ms}\n" for ms in range(1, 100_000))
    log = "".join(f"{second} {1 + second % 7}\n" for second in range(50_000))
    (fairaqm.folder / "trace").write_text(trace)
    (fairaqm.folder / "log").write_text(log)
    file = fairaqm.scenario("""
        duration = "1s"
        bottleneck = { trace = "trace", delay = "5ms", reverse = { trace = "log", trace_unit = "Mbps" } }
        users = [{ tcp = {} }]
        sweep.bottleneck.scheme = ["fifo", "abc"]
    """)
    run(*inside, BINARY, "run", file, "--slurm", "--slurm-tasks=2", cwd=fairaqm.folder)
    assert len(list(fairaqm.out.glob("slurm/*/task-*.log"))) == 2
    large = {path.parent.name for path in fairaqm.out.rglob("*") if path.stat().st_size > 400_000}
    assert large == {"inputs", "fairaqm-out"}
    assert {path.read_text() for path in fairaqm.out.glob("inputs/*")} == {trace, log}

    result = shutil.copy(fairaqm.out / "run-scenario.json", fairaqm.folder)
    shutil.rmtree(fairaqm.out)
    assert fairaqm.json("run", result, "--only=scheme=abc")["differences"] == []


def with_sites_sbatch(fairaqm: Fairaqm, line: str) -> str:
    """A setting of PATH under which a line of shell comes before the real sbatch."""
    site = fairaqm.folder / "site/sbatch"
    site.parent.mkdir()
    site.write_text(f'#!/bin/sh\n{line}\nexec {shutil.which("sbatch")} "$@"\n')
    site.chmod(0o755)
    return f"PATH={site.parent}:{os.environ['PATH']}"


@pytest.mark.parametrize("limit", ["AssocGrpSubmitJobsLimit", "QOSGrpSubmitJobsLimit"])
def test_runs_are_packed_under_a_groups_limit(
    fairaqm: Fairaqm, inside: list[str], limit: str
) -> None:
    """These limits need an accounting database, so the site's sbatch states them."""
    refusal = f'case "$*" in *--array=0-3*) echo "sbatch: error: {limit}" >&2; exit 1; esac'
    path = with_sites_sbatch(fairaqm, refusal)
    file = fairaqm.scenario(dumbbell("fifo", udp(1), seconds=1))
    done = attempt(*inside, path, BINARY, "run", file, "--runs=4", "--slurm", cwd=fairaqm.folder)
    assert "packed into 2" in done.stderr and len(fairaqm.results()) == 4


def test_a_nodes_variables_change_no_run(fairaqm: Fairaqm, inside: list[str]) -> None:
    path = with_sites_sbatch(fairaqm, "export NS_ATTRIBUTE_DEFAULT=ns3::AbcQueueDisc::Gamma=0")
    words = ["run", str(fairaqm.scenario(dumbbell("abc", udp(16), udp(6), seconds=2))), "--runs=1"]
    report = run(*inside, path, BINARY, *words, "--slurm", "--json", cwd=fairaqm.folder)
    assert json.loads(report) == fairaqm.json(*words, "--out=here")


def test_a_task_that_runs_out_of_time_is_named_despite_a_notice(
    fairaqm: Fairaqm, inside: list[str]
) -> None:
    path = with_sites_sbatch(fairaqm, 'echo "Your account is physics" >&2')
    file = fairaqm.scenario(dumbbell("fifo", "tcp = {}", seconds=900_000))
    words = [
        *inside,
        path,
        "SBATCH_TIMELIMIT=5",
        str(BINARY),
        "run",
        str(file),
        "--runs=1",
        "--slurm",
    ]
    with subprocess.Popen(words, cwd=fairaqm.folder, stderr=subprocess.PIPE, text=True) as command:
        running = [*inside, "squeue", "--noheader", "--states=running", "--format=%A"]
        wait_until(lambda: run(*running), "the task runs")
        run(*inside, "scontrol", "update", f"JobId={run(*running).strip()}", "EndTime=now+1")
        said = command.communicate()[1]
    assert command.returncode == 1 and "Your account is physics" in said
    assert "task 0 left no result" in said and "DUE TO TIME LIMIT" in said


def test_any_other_refusal_is_passed_on(fairaqm: Fairaqm, inside: list[str]) -> None:
    file = fairaqm.scenario(dumbbell("fifo", udp(1)))
    done = attempt(
        *inside, "SBATCH_PARTITION=none", BINARY, "run", file, "--slurm", cwd=fairaqm.folder
    )
    assert done.returncode == 1 and "Slurm refused the array" in done.stderr
    assert "partition" in done.stderr and "packed" not in done.stderr
