"""The records of the validation: what they may take in, and how stale ones are redone."""

import json
import shutil
from pathlib import Path
from typing import Any

import pytest
from support import ROOT, XTASK, Fairaqm, dumbbell, udp

RESULTS = ROOT / "validation/results.json"


def checkout_with(fairaqm: Fairaqm, name: str, record: Any) -> Path:
    """Makes the command's folder a checkout with one record."""
    file = fairaqm.folder / f"validation/records/{name}.json"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(record))
    return file


def xtask(fairaqm: Fairaqm) -> Fairaqm:
    return Fairaqm(fairaqm.folder, XTASK)


def staleness(fairaqm: Fairaqm, *options: str) -> list[str]:
    done = xtask(fairaqm).attempt("records", ".", *options)
    assert done.returncode == 0, done.stderr
    return [line.split()[0] for line in done.stdout.splitlines() if ".json" in line]


def judged_cells(record: Path) -> dict[tuple[str, str, str], Any]:
    cells = json.loads(record.read_text())["cells"]
    return {(c["table"], c["cell"], c["metric"]): c for c in cells if c["tolerance"] is not None}


def test_the_scheme_acts_in_every_cell_but_one() -> None:
    """With the same seed and runs, a scheme that never acts gives its baseline's figure exactly."""
    baseline = judged_cells(ROOT / "validation/records/baseline.json")
    idle = []
    for key, cell in judged_cells(RESULTS).items():
        assert cell["runs"] == baseline[key]["runs"], key
        if cell["measured"] == baseline[key]["measured"] and "scheme=red" not in cell["cell"]:
            idle.append((*key, cell["measured"]))
    # DRR and RED both keep the link busy throughout.
    assert idle == [("cpq/2", "scheme=drr", "utilization", 1)]


def test_each_miss_of_cpqs_table_4_has_a_second_seed() -> None:
    cells = judged_cells(RESULTS).items()
    misses = {key for key, cell in cells if key[0] == "cpq/4" and not cell["within"]}
    assert misses <= judged_cells(ROOT / "validation/records/second-seed.json").keys()


def test_a_plain_run_is_tied_to_its_scenario_and_redone_with_it(fairaqm: Fairaqm) -> None:
    file = fairaqm.folder / "validation/agreement.toml"
    kept = checkout_with(fairaqm, "agreement-ns3", {})
    file.write_text(dumbbell("abc", udp(9), udp(4), seconds=1, top="runs = 1"))
    fairaqm.json("run", file, "--seed=3")
    add = "record", kept, f"--scenario={file}", "--add=fairaqm-out/run-agreement.json"
    assert xtask(fairaqm).attempt(*add).returncode == 0
    assert staleness(fairaqm) == ["fresh"]
    file.write_text(dumbbell("abc", udp(9), udp(5), seconds=1, top="runs = 1"))
    assert staleness(fairaqm) == ["STALE"]
    assert "is not a run of" in xtask(fairaqm).attempt(*add).stderr
    assert staleness(fairaqm, "--redo") == ["STALE"] and staleness(fairaqm) == ["fresh"]
    assert json.loads(kept.read_text())["seed"] == 3


def test_a_part_of_the_evaluation_is_no_record_of_it(fairaqm: Fairaqm) -> None:
    fairaqm.json("evaluate", "fifo", "--only=scenario=flood", "--quick")
    done = xtask(fairaqm).attempt(
        "record", "kept.json", "--evaluation", "--add=fairaqm-out/evaluate.json"
    )
    assert done.returncode == 1 and "is not a run of the evaluation" in done.stderr


def test_a_part_or_a_quick_run_replaces_no_table(fairaqm: Fairaqm) -> None:
    shutil.copy(RESULTS, fairaqm.folder)
    part = "validate", "faba/1", "--runs=1", "--only=scheme=faba", "--only=buffer=78p"
    for options, words in [([], "would replace 25"), (["--quick"], "no run with --quick")]:
        assert len(fairaqm.json(*part, *options)["warnings"]) == len(options)
        done = xtask(fairaqm).attempt("record", "results.json", "--add=fairaqm-out/validate.json")
        assert done.returncode == 1 and words in done.stderr
    assert (fairaqm.folder / "results.json").read_text() == RESULTS.read_text()
    assert "--set has changed" in fairaqm.attempt(*part, "--quick", "--set=duration=11s").stderr


