"""A report is whole and of one command, none is lost, and every name in it can be read."""

import csv
import json
import os
import re
import shutil
import signal
import struct
import subprocess
from pathlib import Path

import pytest
from support import BINARY, Fairaqm, attempt, dumbbell, run, udp, wait_until

SWEEP = dumbbell("abc", udp(8), udp(4), seconds=1, top="sweep.bottleneck.params.gamma = [0, 1, 2]")
RUN = "run", "scenario.toml", "--runs=1"
OTHER = "--set=bottleneck.rate=5Mbps"


def report_in(folder: Path) -> dict[Path, bytes]:
    files = [*folder.glob("run-scenario.*"), *folder.glob("run-scenario/*")]
    return {file.relative_to(folder): file.read_bytes() for file in files}


def report_of(fairaqm: Fairaqm, *words: str) -> dict[Path, bytes]:
    fairaqm.json(*RUN, *words)
    return report_in(fairaqm.out)


def with_size_limit(kilobytes: int, fairaqm: Fairaqm, *words: str) -> str:
    """What the command says as it fails, where a write past the limit gives an error."""
    script = f'trap "" XFSZ; ulimit -f {kilobytes}; exec "$@"'
    done = attempt("bash", "-c", script, "bash", BINARY, *words, cwd=fairaqm.folder)
    assert done.returncode == 1, done.stderr
    return done.stderr


def test_a_different_report_moves_aside_and_the_same_does_not(fairaqm: Fairaqm) -> None:
    fairaqm.scenario(SWEEP)
    whole = report_of(fairaqm)
    assert report_of(fairaqm) == whole and not (fairaqm.out / "earlier").exists()
    notes = fairaqm.out / "run-scenario/notes.txt"
    notes.write_text("mine")
    (aside,) = re.findall("has moved to (.*)", fairaqm.attempt(*RUN, "--only=gamma=2").stderr)
    assert report_in(fairaqm.folder / aside) == whole and Path("run-scenario/sweep.tex") in whole
    assert len(json.loads((fairaqm.out / "run-scenario.json").read_text())["points"]) == 1
    assert notes.read_text() == "mine" and not (fairaqm.out / "run-scenario/sweep.tex").exists()


def test_the_figures_beside_a_report_move_with_it(fairaqm: Fairaqm) -> None:
    (plot,) = fairaqm.json("figures", "abc/fig1")["figures"][0]["plots"]
    drawn = (fairaqm.out / plot).read_text()
    fairaqm.json("figures", "abc/fig1", "--set=seed=2")
    assert (fairaqm.out / "earlier/figures-1" / plot).read_text() == drawn
    assert (fairaqm.out / plot).read_text() == drawn


def test_two_commands_at_once_leave_two_whole_reports(fairaqm: Fairaqm) -> None:
    fairaqm.scenario(SWEEP)
    reports = [report_of(fairaqm), report_of(fairaqm, OTHER)]
    for _ in range(3):
        for folder in ["earlier", "run-scenario"]:
            shutil.rmtree(fairaqm.out / folder)
        for file in fairaqm.out.glob("run-scenario.*"):
            file.unlink()
        with fairaqm.start(*RUN) as first, fairaqm.start(*RUN, OTHER) as second:
            assert first.wait() == second.wait() == 0
        left = [report_in(fairaqm.out), report_in(fairaqm.out / "earlier/run-scenario-1")]
        assert left in (reports, reports[::-1])


def test_an_interrupted_report_leaves_the_last_one_whole(fairaqm: Fairaqm) -> None:
    fairaqm.scenario(SWEEP)
    before = report_of(fairaqm)
    many_plots = "--set=users.*.count=50"
    with fairaqm.start(*RUN, many_plots) as command:
        wait_until(lambda: list(fairaqm.out.glob(".partial/*/*/.written")), "a report is begun")
        command.send_signal(signal.SIGINT)
    left = report_in(fairaqm.out)
    assert left in (before, report_of(fairaqm, many_plots))
    assert not list(fairaqm.out.glob(".partial/*"))


