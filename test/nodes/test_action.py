"""~/follow_joint_trajectory and ~/controller_state, over DDS."""

import importlib.util
import math
import os
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy")
from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from rclpy.action import ActionClient
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from spicl_ros import State
from spicl_ros.nodes.topics.lock_step import LOCK_STEP
from spicl_ros.nodes.topics.messages import seconds, state_message, to_stamp

HAS_MESSAGES = importlib.util.find_spec("control_msgs") is not None
needs_messages = pytest.mark.skipif(not HAS_MESSAGES, reason="control_msgs is not installed")
if HAS_MESSAGES:
    from control_msgs.action import FollowJointTrajectory
    from control_msgs.msg import JointTolerance, JointTrajectoryControllerState

    Result = FollowJointTrajectory.Result

STEP = 0.01
AXIS = {"joints": "[j]", "initial_model": "[a]", "enabled": True, "learn": False}
AXIS |= {"command_message": "joint_state", "limits.acceleration": 10, "limits.stall_effort": 0}


def trajectory(*points, joint="j", stamp=0.0):
    """Each point is a time and a position, at rest."""
    message = JointTrajectory(joint_names=[joint])
    message.header.stamp = to_stamp(stamp)
    message.points = [
        JointTrajectoryPoint(positions=[q], velocities=[0.0], time_from_start=to_stamp(t, Duration))
        for t, q in points
    ]
    return message


class Axis:
    """A unit mass in lock-step with the controller, and the client of its action."""

    def __init__(self, graph):
        self.graph, self.feedback = graph, []
        self.t, self.q, self.v, self.stuck, self.paused = 10.0, 0.0, 0.0, False, False
        self.controller = graph.start("controller", "robot", **AXIS)
        self._states = graph.node.create_publisher(JointState, "joint_states", 10)
        graph.node.create_subscription(JointState, "commands", self._on_command, 10)
        graph.node.create_timer(STEP / 2, self._publish)
        name = "spicl_controller/follow_joint_trajectory"
        self._client = ActionClient(graph.node, FollowJointTrajectory, name)
        graph.wait(lambda: self._client.server_is_ready() and self._states.get_subscription_count())
        graph.wait_for_mode("waiting")

    def answer(self, future):
        self.graph.wait(future.done)
        return future.result()

    def send(self, message, **fields):
        goal = FollowJointTrajectory.Goal(trajectory=message, **fields)
        return self.answer(self._client.send_goal_async(goal, self.feedback.append))

    def start(self, distance=1.0):
        """A slow goal, once it is under way."""
        self.feedback.clear()
        handle = self.send(trajectory((60.0, self.q + 60.0 * distance)))
        self.graph.wait(lambda: any(each.goal_id == handle.goal_id for each in self.feedback))
        return handle

    def check_end(self, handle, status, code, words=""):
        end = self.answer(handle.get_result_async())
        assert (end.status, end.result.error_code) == (status, code), end.result.error_string
        assert words in end.result.error_string

    def check_abort(self, handle, code, words):
        self.check_end(handle, GoalStatus.STATUS_ABORTED, code, words)

    def check_rejection(self, words, message, **fields):
        assert not self.send(message, **fields).accepted
        self.graph.wait(lambda: words in self.graph.health()["refused_trajectory"])
        assert any("rejected a goal" in line and words in line for line in self.log)

    def check_that_it_rests(self):
        end = self.t + 0.6
        self.graph.wait(lambda: self.t > end)
        assert abs(self.v) < 0.01

    @property
    def log(self):
        return self.controller.output.splitlines()

    def _publish(self):
        if not self.paused:
            state = State(np.array([self.q]), np.array([self.v]))
            self._states.publish(state_message(["j"], state, self.t, LOCK_STEP))

    def _on_command(self, message):
        if message.header.stamp == to_stamp(self.t):
            self.v = 0.0 if self.stuck else self.v + STEP * message.effort[0]
            self.t, self.q = self.t + STEP, self.q + STEP * self.v


