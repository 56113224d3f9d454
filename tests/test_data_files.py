"""Logs and distributions decide a run as their headings and the scenario say, also in a rerun."""

import hashlib
import json

import pytest
from support import Fairaqm, one_link, rates, udp

LOG = 'trace = "log.csv", delay = "5ms"'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheet_s_log_gives_its_rate(fairaqm: Fairaqm, encoding: str) -> None:
    text = "# Müller\r\n5G drive;\r\nrate (Mbit/s);time (ms)\r\n0,5;0\r\n1,5;250\r\n;\r\n"
    (fairaqm.folder / "log.csv").write_bytes(text.encode(encoding))
    point = fairaqm.point(one_link(3, LOG, udp(3)))
    assert rates(point) == pytest.approx([1], rel=0.02)
    assert fairaqm.json("run", fairaqm.out / "run-scenario.json")["differences"] == []


def test_a_result_keeps_the_columns_that_the_user_named(fairaqm: Fairaqm) -> None:
    rows = (f"2024-03-05 10:15:3{second},62500,250000\n" for second in range(3))
    (fairaqm.folder / "log.csv").write_text("time,upload,download\n" + "".join(rows))
    text = one_link(3, f'{LOG}, trace_unit = "B"', udp(3))
    assert "2 `upload`, 3 `download`" in fairaqm.refusal("run", fairaqm.scenario(text))
    for columns, mbps in [("[1, 2]", 0.5), ('["time", "download"]', 2)]:
        point = fairaqm.point(text, f"--set=bottleneck.trace_columns={columns}")
        assert rates(point) == pytest.approx([mbps], rel=0.02)
    (fairaqm.folder / "log.csv").unlink()
    assert fairaqm.json("run", fairaqm.out / "run-scenario.json")["differences"] == []


def test_a_result_whose_heading_was_not_read_runs_as_it_did(fairaqm: Fairaqm) -> None:
    """Releases without `follows_heading` gave a file the result of its bare numbers."""
    numbers = "0,500\n1,2000\n"
    (fairaqm.folder / "log.csv").write_text(numbers)
    fairaqm.point(one_link(2, f'{LOG}, trace_unit = "kbps"', udp(3), warmup=1))
    result = json.loads((fairaqm.out / "run-scenario.json").read_text())
    text = "time_ms,rate_Mbps\n" + numbers
    digest = hashlib.sha256(text.encode()).hexdigest()
    result["files"] = {digest: text}
    link = result["points"][0]["scenario"]["bottlenecks"][0]
    link["steps"] = {"file": "log.csv", "sha256": digest, "unit": "kbps"}
    (fairaqm.folder / "released.json").write_text(json.dumps(result))
    rerun = fairaqm.json("run", "released.json")
    assert rerun["differences"] == []
    assert rates(rerun["points"][0]) == pytest.approx([2], rel=0.02)
