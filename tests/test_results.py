"""What goes into a paper: the evaluation, plots, series, and results that can be run again."""

import csv
import json
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import ROOT, Fairaqm, dumbbell, rates, udp

RELEASED = ROOT / "tests/released/format-1"
AS_RELEASED = "--set=access.timing_noise=0s", "--set=tuning=paper", "--stack=simulator"


def test_every_scenario_of_the_evaluation_can_be_copied_out_and_run(fairaqm: Fairaqm) -> None:
    assert fairaqm.attempt("evaluate", "--export=own").returncode == 0
    files = sorted(fairaqm.folder.glob("own/*.toml"))
    sections = {file.name.split("-")[0].split(".")[0] for file in files}
    assert sections == {"4", "5", "6", "7", "8", "9", "10", "users"}

    flood = fairaqm.folder / "own/5.3.1-flood.toml"
    flood.write_text(flood.read_text().replace("12Mbps", "1Mbps"))
    assert "differs" in fairaqm.refusal("evaluate", "--export=own")
    report = fairaqm.json(
        "evaluate", "fifo", "pie", "--quick", "--scenarios=own", "--only=scenario=5.3.1"
    )
    assert [rates(point)[0] for point in report["points"]] == pytest.approx([1, 1], rel=0.01)


def test_the_evaluation_plots_goodput_against_delay(fairaqm: Fairaqm) -> None:
    done = fairaqm.attempt("evaluate", "fifo", "abc/auto", "--quick", "--only=scenario=5.3.2")
    (row,) = (line.split() for line in done.stdout.splitlines() if "5.3.2" in line)
    fifo, abc = json.loads((fairaqm.out / "evaluate.json").read_text())["points"]
    assert f"{fifo['worst_harm']:.2f}" in row and fifo["max_min_distance"] > abc["max_min_distance"]
    plot = (fairaqm.out / "evaluate/5.3.2-unresponsive-goodput.svg").read_text()
    assert "goodput" in plot and "abc/auto" in plot


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["abd"], "did you mean `abc`"),
        (["fifo/auto"], "fifo has no `tuning`"),
        (["abc,gama=2"], "did you mean `gamma`"),
        (["--only=scenario=11"], "`11` is unknown"),
    ],
)
def test_a_wrong_queue_or_scenario_is_named(
    fairaqm: Fairaqm, words: list[str], message: str
) -> None:
    assert message in fairaqm.refusal("evaluate", *words)


