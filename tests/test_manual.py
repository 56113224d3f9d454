"""The commands of the README and the tutorial work, and print what those pages show."""

import os
import re
import shlex
import sys
from pathlib import Path

import pytest
from support import BINARY, ROOT, SANITIZERS, Fairaqm, attempt, dumbbell, run

TUTORIAL = (ROOT / "docs/tutorial.md").read_text()
BLOCK = re.compile(r"([^\n]*)\n\n```(\w+)\n(.*?)```", re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.fixture(scope="module")
def checkout(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """One folder for all pages, so that they share their runs."""
    folder = tmp_path_factory.mktemp("checkout")
    for name in ["examples", "omnetpp-module"]:
        (folder / name).symlink_to(ROOT / name)
    return folder


def section(start: str, end: str) -> str:
    return TUTORIAL[TUTORIAL.index(f"## {start}") : TUTORIAL.index(f"## {end}")]


def follow(text: str, folder: Path, prelude: str = "", **env: str | Path) -> None:
    """Runs each `console` block. A block after a line that ends in `NAME`: is added to that file."""
    fairaqm = Fairaqm(folder)
    brief = fairaqm.scenario(dumbbell("fifo", "tcp = {}", seconds=1))
    versions = fairaqm.json("run", brief, "--runs=1")["engine_version"].split()
    is_pinned = {"ns-3.44", "6.12.122"} <= set(versions)
    env["PATH"] = f"{folder / 'bin'}:{Path(sys.executable).parent}:{os.environ['PATH']}"
    if not (folder / "bin").exists():
        (folder / "bin").mkdir()
        (folder / "bin/fairaqm").symlink_to(BINARY)
    commands = 0
    for lead, language, body in BLOCK.findall(text):
        if file := re.search(r"`([\w.]+\.\w+)`:$", lead):
            with (folder / file[1]).open("a") as opened:
                opened.write(f"\n{body}")
        for step in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:] * (language == "console"):
            command, *shown = step.splitlines()
            done = attempt("bash", "-c", f"{prelude}{command}", cwd=folder, **env)
            assert done.returncode == 0, f"{command}\n{done.stdout[-2000:]}{done.stderr[-2000:]}"
            printed = {line.rstrip() for line in (done.stdout + done.stderr).splitlines()}
            if is_pinned:
                assert set(shown) - {"", "..."} <= printed, f"{command}\n{done.stdout}"
                assert {line for line in printed if "fairaqm: warn" in line} <= set(shown), command
            commands += 1
    assert commands


def test_the_tutorial_from_the_first_run_to_pandas(checkout: Path) -> None:
    if attempt("sh", "-c", "command -v pdflatex").returncode != 0:
        pytest.skip("pdflatex is not installed")
    follow(section("Describe the network", "Use the queue in ns-3"), checkout)
    assert (checkout / "paper.pdf").exists()


@pytest.mark.parametrize("page", ["README.md", "docs/extending.md"])
def test_the_commands_of_a_page(checkout: Path, page: str) -> None:
    follow((ROOT / page).read_text(), checkout)


def test_the_tutorial_in_ns3(checkout: Path, prefix: Path) -> None:
    sanitized = f'c++() {{ command c++ {shlex.join(SANITIZERS)} "$@"; }}; '
    env = {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"), "ASAN_OPTIONS": "detect_leaks=0"}
    follow(section("Use the queue in ns-3", "Use the queue in INET"), checkout, sanitized, **env)


def test_the_tutorial_in_inet(checkout: Path, omnetpp: Path) -> None:
    follow(section("Use the queue in INET", "Next"), checkout)
    scalars = run("sh", "-c", "grep ':classBytes:sum' results/*.sca", cwd=checkout)
    call, *others = sorted(float(line.split()[-1]) * 8 / 20e6 for line in scalars.splitlines())
    assert call == pytest.approx(1, rel=0.02) and others == pytest.approx([3] * 3, rel=0.2)


@pytest.mark.parametrize("language", ["toml", "cpp", "ini"])
def test_the_tutorial_quotes_its_files(language: str) -> None:
    quoted = next(body for _, kind, body in BLOCK.findall(TUTORIAL) if kind == language)
    file = ROOT / f"examples/shared-flat.{language.replace('cpp', 'cc')}"
    assert quoted in re.sub(r"(?m)^ +", "", file.read_text())


def test_the_readme_quotes_its_scenario() -> None:
    assert (ROOT / "examples/two-homes.toml").read_text() in PAGES[0].read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page: Path) -> None:
    for path, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text())
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs, f"{path}#{anchor}"
