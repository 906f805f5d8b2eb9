"""From a state to its command through the controller node, beside a bare echo node.

python -m benchmarks.round_trip
"""

import os
import subprocess
import sys
import time
from typing import Any

import numpy as np
import rclpy
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from benchmarks.table import print_table
from spicl_ros.nodes.base.process import make_executor
from spicl_ros.nodes.simulation.child import NodeProcess, private_domain
from spicl_ros.nodes.topics.messages import state_message, trajectory_message
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import find_config
from spicl_ros.sim.loop import Simulation

_RATE = 500
_TURNS = 30
_PATIENCE = 30.0


class Client:
    """Plays the paper's plant to one node, so that the controller learns as it would."""

    def __init__(self, namespace: str, executor: Any) -> None:
        changes = {"rate": _RATE, "noise": 0.01}
        self._simulation = Simulation(
            Configuration.read(find_config("sim")).with_overrides(changes)
        )
        self._executor = executor
        node = self.node = rclpy.create_node("client", namespace=namespace)
        executor.add_node(node)
        self._states = node.create_publisher(JointState, "joint_states", 5)
        self._plans = node.create_publisher(JointTrajectory, "spicl_controller/joint_trajectory", 1)
        node.create_subscription(JointState, "commands", self._on_command, 5)
        self._answer: Any = None
        self._answered_at = 0.0
        self.round_trips: list[float] = []

    def connect(self) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not (
            self._states.get_subscription_count() and self.node.count_publishers("commands")
        ):
            assert time.monotonic() < deadline, "the node did not start"
            time.sleep(0.1)
        time.sleep(1.0)
        self._plans.publish(
            trajectory_message(self._simulation.reference.piece(0, _TURNS, 1.0), "")
        )
        time.sleep(1.0)

    def run_for_a_second(self, obeys: bool) -> None:
        plant = self._simulation.plant
        for _ in range(_RATE):
            message = state_message(plant.joints, plant.measure(), 1.0 + plant.time, "")
            self._answer, began = None, time.perf_counter()
            self._states.publish(message)
            while self._answer is None:
                assert time.perf_counter() < began + _PATIENCE, "no command came"
                self._executor.spin_once(timeout_sec=0.1)
            self.round_trips.append(self._answered_at - began)
            plant.advance(np.array(self._answer.effort) * obeys)
            time.sleep(max(0.0, began + 1.0 / _RATE - time.perf_counter()))

    def _on_command(self, message: Any) -> None:
        self._answer, self._answered_at = message, time.perf_counter()


def main() -> None:
    os.environ.update(private_domain())
    rclpy.init()
    executor = make_executor()
    arguments = ["--params-file", str(find_config("sim")), "-r", "__ns:=/ours"]
    controller = NodeProcess("controller", [*arguments, "-p", "limits.state_timeout:=0"], {})
    words = ["benchmarks.echo_node", "joint_state", "--ros-args", "-r", "__ns:=/echo"]
    echo = subprocess.Popen([sys.executable, "-m", *words])
    try:
        ours, bare = Client("/ours", executor), Client("/echo", executor)
        ours.connect()
        bare.connect()
        for _ in range(_TURNS):
            ours.run_for_a_second(obeys=True)
            bare.run_for_a_second(obeys=False)
    finally:
        controller.stop()
        echo.terminate()
        executor.shutdown()
    assert "converged" in controller.output, controller.output
    rows = []
    for name, level in (("median", 50), ("p99", 99)):
        cost, base = (np.percentile(client.round_trips, level) for client in (ours, bare))
        rows.append({"round trip": name, "echo µs": 1e6 * base, "controller ×": cost / base})
    print_table(rows)


if __name__ == "__main__":
    main()
