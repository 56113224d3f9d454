"""The OMNeT++ project and the INET engine, against the user's own installation."""

import csv
import os
import re
import shutil
from pathlib import Path

import pytest
from support import EXAMPLE, ROOT, SCHEMES, Fairaqm, attempt, camel, dumbbell, rates, run, udp

MODULE = ROOT / "omnetpp-module"
INET = "--engine=inet"


@pytest.mark.parametrize("test", sorted(MODULE.glob("tests/*.test")), ids=lambda file: file.stem)
def test_opp_test(omnetpp: Path, test: Path, tmp_path: Path) -> None:
    run("opp_test", "gen", "-w", tmp_path, test)
    assert "PASS: 1" in run(
        "opp_test", "run", "-v", "-w", tmp_path, "-p", omnetpp / "tests/run", test
    )


with (MODULE / "simulations/fingerprints.csv").open() as file:
    FINGERPRINTS = list(csv.DictReader(file))


@pytest.mark.parametrize("row", FINGERPRINTS, ids=lambda row: row["config"])
def test_fingerprint(omnetpp: Path, row: dict[str, str], tmp_path: Path) -> None:
    options = [
        f"--fingerprint={row['fingerprint']}",
        f"--sim-time-limit={row['limit']}",
        f"--result-dir={tmp_path}",
    ]
    output = run(
        "./run", "-u", "Cmdenv", "-c", row["config"], *options, cwd=omnetpp / "simulations"
    )
    assert "Fingerprint successfully verified" in output and "undisposed" not in output


def test_the_examples_record_the_throughput_of_each_class(omnetpp: Path, tmp_path: Path) -> None:
    options = ["--warmup-period=0s", "--sim-time-limit=1.5s", f"--result-dir={tmp_path}"]
    run("./run", "-u", "Cmdenv", "-c", "Fsreqm", *options, cwd=omnetpp / "simulations")
    (file,) = tmp_path.glob("*.vec")
    text = file.read_text()
    numbers = re.findall(r"^vector (\d+) .*10\.0\..*classThroughput", text, re.M)
    assert len(numbers) == 5 and all(f"\n{number}\t" in text for number in numbers)


@pytest.mark.parametrize("scheme", [*SCHEMES, "codel", "pie", "fq-codel", "fq-codel-nested", "drr"])
def test_an_example_of_inet_needs_only_the_typename(
    omnetpp: Path, scheme: str, tmp_path: Path
) -> None:
    examples = Path(os.environ["INET_ROOT"]) / "examples"
    ini = (
        shutil.copytree(examples / "inet/bulktransfer", tmp_path / "inet/bulktransfer")
        / "omnetpp.ini"
    )
    shutil.copy(examples / "package.ned", tmp_path)
    ini.write_text(ini.read_text().replace("DropTailQueue", f"{camel(scheme)}Queue"))
    words = (
        omnetpp / "simulations/run",
        "-u",
        "Cmdenv",
        "-c",
        "inet_inet_2b",
        "--**.vector-recording=false",
    )
    limit = "--sim-time-limit=10s"
    if scheme == "abc":
        # INET's SACK fails after 3.35 s here, as it does under a drop-tail queue of 7 packets.
        failed = attempt(*words, limit, cwd=ini.parent, NEDPATH=tmp_path)
        assert re.search("empty chunk is not allowed.*inet::tcp::TcpConnection", failed.stderr)
        limit = "--sim-time-limit=3s"
    output = run(*words, limit, cwd=ini.parent, NEDPATH=tmp_path)
    (scalars,) = ini.parent.glob("results/*.sca")
    assert re.search(r"classBytes:sum\"? \d{6}", scalars.read_text()) and "undisposed" not in output


def test_the_benchmark_finds_its_baseline(omnetpp: Path, tmp_path: Path) -> None:
    options = '--*.queue.typename="RedDropperQueue"', f"--result-dir={tmp_path}"
    assert "ns per packet" in run("./run", "bench.ini", *options, cwd=omnetpp / "tests")


def test_the_seed_set_decides_the_verdicts(omnetpp: Path, fairaqm: Fairaqm) -> None:
    users = ['udp = { rate = "9Mbps", jitter = 0 }'] * 2
    text = dumbbell("abc", *users, seconds=2)
    first, again, other = (
        fairaqm.point(text, INET, f"--seed={s}", f"--out={o}")
        for s, o in [(1, "a"), (1, "b"), (2, "a")]
    )
    assert first == again != other


@pytest.mark.parametrize("scheme", ["abc", "faba", "sfed", "fsreqm", "bat", "cpq", "drr"])
def test_constant_rates_agree_with_ns3(omnetpp: Path, fairaqm: Fairaqm, scheme: str) -> None:
    link = 'params.classify = "source"'
    text = dumbbell(scheme, udp(9), udp(6), udp(2), seconds=60, link=link)
    assert rates(fairaqm.point(text, INET)) == pytest.approx(rates(fairaqm.point(text)), rel=0.03)


