"""Running INET on the networks in omnetpp-module/tests/networks, and reading its results."""

import os
import re
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest
from support import Word, attempt


@dataclass
class Outcome:
    scalars: dict[str, float]
    """By module, less the network's name, and scalar: `server.app[0] packetReceived:count`.
    A histogram stands for its mean."""
    parameters: dict[str, str]
    warnings: list[str]
    folder: Path

    def delivered(self, user: str) -> float:
        """The part of a user's datagrams that reached the server."""
        sink = ["heavy", "light"].index(user)
        received = self.scalars[f"server.app[{sink}] packetReceived:count"]
        return received / self.scalars[f"{user}.app[0] packetSent:count"]

    def megabits(self, user: str) -> float:
        sink = ["heavy", "light"].index(user)
        return self.scalars[f"server.app[{sink}] packetReceived:sum(packetBytes)"] * 8e-6


def read_outcome(done: subprocess.CompletedProcess[str], folder: Path) -> Outcome:
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    # INET's preempting MAC leaves the frame that it is sending with the queue, its own too.
    assert not re.search(r"undisposed object(?!.*expressMacLayer)", done.stdout)
    scalars, parameters = {}, {}
    for line in (folder / "run.sca").read_text().splitlines():
        if line.startswith(("scalar ", "par ")):
            kind, module, name, value = shlex.split(line) if '"' in line else line.split()
            key = f"{module.partition('.')[2]} {name}"
            if kind == "par":
                parameters[key] = value
            else:
                scalars[key] = float(value)
        elif line.startswith("statistic "):
            _, module, name = shlex.split(line)
            key = f"{module.partition('.')[2]} {name}"
        elif line.startswith("field mean "):
            scalars[key] = float(line.split()[2])
    warnings = [line for line in done.stderr.splitlines() if line.startswith("fairaqm: warning")]
    return Outcome(scalars, parameters, warnings, folder)


class Inet:
    def __init__(self, project: Path, folder: Path, tcp: str = "Tcp") -> None:
        """`tcp` is the type that "STACK" stands for in a line."""
        self.project = project
        self.tcp = tcp
        self.folder = shutil.copytree(project / "tests/networks", folder / "networks")

    def attempt(self, sections: str, *lines: str, **env: Word) -> subprocess.CompletedProcess[str]:
        """Runs the lines on top of the sections, which are named as for `extends`."""
        ini = ["include omnetpp.ini", "[Config Test]", f"extends = {sections}", *lines]
        (self.folder / "test.ini").write_text("\n".join(ini).replace("STACK", self.tcp) + "\n")
        files = ["--output-scalar-file=run.sca", "--output-vector-file=run.vec"]
        command: list[Word] = [self.project / "tests/run", "-f", "test.ini", "-c", "Test", *files]
        return attempt(*command, cwd=self.folder, **env)

    def run(self, sections: str, *lines: str) -> Outcome:
        return read_outcome(self.attempt(sections, *lines), self.folder)

    def refusal(self, sections: str, *lines: str, **env: Word) -> str:
        done = self.attempt(sections, *lines, **env)
        assert done.returncode == 1
        return done.stderr


def script(*commands: str) -> str:
    """The line that gives the ScenarioManager these commands."""
    return f'*.manager.script = xml("<scenario>{"".join(commands)}</scenario>")'


def skip_before_4_6(what: str) -> None:
    header = Path(os.environ["INET_ROOT"], "src/inet/common/INETDefs.h").read_text()
    (version,) = re.findall(r"#define INET_VERSION +(\w+)", header)
    if int(version, 16) < 0x0406:
        pytest.skip(f"INET has {what} from 4.6 on")
