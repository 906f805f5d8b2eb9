"""What a state costs the controller and the watchdog, beside a bare echo node.

This process plays a driver for the arm of arm.yaml, and sends its states to our nodes and to the
echo in turns. The arm follows one long goal, and learns. A cost is the processor time of a whole
process, the threads of DDS included, for each state that was answered.

python -m benchmarks.keep_up
"""

import argparse
import contextlib
import importlib
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from rclpy.action import ActionClient
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory

from benchmarks.table import print_table
from spicl_ros import Trajectory
from spicl_ros.nodes.base.process import make_executor
from spicl_ros.nodes.base.transport import udp_profile
from spicl_ros.nodes.peers.handshake import READY
from spicl_ros.nodes.simulation.child import NodeProcess, private_domain
from spicl_ros.nodes.topics.messages import (
    LATCHED_QOS,
    STATES_QOS,
    state_message,
    trajectory_message,
)
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import find_config
from spicl_ros.sim.loop import Simulation

_TURN_SECONDS = 0.5
_WARM_UP_TURNS = 4
_GOALS_OF_A_SIZE = 3
_PATIENCE = 60.0
_MOVING = 0.05
_COMMANDS_QOS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_MOST_UNANSWERED = 10
"""After so many states the arm waits, lest it fall. The cycles that pass still count as missed."""


def processor_seconds(pid: int) -> float:
    files = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return 1e-9 * sum(int(file.read_text().split()[0]) for file in files)


class Driver:
    """An arm behind a forward controller, as ros2_control presents it."""

    def __init__(self, namespace: str, rate: int, executor: Any, pids: dict[str, int]) -> None:
        configuration = Configuration.read(find_config("arm")).with_overrides({"rate": rate})
        self._simulation = Simulation(configuration)
        self._plant, self._executor, self._pids = self._simulation.plant, executor, pids
        node = self.node = rclpy.create_node("forward", namespace=namespace)
        node.declare_parameter("joints", list(self._plant.joints))
        node.declare_parameter("interface_name", "effort")
        executor.add_node(node)
        self._states = node.create_publisher(JointState, "joint_states", 5)
        node.create_subscription(Float64MultiArray, "~/commands", self._on_command, _COMMANDS_QOS)
        self._command: Any = None
        self._unanswered = 0
        self.obeys = False
        self.restart()

    def restart(self) -> None:
        self.cycles = self.answers = self.longest_wait = self._answered_at = 0
        self.seconds = dict.fromkeys(self._pids, 0.0)

    def play_the_manager(self) -> bool:
        try:
            services = importlib.import_module("controller_manager_msgs.srv")
        except ImportError:
            return False
        entry = importlib.import_module("controller_manager_msgs.msg").ControllerState
        listed = [entry(name=name, state="active") for name in ("forward", "broadcaster")]
        answer, kind = (
            services.ListControllers.Response(controller=listed),
            services.ListControllers,
        )
        self.node.create_service(kind, "controller_manager/list_controllers", lambda *_: answer)
        return True

    def set_off(self, seconds: float) -> str:
        """Gives the way by which the motion was sent."""
        reference = self._simulation.reference
        reference.start_from(self._plant.position)
        plan = trajectory_message(reference.piece(0.0, seconds, 0.0), "")
        try:
            kind = importlib.import_module("control_msgs.action").FollowJointTrajectory
        except ImportError:
            plans = self.node.create_publisher(
                JointTrajectory, "spicl_controller/joint_trajectory", 1
            )
            self.run_until(plans.get_subscription_count)
            plans.publish(plan)
            return "topic"
        client = ActionClient(self.node, kind, "spicl_controller/follow_joint_trajectory")
        self._action = client, kind
        self.run_until(client.server_is_ready)
        self.take_a_turn()
        self.run_until(client.send_goal_async(kind.Goal(trajectory=plan)).done)
        return "goal"

    def wait_during_a_goal(self, points: int) -> float:
        """The longest time without a command, from a goal's sending until its first feedback."""
        (client, kind), feedback = self._action, []
        rows = np.tile(self._plant.position, (points, 1))
        times = 1.0 + 0.01 * np.arange(points)
        plan = Trajectory(self._plant.joints, times, rows, 0.0 * rows, 0.0 * rows)
        client.send_goal_async(kind.Goal(trajectory=trajectory_message(plan, "")), feedback.append)
        self.restart()
        self.run_until(lambda: feedback)
        return self.longest_wait * self._plant.period

    def run_until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not condition():
            assert time.monotonic() < deadline, "the nodes do not answer"
            self._unanswered = 0
            self.take_a_turn(0.1)

    def take_a_turn(self, seconds: float = _TURN_SECONDS) -> None:
        plant, due = self._plant, time.monotonic()
        before = {name: processor_seconds(pid) for name, pid in self._pids.items()}
        for _ in range(round(seconds / plant.period)):
            self.cycles += 1
            if self._unanswered < _MOST_UNANSWERED:
                self._unanswered += 1
                self._states.publish(
                    state_message(plant.joints, plant.measure(), 1 + plant.time, "")
                )
                plant.advance(self._command)
            # A driver that is late goes on from now, and sends no burst.
            due = max(due + plant.period, time.monotonic() + plant.period / 2)
            self._spin_until(due)
        self._spin_until(due + 0.005)
        for name, pid in self._pids.items():
            self.seconds[name] += processor_seconds(pid) - before[name]

    @property
    def speed(self) -> float:
        return float(np.abs(self._plant.measure().velocity).max())

    def _spin_until(self, end: float) -> None:
        while (left := end - time.monotonic()) > 0.0:
            self._executor.spin_once(timeout_sec=left)

    def _on_command(self, message: Any) -> None:
        self.answers, self._unanswered = self.answers + 1, 0
        self.longest_wait = max(self.longest_wait, self.cycles - self._answered_at)
        self._answered_at = self.cycles
        self._command = np.array(message.data) if self.obeys else None


