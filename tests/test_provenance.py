"""Only the scenario decides a run, and whatever else could is in its key and its label."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest
from support import BINARY, ROOT, Fairaqm, dumbbell, rates, run, udp

# As seen from the module.
DRIVER = "../command/engines/inet/driver"
INET = "--engine=inet"
ONCE = "run", "scenario.toml", "--runs=1", "--json"


def simulate(fairaqm: Fairaqm, *words: str, **env: str | Path) -> tuple[str, list[float]]:
    """The label and the rates of a run that must not come from the cache."""
    done = fairaqm.attempt(*ONCE, *words, **env)
    assert done.returncode == 0 and "Simulating 1 of 1" in done.stderr, done.stderr
    report = json.loads(done.stdout)
    return report["engine_version"], rates(report["points"][0])


def build_library(file: Path, source: str, *flags: str | Path) -> None:
    file.with_suffix(".cc").write_text(source)
    run("c++", "-shared", "-fPIC", file.with_suffix(".cc"), "-o", file, *flags)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("NS_ATTRIBUTE_DEFAULT", "ns3::AbcQueueDisc::Gamma=0"),
        ("NS_GLOBAL_VALUE", "SimulatorImplementationType=ns3::Missing"),
    ],
)
def test_ns3s_variables_change_nothing(fairaqm: Fairaqm, name: str, value: str) -> None:
    fairaqm.scenario(dumbbell("abc", udp(16), udp(6), seconds=2))
    done = fairaqm.attempt(*ONCE, **{name: value})
    assert f"{name} is ignored" in done.stderr
    assert json.loads(done.stdout) == fairaqm.json(*ONCE[:-1], "--out=clean")


def test_no_variable_of_the_users_reaches_a_simulation(fairaqm: Fairaqm, engine: str) -> None:
    source = """
        #include <cstdio>
        #include <cstdlib>
        const int said = std::fprintf(stderr, "It sees %s\\n", std::getenv("OWN") ?: "nothing");
    """
    if engine == INET:
        build_library(fairaqm.folder / "libown.so", source)
    else:
        queue = f'#include "{ROOT}/examples/own-queue.cc"'
        flags = run(BINARY, "ns3-flags").split()
        build_library(fairaqm.folder / "libown.so", queue + source, *flags)
    fairaqm.scenario(dumbbell("fifo", udp(1), seconds=1))
    done = fairaqm.attempt(*ONCE, engine, "--load=libown.so", OWN="something")
    assert "It sees nothing" in done.stderr.partition("Simulating")[2]


def test_an_ns3_library_that_changes_under_its_name_simulates_afresh(fairaqm: Fairaqm) -> None:
    fairaqm.scenario(dumbbell("fifo", udp(1), seconds=1))
    label, _ = simulate(fairaqm)
    (library,) = re.findall(r"=> (\S*libns3\S*-traffic-control\S*)", run("ldd", BINARY))
    copy = Path(shutil.copy(library, fairaqm.folder))
    assert "done already" in fairaqm.attempt(*ONCE, LD_LIBRARY_PATH=fairaqm.folder).stderr
    copy.write_bytes(copy.read_bytes() + b"rebuilt")
    assert simulate(fairaqm, LD_LIBRARY_PATH=fairaqm.folder)[0] != label


def test_so_does_a_library_that_a_loaded_one_needs(fairaqm: Fairaqm) -> None:
    helper = fairaqm.folder / "libhelper.so"
    build_library(helper, "int value = 1;")
    queue = f'#include "{ROOT}/examples/own-queue.cc"'
    build_library(fairaqm.folder / "own.so", queue, *run(BINARY, "ns3-flags").split(), helper)
    fairaqm.scenario(dumbbell("fifo", udp(1), seconds=1))
    label, _ = simulate(fairaqm, "--load=own.so")
    build_library(helper, "int value = 2;")
    assert simulate(fairaqm, "--load=own.so")[0] != label


def test_each_rerun_of_a_result_simulates_afresh(fairaqm: Fairaqm) -> None:
    fairaqm.point(dumbbell("fifo", udp(1), seconds=1))
    for _ in range(2):
        done = fairaqm.attempt("run", fairaqm.out / "run-scenario.json")
        assert "Simulating 1 of 1" in done.stderr and "\n0 of " in done.stdout


@pytest.mark.parametrize("words", [[], ["--engine=ns3"]])
def test_a_stored_result_names_its_programs_and_runs_none(
    fairaqm: Fairaqm, words: list[str]
) -> None:
    fairaqm.point(dumbbell("fifo", udp(1), seconds=1), "--out=first")
    result, mark = fairaqm.folder / "first/run-scenario.json", fairaqm.folder / "mark"
    stored = json.loads(result.read_text())
    stored["engine"] = "linux"
    program = {"client": ["touch", str(mark)], "server": ["sleep", "5"]}
    stored["points"][0]["scenario"]["groups"][0]["traffic"] = {"program": program}
    result.write_text(json.dumps(stored))
    said = fairaqm.refusal("run", result, *words)
    assert f'["touch", "{mark}"]' in said and '["sleep", "5"]' in said and "--engine linux" in said
    assert not mark.exists()


@pytest.fixture
def module(omnetpp: Path, fairaqm: Fairaqm) -> Path:
    """A copy of the built module, for FAIRAQM_OMNETPP."""
    fairaqm.scenario(dumbbell("abc", udp(16), udp(6), seconds=1))
    for folder in ["src", DRIVER]:
        shutil.copytree(omnetpp / folder, fairaqm.folder / "module" / folder)
    return fairaqm.folder / "module"


def test_an_edited_ned_file_of_the_module_simulates_afresh(fairaqm: Fairaqm, module: Path) -> None:
    label, _ = simulate(fairaqm, INET)
    assert "done already" in fairaqm.attempt(*ONCE, INET, FAIRAQM_OMNETPP=module).stderr
    with (module / "src/AbcQueue.ned").open("a") as file:
        file.write("// edited\n")
    assert simulate(fairaqm, INET, FAIRAQM_OMNETPP=module)[0] != label


def test_an_edited_ned_file_of_the_users_simulates_afresh(omnetpp: Path, fairaqm: Fairaqm) -> None:
    build_library(fairaqm.folder / "libown.so", "int unused;")
    fairaqm.scenario(dumbbell("own.Own", udp(16), udp(6), seconds=1))
    (fairaqm.folder / "own").mkdir()

    def with_gamma(gamma: int) -> tuple[str, list[float]]:
        ned = f"package own; simple Own extends fairaqm.AbcQueue {{ gamma = {gamma}; }}"
        (fairaqm.folder / "own/Own.ned").write_text(ned)
        return simulate(fairaqm, INET, "--load=libown.so")

    (label, unfair), (other_label, fair) = with_gamma(0), with_gamma(3)
    assert label != other_label and fair[1] > 1.3 * unfair[1]


@pytest.mark.parametrize("library", ["src/libfairaqm.so", f"{DRIVER}/libfairaqmdriver.so"])
def test_a_module_of_other_sources_is_refused(fairaqm: Fairaqm, module: Path, library: str) -> None:
    built = (module / library).read_bytes()
    (module / library).write_bytes(re.sub(rb"(fairaqm sources )\d", rb"\1x", built))
    said = fairaqm.refusal(*ONCE, INET, FAIRAQM_OMNETPP=module)
    assert f"{library} was built from other sources" in said


def test_a_module_for_another_inet_is_refused(omnetpp: Path, fairaqm: Fairaqm) -> None:
    fairaqm.scenario(dumbbell("fifo", udp(1), seconds=1))
    other = fairaqm.folder / "inet"
    other.mkdir()
    run("cp", "--recursive", "--symbolic-link", Path(os.environ["INET_ROOT"], "src"), other)
    header = other / "src/inet/common/packet/Packet.h"
    text = header.read_text()
    header.unlink()
    header.write_text(text.replace("protected:", "protected: int added;", 1))
    assert "built for another INET" in fairaqm.refusal(*ONCE, INET, INET_ROOT=other)
