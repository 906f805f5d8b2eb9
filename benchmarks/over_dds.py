"""The arm of arm.yaml running freely at 500 Hz, in three processes over DDS.

python -m benchmarks.over_dds [MINUTES]
"""

import argparse

import numpy as np
from std_msgs.msg import Float64MultiArray

from benchmarks.graph import Graph
from benchmarks.memory import resident_megabytes
from benchmarks.table import print_table
from spicl_ros.nodes.simulation.child import NodeProcess

_PLAIN = {"command_message": "float64_multi_array"}
_RATE = 500


def start(graph: Graph, learn: bool) -> NodeProcess:
    controller = graph.start("controller", "arm", learn=learn, **_PLAIN)
    graph.start("reference_generator", "arm")
    graph.start("plant_simulator", "arm", lock_step=False, **_PLAIN)
    graph.wait_for_mode("tracking")
    return controller


def tracking_error(graph: Graph) -> float:
    """RMS over the last 10 of 30 s, in mrad."""
    graph.spin(20.0)
    errors = graph.listen(Float64MultiArray, "spicl_controller/error")
    graph.spin(10.0)
    return 1e3 * float(np.sqrt(np.mean([np.square(error.data) for error in errors])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("minutes", type=float, nargs="?", default=10.0)
    minutes = parser.parse_args().minutes
    with Graph() as graph:
        start(graph, learn=False)
        without = tracking_error(graph)
    with Graph() as graph:
        controller = start(graph, learn=True)
        ours = tracking_error(graph)
        print_table([{"RMS mrad": ours, "learning off": without, "ratio": without / ours}])
        rows, before = [], graph.health()
        for part in range(1, 6):
            graph.spin(60.0 * minutes / 5)
            now = graph.health()
            cycles = round((float(now["state_time"]) - float(before["state_time"])) * _RATE)
            rows.append(
                {
                    "minutes": minutes * part / 5,
                    "MB": f"{resident_megabytes(controller.process.pid):.1f}",
                    "cycles": cycles,
                    "missed": cycles - (int(now["states"]) - int(before["states"])),
                    "mode": now["mode"],
                    "payload kg": f"{float(graph.health('spicl_controller: payload')['mass']):.3f}",
                }
            )
            before = now
    print_table(rows)


if __name__ == "__main__":
    main()
