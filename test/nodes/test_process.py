"""What a node's process does to keep its loop on time: priority, and a logger that is ready."""

import os
import subprocess
import sys

import pytest

from spicl_ros.settings.shipped import find_config

pytest.importorskip("rclpy")
from rcl_interfaces.srv import ListParameters

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the priority needs Linux")

FREE = {"lock_step": False, "real_time_factor": 0.1}
ORDINARY = {(0, 0)}

# A node whose only chore is the body of `work`.
NODE = """
import os, signal, sys
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.base.process import run_node

def work(node):
    {}

def make(arguments):
    node = ConfiguredNode("watchdog", arguments)
    node.every(0.0, lambda: work(node))
    return node

run_node("watchdog", make)
"""


def may_have_priority(*prefix):
    ask = "import os; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(50))"
    command = ["env", *prefix, sys.executable, "-c", ask]
    return subprocess.run(command, capture_output=True).returncode == 0


@pytest.fixture
def granted():
    if not may_have_priority():
        pytest.skip("real-time priority is denied to this user")


@pytest.fixture
def denied():
    """The prefix of a command that may not have real-time priority."""
    drop = ["setpriv", "--bounding-set=-sys_nice", "--inh-caps=-sys_nice"]
    return ["prlimit", "--rtprio=0", *(drop if may_have_priority("prlimit", "--rtprio=0") else [])]


def scheduling(node):
    """The policies and priorities among all of a process's threads."""
    threads = map(int, os.listdir(f"/proc/{node.process.pid}/task"))
    return {(os.sched_getscheduler(t), os.sched_getparam(t).sched_priority) for t in threads}


def start(graph, plant, prefix=(), **parameters):
    """The controller, the watchdog and the plant, once the first two have had states."""
    nodes = [
        graph.start(executable, "sim", prefix=prefix, **parameters)
        for executable in ("controller", "watchdog")
    ]
    nodes.append(graph.start("plant_simulator", "sim", prefix=prefix, **plant, **parameters))
    if plant != FREE:
        graph.start("reference_generator", "sim")
    graph.wait(lambda: graph.health("watchdog").get("mode") in ("watching", "holding"))
    graph.call("watchdog/list_parameters", ListParameters)
    return nodes


def run(*lines, arguments=()):
    command = [sys.executable, "-c", NODE.format("\n    ".join(lines)), "--ros-args", *arguments]
    command += ["--params-file", find_config("sim")]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)


def test_every_thread_gets_the_priority_and_the_watchdog_outranks_the_controller(graph, granted):
    generator = graph.start("reference_generator", "sim")
    nodes = start(graph, FREE)
    expected = [{(os.SCHED_FIFO, priority)} for priority in (40, 45, 50)]
    graph.wait(lambda: [scheduling(node) for node in nodes] == expected)
    assert scheduling(generator) == ORDINARY
    assert not any("thread_priority" in node.output for node in graph.processes)


def test_a_denial_is_one_warning_and_the_nodes_work_on(graph, denied):
    nodes = start(graph, FREE, denied)
    graph.wait(lambda: all("is denied" in node.output for node in nodes))
    graph.wait(lambda: int(graph.health().get("states", 0)) > 20)
    for node in nodes:
        assert scheduling(node) == ORDINARY
        assert node.stop() == 0
        assert node.output.count("thread_priority") == 1


@pytest.mark.parametrize(
    ("plant", "parameters"), [({}, {}), (FREE, {"thread_priority": 0})], ids=["lock-step", "0"]
)
def test_no_priority_is_asked_for(graph, plant, parameters):
    for node in start(graph, plant, **parameters):
        assert scheduling(node) == ORDINARY
        assert "thread_priority" not in node.output


def test_a_loop_that_never_rests_gives_up_its_priority(graph, granted):
    plant = graph.start("plant_simulator", "sim", lock_step=False, real_time_factor=1e4)
    graph.wait(lambda: "gave up real-time priority" in plant.output)
    assert scheduling(plant) == ORDINARY


def test_the_first_log_line_is_no_more_work_than_the_next_even_in_a_quiet_node(graph):
    done = run(
        "for topic in 'ab':",
        "    calls = []",
        "    sys.setprofile(lambda *_: calls.append(1))",
        "    node.warn_rarely(topic, 'a fault')",
        "    sys.setprofile(None)",
        "    print(len(calls))",
        "os.kill(os.getpid(), signal.SIGINT)",
        arguments=["--log-level", "warn"],
    )
    first, second = map(int, done.stdout.split()[:2])
    assert first < 2 * second
