"""The arm and its watchdog on one host, the controller on another, and a bad wire between them.

sudo python -m benchmarks.two_hosts
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

from benchmarks import network
from benchmarks.graph import Graph
from benchmarks.table import print_table
from spicl_ros.nodes.simulation.child import NodeProcess

# Shared memory would bypass the wire.
_ENVIRONMENT = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
# Slow, and with twice the usual timeout, so that a shared computer's pauses trip nothing.
_PACE = 0.25
_STATES = {"limits.state_timeout": 0.1 / _PACE}


class Scene:
    def __init__(self, graph: Graph, model_file: Path) -> None:
        self._graph = graph
        self._nodes: dict[str, tuple[str, dict[str, Any]]] = {
            "watchdog": ("robot", {"timeout": 0.06 / _PACE, **_STATES}),
            "controller": ("computer", {"model_file": model_file, **_STATES}),
            "reference_generator": ("computer", {}),
            "plant_simulator": ("robot", {"lock_step": False, "real_time_factor": _PACE}),
        }
        self._running: dict[str, NodeProcess] = {}
        self._states = graph.listen(JointState, "joint_states", 5)
        self.rows: list[dict[str, Any]] = []
        for name in self._nodes:
            self._start(name)
        graph.wait_for_mode("tracking")

    def restart(self, name: str) -> None:
        self._graph.call("spicl_controller/save_model")
        self._running[name].process.kill()
        self._graph.spin(1.0)
        self._start(name)
        self._graph.spin(8.0)
        self.recover(f"{name} killed and restarted")

    def partition(self) -> None:
        network.lose_packets(100)
        self._graph.spin(0.01)
        self._states.clear()
        self._graph.spin(2.0)
        path = np.array([state.position for state in self._states])
        network.lose_packets(5)
        self._graph.spin(5.0)
        self.recover(f"2 s partition; the arm moved {np.abs(path - path[0]).max():.3f} rad")

    def recover(self, event: str) -> None:
        """Note what the event left, then do as the manual says: clear the fault and enable."""
        graph = self._graph
        left = [graph.health()["mode"], graph.health()["fault"].split(":")[0]]
        row = {"event": event, "controller": ", ".join(filter(None, left))}
        row["watchdog"] = graph.health("watchdog")["mode"]
        graph.call("spicl_controller/clear_fault")
        graph.set("enabled", True)
        graph.spin(10.0)
        errors = []
        for _ in range(16):
            graph.spin(0.25)
            errors.append(float(graph.health()["tracking_error"]))

        def learned(equation: str, term: str) -> str:
            return f"{float(graph.health(f'spicl_controller: {equation}').get(term, 0)):.3f}"

        speed = max(np.abs(state.velocity).max() for state in self._states[-1000:])
        self.rows.append(
            {
                **row,
                "afterwards": graph.health()["mode"] + (", moving" if speed > 0.3 else ", still"),
                "‖e‖ mrad": 1e3 * float(np.median(errors)),
                "payload kg": learned("payload", "mass"),
                "elbow friction": learned("elbow", "sign(v)"),
            }
        )

    def _start(self, name: str) -> None:
        host, parameters = self._nodes[name]
        with network.on(host):
            self._running[name] = self._graph.start(name, "arm", **parameters)


def main() -> None:
    with (
        network.two_hosts(),
        network.on("robot"),
        Graph(_ENVIRONMENT) as graph,
        tempfile.TemporaryDirectory() as folder,
    ):
        scene = Scene(graph, Path(folder) / "model.yaml")
        graph.spin(5.0)
        network.lose_packets(5)
        graph.spin(35.0)
        scene.recover("5% loss, from here on")
        scene.partition()
        for name in ("controller", "reference_generator", "watchdog", "plant_simulator"):
            scene.restart(name)
    print_table(scene.rows)


if __name__ == "__main__":
    main()
