"""The simulated arm, which moves on under its last command when its controller fails."""

import signal
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("pinocchio")
pytest.importorskip("mujoco")
from sensor_msgs.msg import JointState
from std_msgs.msg import Empty, Float64MultiArray

from spicl_ros.nodes.base.transport import avoid_shared_memory
from spicl_ros.nodes.topics.messages import STATES_QOS
from support.driver import ROBOT, Driver
from support.patient_arm import PATIENCE, PatientArm

# As many periods as the default timeout has at 500 Hz.
TIMEOUT = 15 * PATIENCE


class Robot:
    def __init__(self, graph):
        self.graph = graph
        self.watchdog = self.start("watchdog", timeout=TIMEOUT)
        self.controller = self.start("controller", learn=False)
        graph.start("reference_generator", "arm", ease_in=0.5)
        graph.wait_for_mode("waiting")
        graph.wait_for_mode("idle", "watchdog")
        self.arm = PatientArm(graph, payload=0.0)
        self.states = self.arm.states
        self.wait_until_moving()

    def start(self, executable, **parameters):
        # The states pause whenever the test does.
        parameters |= {"limits.state_timeout": 0.0, "environment": avoid_shared_memory()[0]}
        return self.graph.start(executable, "arm", **parameters)

    def wait_until_moving(self):
        self.graph.wait_for_mode("watching", "watchdog")
        self.graph.wait_for_mode("tracking")
        self.graph.wait(lambda: np.abs(self.states[-1].velocity).max() > 0.7)

    def signal_controller(self, number):
        """While it sleeps: stopped in mid-send, it would lock this driver's shared memory."""
        threads = Path(f"/proc/{self.controller.process.pid}/task")
        while any("State:\tR" in file.read_text() for file in threads.glob("*/status")):
            pass
        self.controller.process.send_signal(number)

    def check_that_it_stops(self):
        before = len(self.states) - 1
        self.graph.wait_for_mode("holding", "watchdog")
        self.arm.run(0.5)
        path = np.array([state.position for state in self.states[before:]])
        assert np.abs(path - path[0]).max() < 0.1
        assert np.abs(self.states[-1].velocity).max() < 0.05


def test_a_killed_controller_leaves_the_arm_held(graph):
    robot = Robot(graph)
    robot.signal_controller(signal.SIGKILL)
    robot.check_that_it_stops()
    restarted = robot.start("controller")
    graph.wait_for_mode("disabled")
    graph.wait(lambda: "; the watchdog holds the arm" in restarted.output)


def test_a_hung_controller_wakes_up_disabled_and_the_user_may_enable_it(graph):
    robot = Robot(graph)
    robot.signal_controller(signal.SIGSTOP)
    robot.check_that_it_stops()
    robot.controller.process.send_signal(signal.SIGCONT)
    robot.check_that_it_stops()
    graph.wait_for_mode("disabled")
    robot.check_that_it_stops()

    # A state that reaches the waking controller before the watchdog's news may be a fault.
    assert graph.call("spicl_controller/clear_fault").success
    assert graph.set("enabled", True).successful
    robot.wait_until_moving()
    assert graph.set("enabled", False).successful
    robot.check_that_it_stops()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_when_both_end_the_arm_rests_under_the_last_command(graph, ending):
    robot = Robot(graph)
    before = len(robot.states) - 1
    robot.signal_controller(ending)
    robot.watchdog.process.send_signal(signal.SIGINT)
    graph.wait(lambda: None not in (robot.controller.process.poll(), robot.watchdog.process.poll()))
    robot.arm.run(0.02)
    plant = robot.arm.plant
    for _ in range(round(3.0 / plant.period)):
        plant.advance(robot.arm.commands[-1])
    assert np.abs(plant.position - robot.states[before].position).max() < 0.15
    assert np.abs(plant.measure().velocity).max() < 0.02


