"""The kept validation is that of today's code."""

import json

import pytest
from support import ROOT, Fairaqm

RESULTS = ROOT / "validation/results.json"


@pytest.mark.parametrize(
    "record", ["results.json", "records/second-stack.json", "records/nsc-in-inet.json"]
)
def test_no_table_has_gone_stale(fairaqm: Fairaqm, record: str) -> None:
    done = fairaqm.attempt("record", ROOT / "validation" / record)
    assert done.returncode == 0, done.stdout + done.stderr
    skipped = [line for line in done.stdout.splitlines() if line.startswith("skipped")]
    if skipped:
        pytest.skip("the other tables are fresh, but it " + "; ".join(skipped))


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
