"""Running the command, the compiler and the build systems."""

import json
import os
import shlex
import signal
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

ROOT = Path(__file__).resolve().parent.parent
PROGRAMS = ROOT / "tests/programs"
EXAMPLE = ROOT / "examples/heavy-and-light.toml"
BINARY = Path(os.environ.get("FAIRAQM", ROOT / "target/release/fairaqm"))
XTASK = BINARY.with_name("xtask")
# Shared by all builds of the core, so that it is compiled once.
CARGO_TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
WARNINGS = ["-Wall", "-Wextra", "-Werror"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
SCHEMES = ["abc", "faba", "sfed", "bat", "cpq", "fsreqm", "choke", "fred", "classic-red", "csfq"]

Word = str | Path


def attempt(*words: Word, cwd: Path | None = None, **env: Word) -> subprocess.CompletedProcess[str]:
    environment = {**os.environ, **{name: str(value) for name, value in env.items()}}
    return subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)


def run(*words: Word, cwd: Path | None = None, **env: Word) -> str:
    done = attempt(*words, cwd=cwd, **env)
    assert done.returncode == 0, f"{words}\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}"
    return done.stdout


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.05)


def processes_in(folder: Path) -> list[str]:
    """The live processes that work in a folder or below it."""
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        try:
            if link.readlink().is_relative_to(folder):
                found.append(link.parent.name)
        except OSError:
            continue
    return found


def newest(pattern: str) -> Path:
    """What `make dist` has made last."""
    return max(ROOT.glob(f"dist/{pattern}"), key=lambda file: file.stat().st_mtime)


def camel(scheme: str) -> str:
    return scheme.title().replace("-", "")


def install(folder: Path, sanitize: bool = False, **env: Word) -> Path:
    flags = " ".join(WARNINGS + SANITIZERS * sanitize)
    build, prefix = folder / "build", folder / "prefix"
    settings = {
        "CMAKE_INSTALL_PREFIX": prefix,
        # As packagers give it: relative, and without a type.
        "CMAKE_INSTALL_LIBDIR": "lib",
        "CMAKE_BUILD_TYPE": "None",
        "CMAKE_CXX_FLAGS": flags,
        "FAIRAQM_CARGO_TARGET_DIR": CARGO_TARGET,
    }
    run(
        "cmake",
        "-S",
        ROOT,
        "-B",
        build,
        *(f"-D{k}={v}" for k, v in settings.items()),
        cwd=folder,
        **env,
    )
    run("cmake", "--build", build, "-j2")
    run("cmake", "--install", build)
    return prefix


def compile_with(prefix: Path, package: str, source: Path, folder: Path, *flags: Word) -> Path:
    """Builds a program outside the checkout, with the flags that pkg-config gives."""
    found = run(
        "pkg-config", "--cflags", "--libs", package, PKG_CONFIG_PATH=prefix / "lib/pkgconfig"
    )
    program = folder / source.stem
    compiler = "cc" if source.suffix == ".c" else "c++"
    flags += (f"-I{ROOT / 'ns3-module/test'}",)
    run(compiler, *WARNINGS, *flags, source, "-o", program, *shlex.split(found), cwd=folder)
    return program


class Fairaqm:
    """The command, in a folder of its own."""

    def __init__(self, folder: Path, binary: Path = BINARY) -> None:
        self.binary = binary
        self.folder = folder
        self.out = folder / "fairaqm-out"

    def scenario(self, text: str) -> Path:
        file = self.folder / "scenario.toml"
        file.write_text(text)
        return file

    def attempt(self, *words: Word, **env: Word) -> subprocess.CompletedProcess[str]:
        return attempt(self.binary, *words, cwd=self.folder, **env)

    def start(self, *words: Word, stderr: IO[str] | None = None) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [self.binary, *words],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=stderr,
            # A shell's background job inherits an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def json(self, *words: Word) -> Any:
        return json.loads(run(self.binary, *words, "--json", cwd=self.folder))

    def point(self, text: str, *words: Word) -> Any:
        """One run of a scenario without a sweep."""
        return self.json("run", self.scenario(text), "--runs", "1", *words)["points"][0]

    def refusal(self, *words: Word, **env: Word) -> str:
        """What the command says as it fails, before any simulation."""
        done = self.attempt(*words, **env)
        assert done.returncode == 1, done.stderr
        assert not self.results()
        return done.stderr

    def simulator(self) -> str:
        """The version of ns-3, without the checksum of its libraries."""
        return str(self.json("figures", "abc/fig1")["engine_version"].split()[0])

    def results(self) -> list[Path]:
        return sorted(self.out.glob("runs/*.json"))


def rates(point: Any) -> list[float]:
    return [group["mbps_per_user"] for group in point["groups"]]


def dumbbell(scheme: str, *users: str, seconds: int = 12, top: str = "", link: str = "") -> str:
    """A scenario of 10 Mb/s whose second half counts. Each user is the inside of a table."""
    tables = ", ".join(f"{{ {user} }}" for user in users)
    return f"""
        duration = "{seconds}s"
        warmup = "{seconds / 2}s"
        users = [{tables}]
        {top}
        [bottleneck]
        rate = "10Mbps"
        delay = "5ms"
        scheme = "{scheme}"
        {link}
    """


def udp(mbps: float, more: str = "") -> str:
    return f'udp = {{ rate = "{mbps}Mbps" }}' + (f", {more}" if more else "")


def one_link(duration: int, link: str, *users: str, warmup: int | None = None) -> str:
    tables = ", ".join(f"{{ {user} }}" for user in users)
    return f"""
        duration = "{duration}s"
        warmup = "{duration / 3 if warmup is None else warmup}s"
        bottleneck = {{ {link} }}
        users = [{tables}]
    """
