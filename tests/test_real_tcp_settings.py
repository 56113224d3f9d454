"""Over a real stack, what a program asks of ns-3's own TCP is honoured, or gets a message."""

import subprocess
from pathlib import Path

import pytest
from support import PROGRAMS, SANITIZERS, attempt, compile_with

pytestmark = pytest.mark.usefixtures("stack")


@pytest.fixture(scope="module")
def program(prefix: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    source, folder = PROGRAMS / "real-tcp-ns3-settings-test.cc", tmp_path_factory.mktemp("settings")
    return compile_with(prefix, "fairaqm-ns3", source, folder, *SANITIZERS)


def case(program: Path, *words: str, variant: str = "Cubic") -> subprocess.CompletedProcess[str]:
    # NSC cannot free a kernel.
    done = attempt(program, *words, SOCKET_TYPE=f"ns3::Tcp{variant}", ASAN_OPTIONS="detect_leaks=0")
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("name", ["segment-size", "priority", "bind"])
def test_a_socket_behaves_as_ns3s_own(program: Path, name: str) -> None:
    assert case(program, name).stderr == ""


def test_large_writes_arrive(program: Path) -> None:
    case(program, "large-write")


def test_a_nodes_congestion_control_holds(program: Path) -> None:
    cubic, vegas = (case(program, "node-variant", variant=name) for name in ["Cubic", "Vegas"])
    assert int(cubic.stdout) > int(vegas.stdout) == 0 and vegas.stderr == ""


@pytest.mark.parametrize(
    ("option", "variant", "words"),
    [
        ("--RngRun=1", "Ledbat", "ns3::TcpLedbat, which their Linux lacks"),
        ("--ns3::{}Tcp::Sysctls=net.ipv4.tcp_congestion_control=reno", "Vegas", "SocketType"),
        ("--ns3::TcpSocketState::EnablePacing=true", "Cubic", "ns3::TcpSocketState::EnablePacing"),
        ("--ns3::TcpCubic::Beta=0.5", "Cubic", "ns3::TcpCubic::Beta"),
    ],
)
def test_what_linux_cannot_do_is_named(
    program: Path, stack: str, option: str, variant: str, words: str
) -> None:
    (warning,) = case(
        program, "node-variant", option.format(stack.title()), variant=variant
    ).stderr.splitlines()
    assert "a real TCP ignore" in warning and words in warning


@pytest.mark.parametrize("large_segments", [0, 1])
def test_ns3s_web_client_loads_pages(program: Path, large_segments: int) -> None:
    option = f"--ns3::ThreeGppHttpVariables::HighMtuProbability={large_segments}"
    said = case(program, "web", option).stderr
    assert "MaxSegLifetime" in said and ("segments of 1448" in said) == large_segments


def test_ns3s_traffic_models_deliver(program: Path) -> None:
    if case(program, "traffic-models").stdout == "0\n":
        pytest.skip("this ns-3 has none of the traffic models of 3.47")


def test_a_socket_of_ns3s_own_tcp_gets_its_cure(program: Path) -> None:
    client = attempt(program, "native-client")
    assert client.returncode != 0 and "TcpSocketFactory" in client.stderr
    assert "TcpSocketFactory" in case(program, "native-server").stderr
