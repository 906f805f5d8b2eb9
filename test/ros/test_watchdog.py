"""The simulated arm running freely, as a robot does, while its controller fails."""

import signal
import time

import numpy as np
import pytest

from spicl_ros import Controller

pytest.importorskip("rclpy")
pytest.importorskip("pinocchio")
pytest.importorskip("mujoco")
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

PLAIN = {"command_message": "float64_multi_array"}
# A quarter of real time, so that a busy computer does not add delay to the loop.
PACE = 0.25


class Robot:
    def __init__(self, graph):
        self.graph = graph
        self.watchdog = graph.start("watchdog", "arm", timeout=0.03 / PACE, **PLAIN)
        self.controller = graph.start("controller", "arm", learn=False, **PLAIN)
        graph.start("reference_generator", "arm", ease_in=0.5)
        graph.wait_for_mode("waiting")
        graph.wait_for_mode("idle", "watchdog")
        self.states = graph.listen(JointState, "joint_states", 5)
        self.commands = graph.listen(Float64MultiArray, "commands", 5)
        graph.start(
            "plant_simulator", "arm", lock_step=False, real_time_factor=PACE, payload=0, **PLAIN
        )
        self.wait_until_moving()

    def wait_until_moving(self):
        """A pause of the whole computer may trip the watchdog before the test does."""
        for _ in range(100):
            self.graph.spin(0.3)
            if self.graph.health()["mode"] != "tracking":
                self.graph.call("spicl_controller/clear_fault")
                self.graph.set("enabled", True)
            elif self.states and np.abs(self.states[-1].velocity).max() > 0.7:
                return
        pytest.fail(f"the arm does not move: {self.controller.output}")

    def signal_controller(self, number):
        """Between two states: a process stopped inside Fast DDS's shared memory stalls the rest."""
        self.graph.spin(0.02)
        seen = len(self.states)
        self.graph.wait(lambda: len(self.states) > seen)
        time.sleep(0.003)
        self.controller.process.send_signal(number)

    def check_that_it_stops(self):
        before = len(self.states) - 1
        self.graph.wait_for_mode("holding", "watchdog")
        self.graph.spin(0.5 / PACE)
        path = np.array([state.position for state in self.states[before:]])
        assert np.abs(path - path[0]).max() < 0.1
        assert np.abs(self.states[-1].velocity).max() < 0.05


def test_a_killed_controller_leaves_the_arm_held(graph):
    robot = Robot(graph)
    robot.signal_controller(signal.SIGKILL)
    robot.check_that_it_stops()
    graph.start("controller", "arm", **PLAIN)
    graph.wait_for_mode("disabled")


def test_a_hung_controller_wakes_up_disabled_and_the_user_may_enable_it(graph):
    robot = Robot(graph)
    robot.signal_controller(signal.SIGSTOP)
    robot.check_that_it_stops()
    robot.controller.process.send_signal(signal.SIGCONT)
    graph.wait_for_mode("disabled")
    robot.check_that_it_stops()

    assert graph.set("enabled", True).successful
    graph.wait_for_mode("watching", "watchdog")
    robot.wait_until_moving()
    assert graph.set("enabled", False).successful
    robot.check_that_it_stops()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_when_both_end_the_last_command_is_the_gravity_torque(graph, ending):
    robot = Robot(graph)
    before = len(robot.states)
    robot.signal_controller(ending)
    robot.watchdog.process.send_signal(signal.SIGINT)
    graph.wait(lambda: None not in (robot.controller.process.poll(), robot.watchdog.process.poll()))
    graph.spin(0.2)
    body = Controller.from_yaml("arm").equations.body
    gravities = np.array([body.gravity(np.array(s.position)) for s in robot.states[before:]])
    assert np.abs(gravities - robot.commands[-1].data).max(axis=1).min() < 0.02