def assert_engines_agree(fairaqm: Fairaqm, text: str, tolerance: float) -> None:
    """By the mean of four runs, as single runs of one engine differ by up to 8%."""
    file = fairaqm.scenario(text)
    ns3, inet = (
        fairaqm.json("run", file, "--runs=4", *engine)["points"][0] for engine in [[], [INET]]
    )
    assert rates(inet) == pytest.approx(rates(ns3), rel=tolerance)


@pytest.mark.parametrize("scheme", ["faba", "sfed", "fsreqm", "bat", "cpq"])
def test_tcp_shares_agree_with_ns3(omnetpp: Path, fairaqm: Fairaqm, scheme: str) -> None:
    tcp, link = "count = 4, tcp = {}", 'buffer = "200p"'
    if scheme == "cpq":
        # When a full bucket runs dry depends on TCP's first slow start.
        link = "params = { initial_fill = 0.05, max_probability = 0.02 }"
        tcp = 'rtt = "100ms", tcp = { flows = 4 }'
    top = 'access.timing_noise = "0s"\ntuning = "paper"'
    text = dumbbell(scheme, udp(9), tcp, seconds=40, top=top, link=link)
    assert_engines_agree(fairaqm, text, 0.1)


def test_sfed_agrees_closely_under_one_tcp(omnetpp: Path, fairaqm: Fairaqm) -> None:
    """Its gap above comes from the two models of TCP, and not from the queue."""
    if not os.environ.get("NSC_LIBRARY"):
        pytest.skip("NSC was not found: set NSC_LIBRARY")
    top = 'access.timing_noise = "0s"\ntuning = "paper"\ntcp.stack = "nsc"'
    users = udp(9), "count = 4, tcp = {}"
    text = dumbbell("sfed", *users, seconds=40, top=top, link='buffer = "200p"')
    assert_engines_agree(fairaqm, text, 0.04)


def test_a_lost_syn_costs_a_second(fairaqm: Fairaqm, engine: str) -> None:
    """A tenth of the handshakes loses a packet, and so the 95th percentile is one timeout."""
    user = 'tcp = { load = "0.1Mbps", transfer = "1kB" }'
    text = dumbbell("fifo", user, seconds=60, link="loss = 0.1")
    (group,) = fairaqm.point(text, engine)["groups"]
    assert 1 < group["finish_p95_seconds"] < 1.3


def test_the_analysis_file_draws_the_examples(omnetpp: Path, tmp_path: Path) -> None:
    if attempt("opp_charttool", "--help").returncode != 0:
        pytest.skip("opp_charttool lacks its Python packages")
    for config in ["Abc", "Fsreqm"]:
        options = ["--warmup-period=1s", "--sim-time-limit=2s", f"--result-dir={tmp_path}/results"]
        run("./run", "-u", "Cmdenv", "-c", config, *options, cwd=omnetpp / "simulations")
    for file in ["simulations/Dumbbell.anf", ".project"]:
        shutil.copy(omnetpp / file, tmp_path)
    inet = f"/inet={os.environ['INET_ROOT']}"
    run("opp_charttool", "imageexport", "Dumbbell.anf", "-f", "svg", "-p", inet, cwd=tmp_path)
    charts = [file.read_text() for file in tmp_path.glob("*.svg")]
    assert len(charts) == 2 and all("Fsreqm" in chart and "Abc" in chart for chart in charts)


def test_lwip_runs_and_names_stay_text(omnetpp: Path, fairaqm: Fairaqm) -> None:
    odd = """--set=users.heavy.params.class='a"${b}#\\c'"""
    point = fairaqm.json("run", ROOT / "examples/inet-lwip.toml", INET, "--runs=1", odd)["points"][
        0
    ]
    assert point["ratio"] < 2 and point["utilization"] > 0.95


def test_lwips_share_is_what_its_window_allows(omnetpp: Path, fairaqm: Fairaqm) -> None:
    user = 'packet_size = "576B", rtt = "100ms", tcp = {{ variant = "lwip"{} }}'
    users = (user.format(source) for source in ["", ', transfer = "5360B", every = "2s"'])
    endless, transfers = fairaqm.point(dumbbell("fifo", *users), INET)["groups"]
    assert endless["max_min_mbps_per_user"] == pytest.approx(4 * 576 * 8 / 0.1e6, rel=0.02)
    assert endless["harm"] < 0.1
    # Ten full segments, and 124 bytes to open and close.
    assert transfers["max_min_mbps_per_user"] == pytest.approx(
        (10 * 576 + 124) * 8 / 2e6, rel=0.005
    )


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("users.heavy.tcp.variant=cubic", "INET has no cubic"),
        ("users.heavy.tcp.variant=bbr", "INET has no bbr"),
        ("users.heavy.tcp.variant=newreno", "tcp.sack = false"),
    ],
)
def test_what_inet_lacks_is_refused_by_name(fairaqm: Fairaqm, setting: str, words: str) -> None:
    assert words in fairaqm.refusal("run", EXAMPLE, INET, "--stack=simulator", "--set", setting)


def test_a_missing_inet_gets_advice(fairaqm: Fairaqm) -> None:
    assert "Build INET" in fairaqm.refusal("run", EXAMPLE, INET, INET_ROOT=fairaqm.folder)