@needs_messages
def test_goals_are_followed_rejected_and_judged(graph):
    states = graph.listen(JointTrajectoryControllerState, "spicl_controller/controller_state")
    axis = Axis(graph)
    axis.check_end(axis.send(trajectory((1.0, 0.5))), GoalStatus.STATUS_SUCCEEDED, 0)
    assert axis.q == pytest.approx(0.5, abs=0.01)
    told = [each.feedback for each in axis.feedback]
    assert told
    for each in told:
        share = min(seconds(each.desired.time_from_start), 1.0)
        (desired,), (actual,) = each.desired.positions, each.actual.positions
        assert desired == pytest.approx(0.5 * share**2 * (3 - 2 * share), abs=1e-6)
        assert each.error.positions[0] == pytest.approx(desired - actual)
        assert (each.joint_names, actual) == (["j"], pytest.approx(desired, abs=0.02))
    graph.wait(lambda: states and states[-1].reference.positions[0] == pytest.approx(0.5))
    assert states[-1].feedback.positions[0] == pytest.approx(0.5, abs=0.01)
    assert len(states[-1].output.effort) == len(states[-1].error.velocities) == 1

    axis.check_rejection("unknown joint 'k'", trajectory((1.0, 0.0), joint="k"))
    axis.check_rejection("0 points", trajectory())
    axis.check_rejection("not finite", trajectory((1.0, math.nan)))
    axis.check_rejection("s ago", trajectory((1.0, 0.0), stamp=1.0))
    ragged = trajectory((1.0, 0.0), (2.0, 0.0))
    ragged.points[0].velocities, ragged.points[1].velocities = [0.0, 0.0], []
    axis.check_rejection("velocities must hold 1 values", ragged)
    loose = [JointTolerance(name="j", position=-3.0)]
    axis.check_rejection("for j is -3", trajectory((1.0, 0.0)), path_tolerance=loose)
    leap = axis.send(trajectory((0.0, 100.0)))
    axis.check_abort(leap, Result.INVALID_GOAL, "j leaps 99.5")

    long = trajectory(*((0.0002 * k, 0.5) for k in range(1, 2001)))
    axis.check_end(axis.send(long), GoalStatus.STATUS_SUCCEEDED, 0)
    axis.stuck, tight = True, [JointTolerance(name="j", position=0.02)]
    late = axis.send(trajectory((0.3, 0.55)), goal_time_tolerance=to_stamp(0.1, Duration))
    axis.check_abort(late, Result.GOAL_TOLERANCE_VIOLATED, "position of j is off by 0.05")
    astray = axis.send(trajectory((1.0, 0.8)), path_tolerance=tight)
    axis.check_abort(astray, Result.PATH_TOLERANCE_VIOLATED, "tolerance of 0.02")
    axis.check_abort(axis.send(trajectory((2.0, 2.0))), Result.PATH_TOLERANCE_VIOLATED, "holding")
    axis.check_rejection("the controller is holding", trajectory((1.0, 0.5)))
    assert axis.controller.stop() == 0


@needs_messages
def test_a_goal_ends_whatever_interrupts_it(graph):
    topic = graph.node.create_publisher(JointTrajectory, "spicl_controller/joint_trajectory", 1)
    axis = Axis(graph)
    first, second = axis.start(), axis.start()
    axis.check_abort(first, Result.INVALID_GOAL, "a new goal replaced it")
    graph.wait(lambda: axis.v > 0.1)
    assert axis.answer(second.cancel_goal_async()).goals_canceling
    axis.check_end(second, GoalStatus.STATUS_CANCELED, 0)
    axis.check_that_it_rests()
    assert not axis.answer(second.cancel_goal_async()).goals_canceling

    goal = axis.start()
    topic.publish(trajectory((1.0, axis.q)))
    axis.check_abort(goal, Result.INVALID_GOAL, "~/joint_trajectory")
    goal = axis.start()
    assert graph.call("spicl_controller/stop").success
    axis.check_abort(goal, Result.INVALID_GOAL, "~/stop")
    goal, axis.paused = axis.start(), True
    axis.check_abort(goal, Result.PATH_TOLERANCE_VIOLATED, "no joint state")
    axis.paused = False
    axis.check_that_it_rests()

    goal = axis.start()
    assert graph.set("enabled", False).successful
    axis.check_abort(goal, Result.INVALID_GOAL, "disabled")
    axis.check_rejection("the controller is disabled", trajectory((1.0, axis.q)))
    assert graph.set("enabled", True).successful
    result = axis.start().get_result_async()
    axis.controller.process.send_signal(signal.SIGINT)
    assert "shutting down" in axis.answer(result).result.error_string
    assert axis.controller.process.wait(30) == 0
    assert not [line for line in axis.log if "ERROR" in line or "Traceback" in line]


def test_without_control_msgs_the_node_says_so_once_and_commands(graph, tmp_path):
    (tmp_path / "control_msgs.py").write_text("raise ImportError")
    hidden = {"PYTHONPATH": os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])}
    commands = graph.listen(Float64MultiArray, "commands")
    states = graph.node.create_publisher(JointState, "joint_states", 10)
    plain = AXIS | {"command_message": "float64_multi_array"}
    controller = graph.start("controller", "robot", **plain, environment=hidden)
    graph.node.create_timer(STEP, lambda: states.publish(JointState(name=["j"], position=[0.0])))
    graph.wait(lambda: commands)
    assert graph.call("spicl_controller/stop").success
    assert controller.stop() == 0
    assert controller.output.count("control_msgs is missing") == 1
