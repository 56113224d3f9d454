"""The command's main paths, on the ns-3 of the build and on Debian's, where cargo installs it."""

import shutil
from pathlib import Path

import pytest
from support import BINARY, EXAMPLE, ROOT, Fairaqm, dumbbell, newest, run

SHORT = ["--set=duration=2s", "--set=warmup=1s", "--set=bottleneck.rate=2Mbps", "--runs=1"]
# All that each ns-3 from 3.37 on has. Westwood became WestwoodPlus in 3.38.
CONTROLS = [
    *("reno", "newreno", "cubic", "bic", "bbr", "dctcp", "highspeed", "htcp", "hybla", "illinois"),
    *("ledbat", "lp", "scalable", "vegas", "veno", "yeah"),
]
STOCK = ["fifo", "red", "pie", "codel", "fqcodel", "drr"]
BY_TYPE_ID = ["ns3::CobaltQueueDisc", "ns3::FqCobaltQueueDisc", "ns3::FqPieQueueDisc"]


@pytest.fixture(scope="module")
def on_debian(tmp_path_factory: pytest.TempPathFactory) -> Path:
    if not Path("/usr/include/ns3/queue-disc.h").exists():
        pytest.skip("libns3-dev is not installed")
    folder = tmp_path_factory.mktemp("debian")
    # A repository of the work tree's tracked files, so that a file that git lacks is missed.
    run("make", "dist-source", cwd=ROOT)
    run("tar", "-xf", newest("*-source.tar.gz"), cwd=folder)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in [["init"], ["add", "--force", "."], [*author, "commit", "--message=test"]]:
        run("git", *words, cwd=folder / "fairaqm")
    # A copy of the main build spares compiling the dependencies again.
    ours = shutil.ignore_patterns("*fairaqm*")
    shutil.copytree(BINARY.parent, folder / "target/release", ignore=ours)
    run(
        *("cargo", "install", "--locked", "--git", (folder / "fairaqm").as_uri(), "fairaqm"),
        *("--root", folder, "--target-dir", folder / "target"),
        # Optimizing would take most of the time.
        *(
            f"--config=profile.release.package.fairaqm{part}.opt-level=0"
            for part in ["", "-engines", "-report"]
        ),
        NS3_DIR="/usr",
    )
    return folder / "bin/fairaqm"


@pytest.fixture(params=["built", pytest.param("debian", marks=pytest.mark.platforms)])
def command(request: pytest.FixtureRequest, tmp_path: Path) -> Fairaqm:
    is_built = request.param == "built"
    return Fairaqm(tmp_path, BINARY if is_built else request.getfixturevalue("on_debian"))


def test_each_congestion_control_fills_a_link(command: Fairaqm) -> None:
    text = dumbbell("fifo", "tcp = {}", top=f"sweep.users.group1.tcp.variant = {CONTROLS}")
    points = command.json("run", command.scenario(text), *SHORT)["points"]
    # TCP-LP backs off from the delay that it causes itself.
    for control, point in zip(CONTROLS, points, strict=True):
        assert point["utilization"] > (0.2 if control == "lp" else 0.8), control


def test_cubic_takes_its_own_attributes_and_no_others(command: Fairaqm) -> None:
    def queue(beta: float) -> float:
        user = f'tcp = {{ variant = "cubic", params.Beta = {beta} }}'
        return float(command.point(dumbbell("fifo", user, seconds=4))["queue_packets"])

    assert queue(0.2) < queue(0.9)
    file = command.scenario(dumbbell("fifo", 'tcp = { variant = "cubic", params.Sack = false }'))
    assert "has no attribute `Sack`" in command.attempt("run", file).stderr


def test_compare_enters_every_queue_and_its_result_runs_again(command: Fairaqm) -> None:
    more = [f"--queue={queue}" for queue in BY_TYPE_ID]
    points = command.json("compare", EXAMPLE, *SHORT, *more)["points"]
    assert {point["queue"] for point in points} > {*STOCK, *BY_TYPE_ID, "abc/paper"}
    assert all(point["utilization"] > 0.3 for point in points)
    stored = command.out / f"compare-{EXAMPLE.stem}.json"
    assert command.json("run", stored, "--only=queue=abc,pie")["differences"] == []


def test_evaluate_runs_its_cubic_scenario(command: Fairaqm) -> None:
    points = command.json("evaluate", "--quick", "pie", "--only=scenario=cubic")["points"]
    assert points and all(point["utilization"] > 0.5 for point in points)


@pytest.mark.parametrize("table", ["fsreqm/1", "cpq/2"])
def test_validate_runs_a_table(command: Fairaqm, table: str) -> None:
    short = ["--set=duration=3s", "--set=warmup=1s", "--runs=1"]
    cells = command.json("validate", table, "--quick", *short)["cells"]
    assert cells and all(cell["measured"] is not None for cell in cells)