def test_a_baseline_is_no_regression_and_no_record_of_the_scheme(fairaqm: Fairaqm) -> None:
    only = "--only=gamma=3", "--only=delay=5ms", "--only=population=1/10", "--stack=simulator"
    (cell,) = fairaqm.json("validate", "abc/2", "--baseline", "--runs=2", *only)["cells"]
    assert cell["measured"] > 5 * cell["published"]
    shutil.copy(RESULTS, fairaqm.folder)
    done = xtask(fairaqm).attempt(
        "record", "results.json", "--add=fairaqm-out/validate-baseline.json"
    )
    assert done.returncode == 1 and "not both" in done.stderr


def test_no_further_check_is_blind() -> None:
    record = json.loads((ROOT / "validation/records/figures.json").read_text())
    checks = [check for figure in record["figures"] for check in figure["checks"]]
    blind = [c["control"] for c in checks if c["holds"] and not c["control_fails"]]
    # docs/validation.md names it: in FABA's Figure 12, PIE beats the paper's baselines too.
    assert blind == ["PIE"]


def test_a_check_that_its_control_passes_is_blind(fairaqm: Fairaqm) -> None:
    """The control is FIFO, where a slow second flow leaves the first one as much."""
    slow = "--set=users.second.udp.rate=40Mbps", "--set=users.first.udp.rate=60Mbps"
    said = fairaqm.attempt("figures", "bat/fig1", "--set=duration=1s", *slow).stdout
    assert said.count("BLIND") == 2


def test_a_check_without_its_points_is_left_out(fairaqm: Fairaqm) -> None:
    report = fairaqm.json("figures", "bat/fig1", "--set=duration=1s", "--only=min_rate=25Mbps")
    (check,) = report["figures"][0]["checks"]
    assert "25 Mb/s" in check["claim"] and "lacks the checks" in report["warnings"][0]


def test_a_stale_table_is_redone_with_its_cells_its_seed_and_its_runs(fairaqm: Fairaqm) -> None:
    only = "--only=gamma=0,3", "--only=delay=50ms", "--only=population=1/10", "--stack=simulator"
    fairaqm.json("validate", "abc/2", "--runs=1", "--seed=2", *only)
    kept = checkout_with(fairaqm, "part", {"format": 1, "settings": {}})
    assert xtask(fairaqm).attempt("record", kept, "--add=fairaqm-out/validate.json").returncode == 0
    fresh = json.loads(kept.read_text())
    record = json.loads(kept.read_text())
    record["settings"]["abc/2"]["fingerprint"]["digest"] = "0" * 16
    record["cells"][0]["measured"] = 0
    checkout_with(fairaqm, "part", record)
    assert staleness(fairaqm, "--redo") == ["STALE"]
    assert json.loads(kept.read_text()) == fresh and len(fresh["cells"]) == 2


def test_a_record_takes_no_run_of_another_build(fairaqm: Fairaqm) -> None:
    record = json.loads(RESULTS.read_text())
    for origin in record["settings"].values():
        origin["build"] = "0" * 16
    (fairaqm.folder / "old.json").write_text(json.dumps(record))
    assert "run it again" in xtask(fairaqm).refusal("record", "new.json", "--add=old.json")


def test_validate_takes_the_nearest_stack_at_hand_and_names_it(
    fairaqm: Fairaqm, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.delenv("NSC_LIBRARY", raising=False)
    only = "--only=gamma=3", "--only=delay=5ms", "--only=population=1/10"
    report = fairaqm.json("validate", "abc/2", "--runs=1", *only)
    assert report["settings"]["abc/2"]["tcp"]["stack"] == "linux" and not report["warnings"]
    monkeypatch.setenv("XDG_CACHE_HOME", str(fairaqm.folder))
    report = fairaqm.json("validate", "abc/2", "--runs=1", *only)
    assert report["settings"]["abc/2"]["tcp"]["stack"] == "simulator"
    assert "Linux's is not built" in report["warnings"][0]
