"""The source archive as a module in an ns-3 tree: Debian's source package, or FAIRAQM_NS3_TREE."""

import os
import re
import shutil
from pathlib import Path

import pytest
from support import CARGO_TARGET, ROOT, attempt, newest, run

pytestmark = pytest.mark.platforms

CONFIGURE = [
    *("./ns3", "configure", "-G", "Ninja", "--build-profile=debug", "--enable-modules=fairaqm"),
    *("--enable-asserts", "--enable-examples", "--enable-tests", "--disable-gtk"),
    *("--filter-module-examples-and-tests=fairaqm", "--"),
    # Without debug symbols, ns-3 builds in half the time.
    "-DCMAKE_CXX_FLAGS_DEBUG=-g0",
    f"-DFAIRAQM_CARGO_TARGET_DIR={CARGO_TARGET}",
]


@pytest.fixture(scope="module")
def tree() -> Path:
    given = os.environ.get("FAIRAQM_NS3_TREE")
    if not given and not Path("/etc/debian_version").exists():
        pytest.skip("this is not Debian: set FAIRAQM_NS3_TREE to an ns-3 source tree")
    tree = Path(given or run("sh", ROOT / "scripts/fetch-ns3-source.sh").strip())
    shutil.rmtree(tree / "contrib/fairaqm", ignore_errors=True)
    (tree / "contrib").mkdir(exist_ok=True)
    run("make", "dist-source", cwd=ROOT)
    run("tar", "-xf", newest("*-source.tar.gz"), "-C", tree / "contrib")
    run(*CONFIGURE, "-UFAIRAQM_CARGO", cwd=tree)
    run("nice", "./ns3", "build", "-j2", cwd=tree)
    return tree


def example(tree: Path, name: str) -> list[float]:
    output = run("./ns3", "run", "--no-build", f"fairaqm-{name}-example", cwd=tree)
    return [float(rate) for rate in re.findall(r": ([\d.]+) Mb/s", output)]


@pytest.mark.parametrize("suite", ["attribute", "classifier", "link", "network", "queue-disc"])
def test_suite(tree: Path, suite: str) -> None:
    assert "1 of 1 tests passed" in run(
        "./test.py", "--no-build", "-s", f"fairaqm-{suite}", cwd=tree
    )


def test_test_py_runs_the_examples(tree: Path) -> None:
    kernel = Path(run("sh", ROOT / "real-tcp/linux/build.sh").strip()) / "fairaqm-linux"
    words = "./test.py", "--no-build", "--constrain=example"
    assert "6 of 6 tests passed" in run(*words, cwd=tree, FAIRAQM_LINUX=kernel)


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [
        ("abc", 1.4, 2.8),
        ("faba", 0.7, 1.6),
        ("bat", 2.7, 3.7),
        ("cpq", 3.5, 6.5),
        ("fsreqm", 1.6, 3),
    ],
)
def test_example_holds_its_first_user_to_its_share(
    tree: Path, name: str, least: float, most: float
) -> None:
    rates = example(tree, name)
    assert least < rates[0] < most and sum(rates) > 8


def test_without_cargo_the_rest_of_ns3_builds(tree: Path) -> None:
    done = attempt(*CONFIGURE, "-DFAIRAQM_CARGO=OFF", cwd=tree)
    assert done.returncode == 0 and "fairaqm needs cargo" in done.stdout + done.stderr
    run("nice", "./ns3", "build", "-j2", cwd=tree)