def test_series_add_up_to_the_figures(fairaqm: Fairaqm, engine: str) -> None:
    users = 'name = "a", count = 2, tcp = { window = 8 }', udp(1)
    point = fairaqm.point(dumbbell("abc", *users, seconds=4), engine)
    with (fairaqm.out / "run-scenario/series.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["seconds"]) > 2]

    def mean(name: str, metric: str) -> float:
        values = [float(r["value"]) for r in rows if (r["name"], r["metric"]) == (name, metric)]
        assert len(values) == 100
        return sum(values) / 100

    assert mean("a 2", "mbps") == pytest.approx(point["groups"][0]["user_mbps"][1], rel=1e-4)
    assert mean("1", "queue_packets") == pytest.approx(point["queue_packets"], rel=1e-4)
    assert mean("1", "delay_ms") == pytest.approx(point["delay_mean_ms"], rel=0.05)
    assert mean("1", "average_activity") > 0 and mean("a 1:10000", "cwnd_bytes") > 2 * 1448


def test_each_plot_is_a_file_and_none_is_stale_or_a_single_point(fairaqm: Fairaqm) -> None:
    def plots() -> set[str]:
        files = list(fairaqm.out.glob("run-scenario/*.svg"))
        assert all(ElementTree.parse(file).getroot().get("width") == "440" for file in files)
        return {file.stem for file in files}

    fairaqm.point(dumbbell("abc", udp(6), "tcp = {}", seconds=2))
    assert plots() >= {"shares", "throughput", "delay-cdf", "window", "average-activity"}
    fairaqm.point(dumbbell("fifo", udp(12), seconds=2))
    assert plots() == {"throughput", "queue", "delay", "delay-cdf"}


def test_a_result_runs_again_without_its_input_files(fairaqm: Fairaqm) -> None:
    inputs = fairaqm.folder / "inputs"
    inputs.mkdir()
    (inputs / "link").write_text("1\n3\n4\n9\n")
    (inputs / "sizes").write_text("1000 0\n50000 1\n")
    (inputs / "s.toml").write_text("""
        duration = "3s"
        runs = 2
        seed = 7
        bottleneck = { trace = "link", delay = "5ms", scheme = "faba", loss = 0.01 }
        users = [{ count = 2, tcp = { sizes = "sizes", load = "2Mbps" } }]
        sweep.bottleneck.params.tuning = ["paper", "auto"]
    """)
    first = fairaqm.json("run", "inputs/s.toml")
    shutil.rmtree(inputs)
    assert (
        len(first["files"]) == 2
        and first["points"][0]["bottlenecks"][0]["params"]["classify"] == "flow"
    )
    if (ROOT / ".git").exists():
        known = subprocess.run(["git", "cat-file", "-e", first["commit"].rstrip("+")], cwd=ROOT)
        assert known.returncode == 0

    stored = fairaqm.out / "run-s.json"
    done = fairaqm.attempt("run", stored, "--json")
    again = json.loads(done.stdout)
    assert "Simulating 4 of 4" in done.stderr
    assert again["differences"] == [] and again["points"] == first["points"]
    other = fairaqm.json("run", stored, "--seed=8", "--only=tuning=auto")["differences"]
    assert "groups.group1.mbps" in {difference["figure"] for difference in other}


def test_a_result_of_the_first_release_runs_again(fairaqm: Fairaqm) -> None:
    old = json.loads((RELEASED / "out/run-mixed.json").read_text())
    again = fairaqm.json("run", RELEASED / "out/run-mixed.json")
    from_scenario = fairaqm.json(
        "run", RELEASED / "mixed.toml", *AS_RELEASED, "--set=users.web.start=2s"
    )
    assert [rates(p) for p in again["points"]] == [rates(p) for p in from_scenario["points"]]
    assert again["points"][0].keys() >= old["points"][0].keys()
    differing = {difference["figure"] for difference in again["differences"]}
    assert "max_min_distance" in differing, "the first release's shares were wrong"
    # That release's link held one packet more.
    for before, now in zip(old["points"], again["points"], strict=True):
        figures = [[rates(one)[0], one["loss"], one["jain"]] for one in (before, now)]
        assert figures[1] == pytest.approx(figures[0], rel=0.05)


def test_a_result_that_holds_its_scenario_runs_again_without_noise(fairaqm: Fairaqm) -> None:
    folder = ROOT / "tests/released/a56d1d6"
    old = json.loads((folder / "run-varied.json").read_text())
    again = fairaqm.json("run", folder / "run-varied.json")
    abc, hashed = fairaqm.json("run", folder / "varied.toml", *AS_RELEASED)["points"]
    assert rates(again["points"][0]) == rates(abc)
    # The scenario's runs have a salt in their hash, and the stored ones none.
    assert rates(again["points"][1]) == pytest.approx(rates(hashed), rel=0.01)
    for before, now in zip(old["points"], again["points"], strict=True):
        assert now.keys() >= before.keys()
        migrated = json.dumps(now["scenario"]["groups"]).replace(', "follows_heading": false', "")
        assert json.loads(migrated) == before["scenario"]["groups"]


@pytest.mark.parametrize(
    ("file", "only"),
    [("run", []), ("compare", ["--only=queue=abc,bat,fsreqm"])],
)
def test_a_result_keeps_the_defaults_that_it_ran_with(
    fairaqm: Fairaqm, file: str, only: list[str]
) -> None:
    stored = ROOT / f"tests/released/a84bc91/{file}-defaults.json"
    before = {str(point["labels"]): point for point in json.loads(stored.read_text())["points"]}
    for point in fairaqm.json("run", stored, *only)["points"]:
        old, new = (
            one["bottlenecks"][0]["params"] for one in (before[str(point["labels"])], point)
        )
        assert {name: new[name] for name in old} == pytest.approx(old, rel=0.05)
        assert new.get("min_backlog", 0) == 0


def test_an_output_folder_of_the_first_release_stays_whole(fairaqm: Fairaqm) -> None:
    shutil.copytree(RELEASED / "out", fairaqm.out)
    before = {file: file.read_bytes() for file in fairaqm.results()}
    fairaqm.json("run", RELEASED / "mixed.toml")
    assert len(fairaqm.results()) == 8 and all(f.read_bytes() == b for f, b in before.items())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 2', "a later fairaqm"),
        ('"last": 0', '"last": 3', "a bottleneck that is missing"),
        ('"scheme": "abc"', '"scheme": "abd"', "`abd` is unknown"),
        ('"gamma": 2.0', '"gamma": -2.0', "gamma"),
        ('"every": 1.0', '"every": 0.0', "every"),
        ('"rate": null', '"rate": -1.0', "tcp.rate"),
        ('"rtt": null', '"rtt": {"min": 0.2, "max": 0.1}', "rtt"),
        ('"bytes_sd": 0.0', '"bytes_sd": -1.0', "bytes_sd"),
        ('"jitter": 1.0', '"jitter": 7.0', "jitter"),
        ('"min_rto": 0.2', '"min_rto": -0.2', "min_rto"),
        ('"weight": 1.0', '"weight": 1.0, "wieght": 2', "groups.2.wieght is unknown"),
        ('"points"', '"cells"', "no `points`"),
    ],
)
def test_a_damaged_result_is_refused(fairaqm: Fairaqm, old: str, new: str, words: str) -> None:
    file: Path = fairaqm.folder / "result.json"
    file.write_text((RELEASED / "out/run-mixed.json").read_text().replace(old, new))
    assert words in fairaqm.refusal("run", file)
