"""Keeping a robot's nodes off Fast DDS's shared memory, and on this computer."""

import contextlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("rclpy")
import rclpy

from spicl_ros.nodes.base.transport import avoid_shared_memory, udp_profile

pytestmark = pytest.mark.skipif(
    "fastrtps" not in rclpy.get_rmw_implementation_identifier(), reason="the DDS is not Fast DDS"
)

TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"
PROFILES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")

# Run in a network of its own, where everything but loopback is routed to `wire`.
NETWORK = """echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6
ip link set lo up && ip link add wire type veth peer name far && ip link set far up &&
ip address add 192.0.2.1/24 dev wire && ip link set wire up && ip route add default dev wire &&
exec "$@"
"""
SIMULATION = """
import sys
from benchmarks.graph import Graph
from spicl_ros.nodes.base.transport import udp_profile

with Graph() as graph:
    environment = {**udp_profile(), "ROS_AUTOMATIC_DISCOVERY_RANGE": sys.argv[1]}
    for executable in ("controller", "reference_generator", "plant_simulator"):
        graph.start(executable, "sim", environment=environment)
    graph.wait_for_mode("tracking")
print(next(line for line in open("/proc/net/dev") if "wire:" in line).split()[10])
"""


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in (TRANSPORTS, "ROS_LOCALHOST_ONLY", *PROFILES):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")


def listens_on_shared_memory(node):
    """Whoever listens on a port keeps its exclusive lock open."""
    files = []
    for descriptor in Path(f"/proc/{node.process.pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            files.append(os.readlink(descriptor))
    return any(re.search(r"fast\w+_port\d+_el", file) for file in files)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_under_localhost_discovery_the_states_do_not_come_through_shared_memory(graph):
    controller = graph.start("controller", "sim", environment=avoid_shared_memory()[0])
    generator = graph.start("reference_generator", "sim", environment={TRANSPORTS: "UDPv4"})
    graph.start("plant_simulator", "sim")
    graph.wait(lambda: int(graph.health().get("states", 0)) > 10)
    graph.wait_for_mode("tracking")
    assert not listens_on_shared_memory(controller)
    assert "PROFILES_FILE" not in controller.output
    assert listens_on_shared_memory(generator), "the variable is enough now: drop the profile"


@pytest.mark.parametrize(("discovery", "leaves"), [("LOCALHOST", False), ("SUBNET", True)])
def test_the_profile_leaves_it_to_the_discovery_range_whether_packets_go_out(discovery, leaves):
    isolated = ["unshare", "--map-root-user", "--net", "sh", "-c", NETWORK, "sh"]
    if subprocess.run(["env", *isolated, "true"], capture_output=True).returncode:
        pytest.skip("a network namespace cannot be made")
    command = [*isolated, sys.executable, "-c", SIMULATION, discovery]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (int(done.stdout.split()[-1]) > 0) == leaves


def test_the_warning_on_localhost_ends_when_its_advice_is_taken(monkeypatch):
    environment, warning = avoid_shared_memory()
    assert environment == udp_profile()
    for name, path in environment.items():
        assert Path(path).is_file()
        assert f"{name}={path}" in warning
        monkeypatch.setenv(name, path)
    assert avoid_shared_memory() == ({}, "")


@pytest.mark.parametrize("discovery", ["LOCALHOST", "SUBNET"])
@pytest.mark.parametrize("variable", [*PROFILES, None])
def test_a_users_own_profile_stays_and_is_named(monkeypatch, tmp_path, discovery, variable):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", discovery)
    monkeypatch.chdir(tmp_path)
    file = "mine.xml" if variable else "DEFAULT_FASTDDS_PROFILES.xml"
    Path(file).touch()
    if variable:
        monkeypatch.setenv(variable, file)
    environment, warning = avoid_shared_memory()
    assert not environment.keys() & PROFILES
    assert file in warning


def test_on_a_network_the_transport_is_udp_unless_the_user_chose_one(monkeypatch):
    monkeypatch.delenv("ROS_AUTOMATIC_DISCOVERY_RANGE")
    assert avoid_shared_memory() == ({TRANSPORTS: "UDPv4"}, "")
    monkeypatch.setenv(TRANSPORTS, "UDPv6")
    assert avoid_shared_memory() == ({}, "")
    monkeypatch.setenv(TRANSPORTS, "LARGE_DATA")
    environment, warning = avoid_shared_memory()
    assert not environment
    assert "LARGE_DATA" in warning