def measure(
    rate: int, turns: int, sizes: list[int], executor: Any, stack: contextlib.ExitStack
) -> dict[str, object]:
    def place(namespace: str) -> list[str]:
        return ["-r", f"__ns:={namespace}", "-r", "commands:=forward/commands"]

    def start(executable: str, *parameters: str) -> NodeProcess:
        words = ["--params-file", str(find_config("arm")), *place(f"/ours_{rate}")]
        # The states pause between the turns, and the echo has no priority either.
        common = "limits.state_timeout:=0", "thread_priority:=0", f"command_message:={kind}"
        words += [word for each in (*common, *parameters) for word in ("-p", each)]
        node = NodeProcess(executable, words, {})
        stack.callback(node.stop)
        return node

    kind = "float64_multi_array"
    # A longer timeout saves the watchdog no work, and outlasts the pauses of a busy computer.
    controller, watchdog = start("controller"), start("watchdog", "timeout:=5")
    words = ["benchmarks.echo_node", kind, "--ros-args", *place(f"/echo_{rate}")]
    echo = stack.enter_context(subprocess.Popen([sys.executable, "-m", *words]))
    stack.callback(echo.kill)
    pids = {"controller": controller.process.pid, "watchdog": watchdog.process.pid}
    ours = Driver(f"/ours_{rate}", rate, executor, pids)
    bare = Driver(f"/echo_{rate}", rate, executor, {"echo": echo.pid})
    ours.obeys, has_manager, heard = True, ours.play_the_manager(), {}
    for topic, qos in (("spicl_controller/mode", LATCHED_QOS), ("watchdog/readiness", STATES_QOS)):
        ours.node.create_subscription(
            String, topic, lambda message, topic=topic: heard.update({topic: message.data}), qos
        )

    def is_working() -> bool:
        return set(heard.values()) == {"tracking", READY}

    bare.run_until(lambda: bare.answers)
    ours.run_until(is_working)
    way = ours.set_off((turns + _WARM_UP_TURNS) * _TURN_SECONDS + 10.0)
    ours.run_until(lambda: ours.speed > _MOVING)
    for turn in range(-_WARM_UP_TURNS, turns):
        for driver in (ours, bare):
            if turn == 0:
                driver.restart()
            driver.take_a_turn()
    assert is_working() and ours.speed > _MOVING, controller.output + watchdog.output
    base = bare.seconds["echo"] / bare.answers
    row = {
        "Hz": rate,
        "echo µs": round(1e6 * base),
        **{f"{name} ×": f"{ours.seconds[name] / ours.answers / base:.2f}" for name in pids},
        "answered": f"{ours.answers / ours.cycles:.1%}",
        "by the echo": f"{bare.answers / bare.cycles:.1%}",
        "with": way + ", manager" * has_manager,
    }
    for points in sizes if way == "goal" else []:
        waits = [ours.wait_during_a_goal(points) for _ in range(_GOALS_OF_A_SIZE)]
        row[f"ms, {points} points"] = round(1e3 * np.median(waits))
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rates", type=int, nargs="+", default=[500, 1000])
    parser.add_argument("--turns", type=int, default=20, help="of half a second each")
    parser.add_argument("--points", type=int, nargs="*", default=[100, 10_000], help="of a goal")
    options, rows = parser.parse_args(), []
    os.environ.update(private_domain() | udp_profile())
    rclpy.init()
    for rate in options.rates:
        executor = make_executor()
        with contextlib.ExitStack() as stack:
            stack.callback(executor.shutdown)
            rows.append(measure(rate, options.turns, options.points, executor, stack))
    print_table(rows)


if __name__ == "__main__":
    main()
