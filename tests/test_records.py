"""The kept validation is that of today's code."""

import json

import pytest
from support import ROOT, Fairaqm

RESULTS = ROOT / "validation/results.json"


@pytest.mark.parametrize(
    "record",
    [
        "results",
        "records/second-stack",
        "records/second-seed",
        "records/nsc-in-inet",
        "records/figures",
    ],
)
def test_no_table_has_gone_stale(fairaqm: Fairaqm, record: str) -> None:
    done = fairaqm.attempt("record", ROOT / f"validation/{record}.json")
    assert done.returncode == 0, done.stdout + done.stderr
    skipped = [line for line in done.stdout.splitlines() if line.startswith("skipped")]
    if skipped:
        pytest.skip("the other tables are fresh, but it " + "; ".join(skipped))


def test_the_control_of_every_check_that_holds_fails() -> None:
    record = json.loads((ROOT / "validation/records/figures.json").read_text())
    checks = [check for figure in record["figures"] for check in figure["checks"]]
    assert checks and not [c["claim"] for c in checks if c["holds"] and not c["control_fails"]]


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
    if (
        fairaqm.json("figures", "abc/fig1")["engine_version"]
        != origin["fingerprint"]["engine_version"]
    ):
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
