"""A scenario with its data files, and running it."""

import json
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from support import Fairaqm, Word, attempt

Table = dict[str, Any]
# A hundred times what a scenario takes.
HANG_SECONDS = 300


class Violation(Exception):
    pass


def require(holds: bool, what: str) -> None:
    if not holds:
        raise Violation(what)


def require_near(measured: float, expected: float, slack: float, what: str) -> None:
    require(
        abs(measured - expected) <= slack,
        f"{what}: {measured:.6g} is not within {slack:.3g} of {expected:.6g}",
    )


def toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


@dataclass
class Case:
    engine: str
    keys: Table = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)

    def links(self) -> list[Table]:
        forward: list[Table] = self.keys["bottleneck"]
        return forward + [link["reverse"] for link in forward if "reverse" in link]

    def text(self) -> str:
        return "".join(f"{key} = {toml(value)}\n" for key, value in self.keys.items())

    def __str__(self) -> str:
        files = "".join(f"# The file {name}: {text!r}\n" for name, text in self.files.items())
        return f"# fairaqm run FILE --engine {self.engine}\n{files}{self.text()}"


class Bench:
    """Runs cases, and remembers them for the report of a violation."""

    def __init__(self, folder: Path) -> None:
        self.fairaqm = Fairaqm(folder)
        self.cases: list[Case] = []

    def report(self, *words: Word) -> Table:
        command: list[Word] = [self.fairaqm.binary, "run", *words, "--json", "--jobs=1"]
        done = attempt("timeout", str(HANG_SECONDS), *command, cwd=self.fairaqm.folder)
        require(done.returncode != 124, "the command hangs")
        require(done.returncode == 0, f"the command failed: {done.stderr[-1500:]}")
        report: Table = json.loads(done.stdout)
        return report

    def run(self, case: Case) -> Table:
        """The point, with the rates of its logs, which are in kb/s, among the `steps`."""
        self.cases.append(case)
        shutil.rmtree(self.fairaqm.out, ignore_errors=True)
        for name, text in case.files.items():
            (self.fairaqm.folder / name).write_text(text)
        report = self.report(self.fairaqm.scenario(case.text()), f"--engine={case.engine}")
        point: Table = report["points"][0]
        for link in point["scenario"]["bottlenecks"]:
            for way in filter(None, [link, link["reverse"]]):
                if isinstance(way["steps"], dict):
                    lines = case.files[way["steps"]["file"]].splitlines()
                    way["steps"] = [{"rate": 1e3 * float(line.split()[1])} for line in lines]
        return point

    def rerun(self) -> Table:
        """From the result of the last case alone."""
        for name in self.cases[-1].files:
            (self.fairaqm.folder / name).unlink()
        return self.report(self.fairaqm.out / "run-scenario.json")