def test_a_report_that_does_not_fit_leaves_the_last_one_whole(fairaqm: Fairaqm) -> None:
    fairaqm.scenario(SWEEP)
    page = report_of(fairaqm, OTHER)[Path("run-scenario.html")]
    before = report_of(fairaqm)
    assert "File too large" in with_size_limit(len(page) // 2048, fairaqm, *RUN, OTHER)
    assert report_in(fairaqm.out) == before


def test_memory_hardly_grows_with_the_runs(fairaqm: Fairaqm) -> None:
    text = dumbbell("abc", "count = 10, tcp = { flows = 20 }", seconds=1)
    fairaqm.scenario(text.replace("10Mbps", "1Mbps"))

    def peak_megabytes(runs: int) -> float:
        with fairaqm.start("run", "scenario.toml", f"--runs={runs}") as command:
            _, status, usage = os.wait4(command.pid, 0)
        assert status == 0
        return usage.ru_maxrss / 1024

    few = peak_megabytes(2)
    assert peak_megabytes(22) - few < 20
    with (fairaqm.out / "run-scenario/series.csv").open() as file:
        runs = {row[0] for row in csv.reader(file) if row[4] == "cwnd_bytes"}
    assert len(runs) == 22


@pytest.mark.parametrize("user", ["tcp = { flows = 4 }", 'tcp = { transfer = "1MB" }'])
def test_a_capture_has_whole_records_or_the_run_fails(
    fairaqm: Fairaqm, engine: str, user: str
) -> None:
    text = dumbbell("fifo", udp(1, 'packet_size = "100B"'), f'start = "1s", {user}', seconds=2)
    fairaqm.scenario(text)
    said = with_size_limit(300, fairaqm, *RUN, engine, "--pcap")
    assert "capture" in said and not list(fairaqm.out.glob("runs/*.pcap"))
    fairaqm.json(*RUN, engine, "--pcap")
    (capture,) = (file.read_bytes() for file in fairaqm.out.glob("runs/*.pcap"))
    end = 24
    while end < len(capture):
        end += 16 + struct.unpack_from("I", capture, end + 8)[0]
    assert end == len(capture) > 500_000


def with_axes(*names: str) -> str:
    cases = '{ "1" = {}, "2" = { bottleneck.delay = "9ms" } }'
    axes = "\n".join(f'sweep."{name}" = {cases}' for name in names)
    return dumbbell("fifo", udp(1), seconds=1, top=axes)


def test_an_axis_never_takes_the_name_of_a_column(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(with_axes("name", "group", "queue"))
    report = fairaqm.json("compare", file, "--runs=1", "--only=queue=1", "--only=name=1")
    assert list(report["points"][0]["labels"]) == ["name", "group", "sweep.queue", "queue"]
    headers = {}
    for table in fairaqm.out.rglob("*.csv"):
        with table.open() as opened:
            headers[table.stem] = header = next(csv.reader(opened))
        assert len(set(header)) == len(header)
    assert headers["users"][:4] == ["name", "sweep.group", "sweep.queue", "queue"]
    assert {headers[name][0] for name in ["compare-scenario", "runs", "series"]} == {"sweep.name"}


def test_the_name_of_an_axis_may_have_a_dot(fairaqm: Fairaqm) -> None:
    fairaqm.scenario(with_axes("no. of hops"))
    (point,) = fairaqm.json(*RUN, "--only=no. of hops=2")["points"]
    assert point["labels"] == {"no. of hops": "2"}


@pytest.mark.parametrize("sweep", [r'k."a\nb"', r'k."c\u0001d"', r'"k\u0001".a'])
def test_a_control_character_in_a_sweep_is_refused(fairaqm: Fairaqm, sweep: str) -> None:
    fairaqm.scenario(dumbbell("fifo", udp(1), top=f"sweep.{sweep} = {{}}"))
    assert "control characters" in fairaqm.refusal(*RUN)


def test_a_pdf_has_each_letter_or_its_code(fairaqm: Fairaqm) -> None:
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    # No font has U+0378, which is unassigned, and XML cannot hold U+FFFF.
    names = "日本", "γ\u0378", "\uffff"
    fairaqm.point(dumbbell("fifo", *(udp(1, f'name = "{name}"') for name in names), seconds=1))
    for plot in ["shares", "throughput"]:
        text = run("pdftotext", fairaqm.out / f"run-scenario/{plot}.pdf", "-")
        assert "日本" in text or "[U+65E5][U+672C]" in text
        assert "γ[U+0378]" in text and "[U+FFFF]" in text
        assert "日本" in (fairaqm.out / f"run-scenario/{plot}.svg").read_text()


def test_the_estimate_counts_the_packets_of_a_flood(fairaqm: Fairaqm) -> None:
    fairaqm.scenario(dumbbell("fifo", udp(1_000_000, 'packet_size = "64B"')))
    with subprocess.Popen([BINARY, *RUN], cwd=fairaqm.folder, stderr=subprocess.PIPE) as command:
        assert command.stderr
        announced = command.stderr.readline().decode()
        command.kill()
    assert re.search(r"about \d+ (day|week)", announced)


def test_evaluate_leaves_out_a_scenario_that_starts_after_the_set_duration(
    fairaqm: Fairaqm,
) -> None:
    short = "evaluate", "fifo", "--quick", "--set=duration=2s", "--set=warmup=1s"
    assert "0s to 2s" in fairaqm.refusal(*short, "--only=scenario=8.2.5")
    report = fairaqm.json(*short, "--only=scenario=5.2,8.2.5")
    assert [point["labels"]["scenario"] for point in report["points"]] == ["5.2-cubic"]
    (note,) = report["left_out"]
    assert note.startswith("8.2.5-changing-load is left out") and "0s to 2s" in note
