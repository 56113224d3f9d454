"""What the command reads, reports and refuses."""

import csv
from pathlib import Path

import pytest
from support import (
    EXAMPLE,
    ROOT,
    SCHEMES,
    XTASK,
    Fairaqm,
    attempt,
    dumbbell,
    rates,
    run,
    udp,
)

SHORT = ["--set", "duration=3s", "--set", "warmup=1s", "--runs", "1"]


def test_the_example_is_fair_and_the_seed_decides_its_numbers(fairaqm: Fairaqm) -> None:
    def points(out: str, seed: str) -> object:
        return fairaqm.json("run", EXAMPLE, *SHORT, "--seed", seed, "--out", out)["points"]

    report = fairaqm.json("run", EXAMPLE)
    (point,) = report["points"]
    assert report["format"] == 1
    assert [group["name"] for group in point["groups"]] == ["heavy", "light"]
    assert 0.85 < point["ratio"] < 1.3 and point["utilization"] > 0.98 and point["jain"] > 0.97
    assert points("a", "1") == points("b", "1") != points("a", "2")


def test_generated_files_are_fresh() -> None:
    assert run(XTASK, "generate", ROOT, "--check") == ""


def test_every_example_runs(fairaqm: Fairaqm) -> None:
    for file in sorted(set(ROOT.glob("examples/*.toml")) - set(ROOT.glob("examples/linux-*"))):
        # The grid's cases set their own rates and lengths; test_tuning.py runs it.
        if not file.name.startswith("inet-"):
            assert (
                fairaqm.json("run", file, *SHORT, "--set=bottleneck.rate=2Mbps")["points"][0][
                    "utilization"
                ]
                > 0.2
            )


def test_validate_reports_cells_as_published(fairaqm: Fairaqm) -> None:
    cells = fairaqm.json("validate", "FSREQM", "--quick")["cells"]
    with (ROOT / "validation/papers/published.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["table"] == "fsreqm/1"]
    assert [cell["cell"] for cell in cells] == [row["cell"] for row in rows]
    for cell, row in zip(cells, rows, strict=True):
        distance = abs(cell["measured"] - float(row["published"]))
        assert cell["within"] == (distance <= float(row["tolerance"]))


def test_compare_ranks_queues_that_are_fair_per_user_first(fairaqm: Fairaqm) -> None:
    users = 'udp = { flows = 8, rate = "2Mbps" }', udp(6)
    report = fairaqm.json(
        "compare", fairaqm.scenario(dumbbell("fifo", *users, seconds=4)), "--runs", "1"
    )
    rank = {point["queue"]: point["rank"] for point in report["points"]}
    assert rank.keys() >= {*SCHEMES, "fifo", "red", "pie", "fqcodel", "fqcodel/user", "drr"}
    assert max(rank["drr"], rank["abc"], rank["faba/user"]) < min(rank["fifo"], rank["fqcodel"])


def test_names_stay_text_in_every_report(fairaqm: Fairaqm) -> None:
    name = "=1+1<script>alert(1)</script>"
    fairaqm.point(dumbbell("abc", udp(1, f'name = "{name}"'), udp(2), seconds=1), "--pcap")
    page = (fairaqm.out / "run-scenario.html").read_text()
    assert "<svg" in page and "&lt;script" in page and "<script" not in page
    with (fairaqm.out / "run-scenario.csv").open() as file:
        assert f"'{name}" in {row["name"] for row in csv.DictReader(file)}
    (capture,) = fairaqm.out.glob("runs/*.pcap")
    assert capture.stat().st_size == pytest.approx(3e6 / 8, rel=0.05)


def test_files_as_people_save_them_give_one_result(fairaqm: Fairaqm) -> None:
    clean = dumbbell("abc", udp(12), seconds=1)
    typed = clean.replace("10Mbps", "10 Mbit/s").replace("12Mbps", "12Mb/s").replace("abc", "ABC")
    file = fairaqm.folder / "saved.toml"
    expected = rates(fairaqm.point(clean))
    for encoding in ["utf-8", "utf-16-le", "utf-16-be"]:
        file.write_bytes(("\ufeff" + typed).replace("\n", "\r\n").encode(encoding))
        assert rates(fairaqm.json("run", file, "--runs", "1")["points"][0]) == expected
    assert len(fairaqm.results()) == 1


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("gamma = 3", "gama = 3", ["scenario.toml:9", "gama", "did you mean `gamma`"]),
        ("gamma = 3", "gamma = -1", ["gamma", "-1", "0 to 100"]),
        ("gamma = 3", "gamma = nan", ["gamma"]),
        ('"10Mbps"', '"10"', ["rate", "no unit"]),
        ('"10Mbps"', '"10mb"', ["rate", "10mb"]),
        ('"10Mbps"', '"1,5Mbps"', ["rate", "comma"]),
        ('"abc"', '"abd"', ["abd", "did you mean `abc`"]),
        ('"15s"', '"30s"', ["warmup", "shorter"]),
        ("count = 10", "count = 100000", ["count", "8000"]),
        ("flows = 10", "flows = 1000000", ["flows", "50000"]),
        ('variant = "reno"', 'variant = "lwip"', ["lwip", "--engine inet"]),
        ("[bottleneck]", "[bottleneck", ["scenario.toml:4"]),
        ("[bottleneck]", "#" * 2**20 + "\n[bottleneck]", ["at most 1048576 bytes"]),
    ],
    ids=lambda value: str(value)[:16],
)
def test_bad_input_is_named(fairaqm: Fairaqm, old: str, new: str, words: list[str]) -> None:
    message = fairaqm.refusal("run", fairaqm.scenario(EXAMPLE.read_text().replace(old, new)))
    assert [word for word in words if word not in message] == [], message


def test_a_sweep_can_be_narrowed_but_not_mislabelled(fairaqm: Fairaqm) -> None:
    file = ROOT / "examples/abc-over-pie.toml"
    assert "--only queue=CASE" in fairaqm.refusal("run", file, "--set=bottleneck.scheme=abc")
    assert "no case `pi`" in fairaqm.refusal("run", file, "--only=queue=pi")
    report = fairaqm.json("run", file, *SHORT, "--only=queue=pie", "--set=bottleneck.rate=1Mbps")
    assert [point["labels"] for point in report["points"]] == [{"queue": "pie"}]


def test_a_missing_ns3_gets_advice(tmp_path: Path) -> None:
    done = attempt("sh", ROOT / "scripts/find-ns3.sh", NS3_DIR=tmp_path)
    assert done.returncode == 1 and "Point it at an install prefix" in done.stderr
