"""What a report leaves for a paper: curves, PDF, LaTeX, and the data of runs and users."""

import csv
import re
import shutil
from pathlib import Path

import pytest
from support import Fairaqm, dumbbell, run, udp

NAME = "a_b & 50% #1 {$x^~\\\\input} [é<γ>] --"
PAGE = r"""
\documentclass[twocolumn]{article}
\usepackage{graphicx}
\begin{document}
\begin{figure}\includegraphics[width=\linewidth]{gamma-groups-mbps-per-user.pdf}\end{figure}
\begin{table}\input{sweep.tex}\end{table}
\begin{table}\input{rates.tex}\end{table}
Text.
\end{document}
"""
NARROW_PAGE = r"""
\documentclass[twocolumn]{article}
\usepackage{graphicx}
\textwidth=5cm
\begin{document}
\begin{table*}\input{verdict.tex}\end{table*}
Text.
\end{document}
"""


def rows(file: Path) -> list[dict[str, str]]:
    with file.open() as opened:
        return list(csv.DictReader(opened))


def typeset(folder: Path, page: str) -> str:
    """Makes page.pdf, and returns the log without the line breaks that TeX puts into it."""
    if not shutil.which("pdflatex") or not shutil.which("pdftotext"):
        pytest.skip("pdflatex or pdftotext was not found")
    (folder / "page.tex").write_text(page)
    log = run("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "page.tex", cwd=folder)
    return log.replace("\n", "")


def test_a_sweep_goes_into_a_page_unedited(fairaqm: Fairaqm) -> None:
    top = 'title = "The title"\nsweep.bottleneck.params.gamma = [0, 1, 3]'
    text = dumbbell("abc", udp(12, f'name = "{NAME}"'), udp(3), seconds=2, top=top)
    fairaqm.json("run", fairaqm.scenario(text))
    folder = fairaqm.out / "run-scenario"
    log = typeset(folder, PAGE)
    assert "Overfull" not in log and "shrinks to tiny letters" in log and "use table*" in log
    plot = run("pdftotext", folder / "gamma-groups-mbps-per-user.pdf", "-")
    assert "Mb/s per user" in plot and "[é<γ>]" in plot and "By group" not in plot
    assert "& 50% #1" in run("pdftotext", "-layout", folder / "page.pdf", "-")
    plots = [{file.stem for file in folder.glob(f"*.{ending}")} for ending in ("svg", "pdf")]
    assert plots[0] == plots[1] - {"page"}


def test_a_wide_sweep_has_its_own_label_and_round_ticks(fairaqm: Fairaqm) -> None:
    cases = [f'"{rate}" = {{ users.1.udp.rate = "{rate}" }}' for rate in ["500kbps", "15.5Mbps"]]
    text = dumbbell("fifo", udp(1), seconds=1) + "\n".join(['[sweep."camera rate"]', *cases])
    fairaqm.json("run", fairaqm.scenario(text), "--runs=1")
    plot = fairaqm.out / "run-scenario/camera-rate-utilization.svg"
    words = [word.strip() for word in re.findall(r"<text[^>]*>([^<]*)", plot.read_text())]
    assert "camera rate (Mbps), log scale" in words
    assert " 0.5 1 2 5 10 " in f" {' '.join(words)} "


def test_a_curve_of_lower_bounds_says_so(fairaqm: Fairaqm) -> None:
    """Each large transfer takes 1.7 s of the link, so the last one outlasts the run."""
    large = 'name = "large", start = "0s", tcp = { transfer = "2MB", every = "2.5s" }'
    small = 'name = "small", start = "4.5s", tcp = { transfer = "2kB" }'
    top = 'overrun = "0s"\nsweep.bottleneck.buffer = ["50p", "100p"]'
    fairaqm.json("run", fairaqm.scenario(dumbbell("fifo", large, small, seconds=8, top=top)))
    folder = fairaqm.out / "run-scenario"
    finish = (folder / "buffer-groups-finish-seconds.svg").read_text()
    assert "large (lower bound)" in finish and finish.count("lower bound") == 1
    assert "lower bound" not in (folder / "buffer-groups-mbps-per-user.svg").read_text()


def test_a_table_explains_its_mark(fairaqm: Fairaqm) -> None:
    """Each run draws another round trip, so the delay is uncertain and the rate is not."""
    file = fairaqm.scenario(dumbbell("fifo", 'rtt = ["20ms", "400ms"], ' + udp(1), seconds=2))
    fairaqm.json("compare", file, "--only=queue=fifo")
    folder, legend = fairaqm.out / "compare-scenario", "(?) marks an interval"
    assert legend in (folder / "verdict.tex").read_text()
    assert legend not in (folder / "rates.tex").read_text()
    log = typeset(folder, NARROW_PAGE)
    assert legend in run("pdftotext", folder / "page.pdf", "-")
    assert "Delete columns" in log and "use table*" not in log


def test_a_lone_line_has_its_name(fairaqm: Fairaqm) -> None:
    """Only one of the two groups has a window."""
    fairaqm.point(dumbbell("fifo", 'name = "download", tcp = {}', udp(1), seconds=2))
    assert "download" in (fairaqm.out / "run-scenario/window.svg").read_text()
    assert "bottleneck 1" in (fairaqm.out / "run-scenario/queue.svg").read_text()


def test_a_line_names_the_key_of_its_case(fairaqm: Fairaqm) -> None:
    top = """sweep.bottleneck.delay = ["1ms", "2ms"]
sweep.marks = { off = {}, on = { bottleneck.params.ecn = true } }"""
    fairaqm.json("run", fairaqm.scenario(dumbbell("abc", udp(12), seconds=2, top=top)))
    plot = (fairaqm.out / "run-scenario/delay-utilization.svg").read_text()
    assert "marks off" in plot and "marks on" in plot


@pytest.mark.parametrize("name", ["starved", "nurse\u2019s", "学生"])
def test_a_rare_letter_takes_no_text_from_the_plots(fairaqm: Fairaqm, name: str) -> None:
    """The plot of the shares marks a starved user with ≤."""
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext was not found")
    fairaqm.point(dumbbell("fifo", f'name = "{name}", tcp = {{}}', udp(30), seconds=4))
    folder = fairaqm.out / "run-scenario"
    assert "≤" in run("pdftotext", folder / "shares.pdf", "-")
    assert "Mb/s per user" in run("pdftotext", folder / "throughput.pdf", "-")


@pytest.mark.parametrize(
    ("scheme", "reason"),
    [("fifo", "overflow"), ("codel", "delayed"), ("pie", "early"), ("fsreqm", "over_share")],
)
def test_each_users_drops_have_their_reason(
    fairaqm: Fairaqm, engine: str, scheme: str, reason: str
) -> None:
    users = udp(8, 'rtt = "30ms", start = "0.5s"'), udp(2.4)
    text = dumbbell(scheme, *users, seconds=6, link='loss = 0.01\nbuffer = "150p"')
    group = fairaqm.point(text.replace("2.4M", "4M") if scheme == "fifo" else text, engine)[
        "groups"
    ][0]
    first, _ = rows(fairaqm.out / "run-scenario/users.csv")
    drops = {key[8:]: int(count) for key, count in first.items() if key.startswith("dropped_")}
    assert drops[reason] > 0 and drops["wire"] > 0 and drops["other"] == 0
    lost = sum(drops.values())
    kept = int(first["delivered_packets"]) / (1 - group["underway"])
    assert group["loss"] == pytest.approx(lost / (lost + kept))
    assert (first["user"], float(first["start_seconds"])) == ("group1 1", 0.5)
    assert float(first["round_trip_ms"]) == pytest.approx(30 + 1.2 + 0.12)


def test_the_runs_add_up_to_the_figures_and_every_row_has_a_name(fairaqm: Fairaqm) -> None:
    fairaqm.json("run", fairaqm.scenario(dumbbell("abc", udp(9), udp(3), seconds=2)))
    runs, means = (
        rows(fairaqm.out / "run-scenario/runs.csv"),
        rows(fairaqm.out / "run-scenario.csv"),
    )
    assert all(row["name"] for row in runs + means)
    values = [float(row["value"]) for row in runs if row["metric"] == "jain"]
    (mean,) = (float(row["mean"]) for row in means if row["metric"] == "jain")
    assert len(set(values)) == 3 and sum(values) / 3 == pytest.approx(mean)


def test_phases_have_figures_of_their_own(fairaqm: Fairaqm) -> None:
    steps = 'steps = [{ rate = "10Mbps", for = "50ms" }, { rate = "2Mbps", for = "150ms" }]'
    point = fairaqm.point(dumbbell("fifo", udp(12), seconds=4).replace('rate = "10Mbps"', steps))
    payload = 1472 / 1502
    assert [phase["name"] for phase in point["phases"]] == ["step 1, 10Mbps", "step 2, 2Mbps"]
    rates = [phase["goodput_mbps"] for phase in point["phases"]]
    assert rates == pytest.approx([10 * payload, 2 * payload], rel=0.03)
    point = fairaqm.point(dumbbell("fifo", udp(2), udp(3, 'start = "3s"'), seconds=4))
    by_name = {phase["name"]: phase["goodput_mbps"] for phase in point["phases"]}
    assert by_name == pytest.approx({"2s to 3s": 2 * payload, "3s to 4s": 5 * payload}, rel=0.02)


def test_the_delay_variation_is_the_spread_above_the_least_wait(fairaqm: Fairaqm) -> None:
    """Each burst of 20 packets comes at twice the link's rate, so its last waits for 9.5."""
    user = 'udp = { rate = "20Mbps", on = "12ms", off = "88ms", jitter = 0 }'
    (group,) = fairaqm.point(dumbbell("fifo", user, seconds=2))["groups"]
    assert group["delay_variation_ms"] == pytest.approx(9.5 * 1.2, rel=0.02)


def test_evaluate_does_what_rfc_7928_asks(fairaqm: Fairaqm) -> None:
    short = ["--quick", "--set=duration=6s", "--set=warmup=2s"]
    points = fairaqm.json("evaluate", "pie", "--only=scenario=ecn,8.2.6", *short)["points"]
    with_ecn, changing = points[:3], points[3:]
    assert any(point["marked"] > 0 for point in with_ecn)
    first, second = (group["goodput_mbps_per_user"] for group in with_ecn[0]["groups"])
    assert with_ecn[0]["goodput_ratio"] == pytest.approx(second / first)
    assert [point["labels"]["queue"] for point in changing] == ["pie", "fifo"] * 2
    assert ", way back" in fairaqm.attempt("evaluate", "pie", "--only=scenario=9.2", *short).stdout
