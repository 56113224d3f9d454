"""The ns-3 module, installed for the ns-3 that the build finds, under sanitizers."""

import re
from pathlib import Path
from typing import Any

import pytest
from support import PROGRAMS, ROOT, SANITIZERS, Fairaqm, compile_with, run

OTHER_MODULES = PROGRAMS / "fairaqm-other-modules-test-suite.cc"
# Wi-Fi's headers must precede any `using namespace ns3`.
SUITES = [OTHER_MODULES, *sorted(ROOT.glob("ns3-module/test/*-test-suite.cc"))]
# The parameters of INET's PacketQueue and its bases, as of 4.5.4.
INET_NAMES = {
    *("packetCapacity", "dataCapacity", "dropperClass", "comparatorClass", "bufferModule"),
    *("displayStringTextFormat", "typename"),
}


def has_other_modules(prefix: Path) -> bool:
    flags = (prefix / "lib/pkgconfig/fairaqm-ns3.pc").read_text()
    return all(f"-{module}" in flags for module in ["wifi", "lte", "config-store"])


@pytest.fixture(scope="module")
def runner(prefix: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("suites")
    suites = [suite for suite in SUITES if suite != OTHER_MODULES or has_other_modules(prefix)]
    # One compilation reads ns-3's headers once.
    source = folder / "runner.cc"
    source.write_text(
        "".join(f'#include "{file}"\n' for file in [*suites, PROGRAMS / "test-runner.cc"])
    )
    # ns-3's runner looks for the top of a source tree.
    (folder / "VERSION").touch()
    (folder / "LICENSE").touch()
    # The wheel's config-store calls GTK, for its dialog alone, and does not link it.
    lenient = "-Wl,--allow-shlib-undefined"
    return compile_with(prefix, "fairaqm-ns3", source, folder, *SANITIZERS, lenient)


@pytest.mark.parametrize("suite", SUITES, ids=lambda suite: suite.stem)
def test_suite(prefix: Path, runner: Path, suite: Path) -> None:
    if suite == OTHER_MODULES and not has_other_modules(prefix):
        pytest.skip("this ns-3 lacks wifi, lte or config-store")
    name = suite.stem.removesuffix("-test-suite")
    said = run(runner, f"--suite={name}", "--verbose", ASAN_OPTIONS="detect_leaks=0")
    assert said.startswith("PASS"), said


def test_released_attributes_keep_their_types_and_defaults(prefix: Path, tmp_path: Path) -> None:
    program = compile_with(prefix, "fairaqm-ns3", PROGRAMS / "attributes.cc", tmp_path, *SANITIZERS)

    def lines(text: str) -> set[str]:
        # Versions of ns-3 differ in whether a value's type has its namespace.
        return set(text.replace("ns3::", "").splitlines())

    released = lines((PROGRAMS / "released-attributes.txt").read_text())
    assert len(released) > 190
    assert released - lines(run(program, ASAN_OPTIONS="detect_leaks=0")) == set()


def test_no_parameter_has_a_name_that_inet_uses(fairaqm: Fairaqm) -> None:
    """The suite fairaqm-attribute asks ns-3 itself. This needs no INET, so that CI runs it."""
    base = (ROOT / "omnetpp-module/src/FairQueue.ned").read_text()
    ours = set(re.findall(r"^ +(?:int|double|bool|string) (\w+)", base, flags=re.MULTILINE))
    assert "seed" in ours
    taken = {name.lower() for name in INET_NAMES | ours}
    schemes: Any = fairaqm.json("schemes")["schemes"]
    names = {param["name"] for scheme in schemes for param in scheme["params"]}
    assert "gamma" in names
    assert {name for name in names if name.replace("_", "") in taken} == set()