def test_the_watchdog_learns_from_the_controller_that_the_driver_adds_gravity(graph):
    environment = avoid_shared_memory()[0]
    settings = {"limits.state_timeout": 0.0, "environment": environment}
    watchdog = graph.start("watchdog", "arm", timeout=TIMEOUT, **settings)
    controller = graph.start("controller", "arm", **settings)
    graph.wait_for_mode("waiting")
    graph.wait_for_mode("idle", "watchdog")
    arm = PatientArm(graph, payload=0.0, driver_compensates_gravity=True)
    graph.wait(lambda: "driver_compensates_gravity" in graph.health()["fault"])
    graph.wait(lambda: graph.health("watchdog")["readiness"] == "ready")
    arm.run(0.5)
    here = arm.plant.position
    controller.process.kill()
    graph.wait_for_mode("holding", "watchdog")
    watchdog.process.send_signal(signal.SIGINT)
    graph.wait(lambda: watchdog.process.poll() is not None)
    arm.run(0.02)
    for _ in range(1000):
        arm.plant.advance(arm.commands[-1])
    assert arm.plant.position == pytest.approx(here, abs=0.03)


class TidyDriver(Driver):
    def messages(self):
        return [(["shoulder", "elbow"], self.pose)]


def relay(graph, kind, source, target):
    graph.node.create_subscription(
        kind, source, graph.node.create_publisher(kind, target, 10).publish, 10
    )


def test_both_nodes_say_why_the_watchdog_could_not_hold_the_arm(graph):
    """Topics of its own stand for a watchdog that is slow to find the others."""
    driver, environment = TidyDriver(graph), avoid_shared_memory()[0]
    # The controller takes one listener for the watchdog.
    graph.listen(Float64MultiArray, "commands")
    apart = ["-r", "joint_states:=its_states", "-r", "commands:=its_commands"]
    watchdog = graph.start(
        "watchdog", "robot", *apart, **ROBOT, timeout=10.0, environment=environment
    )
    controller = graph.start("controller", "robot", **ROBOT, enabled=True, environment=environment)

    def wait_for_warning(reason):
        warning = f"the watchdog could not hold the arm: {reason}"
        graph.wait(lambda: warning in controller.output.splitlines()[-1], meanwhile=driver)

    def wait_for_readiness(text):
        graph.wait(lambda: graph.health("watchdog").get("readiness") == text, meanwhile=driver)

    def check_that_both_say(reason):
        wait_for_readiness(reason)
        wait_for_warning(reason)

    graph.wait(lambda: driver.commands, meanwhile=driver)
    check_that_both_say("it gets no joint states")
    relay(graph, JointState, "joint_states", "its_states")
    check_that_both_say(f"it has found no driver on {graph.namespace}/its_commands")
    graph.listen(Float64MultiArray, "its_commands")
    check_that_both_say("it has heard no command")
    relay(graph, Float64MultiArray, "commands", "its_commands")
    wait_for_readiness("ready")
    graph.wait(lambda: "watchdog" not in controller.output.splitlines()[-1], meanwhile=driver)
    watchdog.process.kill()
    wait_for_warning("it is silent")


def test_a_controller_that_cannot_command_does_not_release_the_watchdog(graph):
    driver = TidyDriver(graph, commands=None)
    # The test plays the watchdog, which listens to the commands too.
    graph.listen(Float64MultiArray, "commands")
    releases = graph.listen(Empty, "watchdog/release", STATES_QOS)
    pulses = graph.node.create_publisher(Empty, "watchdog/holding", STATES_QOS)
    graph.start("controller", "robot", **ROBOT, environment=avoid_shared_memory()[0])

    def wait_for_refusal(reason):
        graph.wait(
            lambda: releases or reason in graph.set("enabled", True).reason,
            meanwhile=lambda: graph.spin(0.1),
        )
        assert not releases
        assert not graph.get("enabled")

    graph.wait(lambda: graph.node.count_publishers("watchdog/release"))
    assert graph.set("enabled", True).successful
    graph.node.create_timer(0.02, lambda: pulses.publish(Empty()))
    graph.wait(lambda: not graph.get("enabled"))
    wait_for_refusal("the watchdog keeps the arm, because this node gets no joint states")
    states = graph.node.create_timer(0.02, driver)
    wait_for_refusal(f"nobody subscribes to {graph.namespace}/commands")
    states.cancel()
    wait_for_refusal("gets no joint states")
    commands = graph.listen(Float64MultiArray, "commands")
    states.reset()
    graph.wait(lambda: graph.set("enabled", True).successful)
    graph.wait(lambda: releases and commands)
