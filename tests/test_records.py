"""The kept validation is that of today's code."""

import json
import shutil
from pathlib import Path
from typing import Any

import pytest
from support import ROOT, Fairaqm, dumbbell, udp

RESULTS = ROOT / "validation/results.json"
# What tells the subject of each record that is not of the papers.
SUBJECTS = {
    "records/agreement-ns3": f"--scenario={ROOT}/validation/agreement.toml",
    "records/agreement-inet": f"--scenario={ROOT}/validation/agreement.toml",
    "records/abc-over-pie": f"--scenario={ROOT}/examples/abc-over-pie.toml",
    "records/linux-bbr-and-cubic": f"--scenario={ROOT}/examples/bbr-and-cubic.toml",
    "records/evaluation": "--evaluation",
}
RECORDS = sorted(
    str(file.relative_to(RESULTS.parent).with_suffix("")) for file in RESULTS.parent.rglob("*.json")
)


@pytest.fixture(scope="module")
def sharing(tmp_path_factory: pytest.TempPathFactory) -> Fairaqm:
    """The records of two seeds have one fingerprint, and so can share its runs."""
    return Fairaqm(tmp_path_factory.mktemp("records"))


@pytest.mark.parametrize("record", RECORDS)
def test_no_record_has_gone_stale(sharing: Fairaqm, record: str) -> None:
    subject = [SUBJECTS[record]] if record in SUBJECTS else []
    done = sharing.attempt("record", ROOT / f"validation/{record}.json", *subject)
    assert done.returncode == 0, done.stdout + done.stderr
    skipped = [line for line in done.stdout.splitlines() if line.startswith("skipped")]
    if skipped:
        pytest.skip("the rest is fresh, but it " + "; ".join(skipped))


def judged_cells(record: Path) -> dict[tuple[str, str, str], Any]:
    cells = json.loads(record.read_text())["cells"]
    return {(c["table"], c["cell"], c["metric"]): c for c in cells if c["tolerance"] is not None}


def test_the_scheme_acts_in_every_cell_but_two() -> None:
    """With the same seed and runs, a scheme that never acts gives its baseline's figure exactly."""
    baseline = judged_cells(ROOT / "validation/records/baseline.json")
    idle = []
    for key, cell in judged_cells(RESULTS).items():
        assert cell["runs"] == baseline[key]["runs"], key
        if cell["measured"] == baseline[key]["measured"] and "scheme=red" not in cell["cell"]:
            idle.append(key)
    # docs/validation.md names these: no bucket of the third link runs dry, even at full length.
    assert idle == [("cpq/4", f"at=3 scheme=afcp-{kind}", "utilization") for kind in "ab"]


def test_each_miss_of_cpqs_table_4_has_a_second_seed() -> None:
    cells = judged_cells(RESULTS).items()
    misses = {key for key, cell in cells if key[0] == "cpq/4" and not cell["within"]}
    assert misses <= judged_cells(ROOT / "validation/records/second-seed.json").keys()


def test_a_plain_run_is_tied_to_its_scenario(fairaqm: Fairaqm) -> None:
    file = fairaqm.scenario(dumbbell("abc", udp(9), udp(4), seconds=1))
    fairaqm.json("run", file, "--runs=1")
    record = "record", "kept.json", f"--scenario={file}"
    add = "--add=fairaqm-out/run-scenario.json"
    assert fairaqm.attempt(*record, add).returncode == 0
    assert fairaqm.attempt(*record).stdout.startswith("fresh")
    fairaqm.scenario(dumbbell("abc", udp(9), udp(5), seconds=1))
    assert fairaqm.attempt(*record).stdout.startswith("STALE")
    assert "is not a run of" in fairaqm.attempt(*record, add).stderr


def test_a_part_of_the_evaluation_is_no_record_of_it(fairaqm: Fairaqm) -> None:
    fairaqm.json("evaluate", "fifo", "--only=scenario=flood", "--quick")
    done = fairaqm.attempt("record", "kept.json", "--evaluation", "--add=fairaqm-out/evaluate.json")
    assert done.returncode == 1 and "is not a run of the evaluation" in done.stderr


def test_a_part_or_a_quick_run_replaces_no_table(fairaqm: Fairaqm) -> None:
    shutil.copy(RESULTS, fairaqm.folder)
    part = "validate", "faba/1", "--runs=1", "--only=scheme=faba", "--only=buffer=78p"
    for options, words in [([], "would replace 25"), (["--quick"], "no run with --quick")]:
        assert len(fairaqm.json(*part, *options)["warnings"]) == len(options)
        done = fairaqm.attempt("record", "results.json", "--add=fairaqm-out/validate.json")
        assert done.returncode == 1 and words in done.stderr
    assert (fairaqm.folder / "results.json").read_text() == RESULTS.read_text()
    assert "--set has changed" in fairaqm.attempt(*part, "--quick", "--set=duration=11s").stderr


def test_a_baseline_is_no_regression_and_no_record_of_the_scheme(fairaqm: Fairaqm) -> None:
    only = "--only=gamma=3", "--only=delay=5ms", "--only=population=1/10", "--stack=simulator"
    (cell,) = fairaqm.json("validate", "abc/2", "--baseline", "--runs=2", *only)["cells"]
    assert cell["measured"] > 5 * cell["published"]
    shutil.copy(RESULTS, fairaqm.folder)
    done = fairaqm.attempt("record", "results.json", "--add=fairaqm-out/validate-baseline.json")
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


def test_a_changed_table_is_stale(fairaqm: Fairaqm) -> None:
    record = json.loads(RESULTS.read_text())
    origin = record["settings"]["cpq/3"]
    if fairaqm.simulator() != origin["fingerprint"]["engine_version"]:
        pytest.skip("the fingerprints are those of another ns-3")
    origin["fingerprint"]["digest"] = record["settings"]["cpq/2"]["fingerprint"]["digest"]
    file = fairaqm.folder / "record.json"
    file.write_text(json.dumps({**record, "settings": {"cpq/3": origin}}))
    done = fairaqm.attempt("record", file)
    assert done.returncode == 1 and done.stdout == "STALE cpq/3\n"


def test_a_record_takes_no_run_of_another_build(fairaqm: Fairaqm) -> None:
    record = json.loads(RESULTS.read_text())
    for origin in record["settings"].values():
        origin["build"] = "0" * 16
    (fairaqm.folder / "old.json").write_text(json.dumps(record))
    assert "run it again" in fairaqm.refusal("record", "new.json", "--add=old.json")


def test_without_nsc_validate_says_which_stack_it_ran(
    fairaqm: Fairaqm, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.delenv("NSC_LIBRARY", raising=False)
    only = "--only=gamma=3", "--only=delay=5ms", "--only=population=1/10"
    report = fairaqm.json("validate", "abc/2", "--runs=1", *only)
    assert report["settings"]["abc/2"]["tcp"]["stack"] == "simulator"
    assert "NSC_LIBRARY is not set" in report["warnings"][0]
