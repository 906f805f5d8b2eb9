"""The topics and services that released launch files and programs rely on."""

import pytest

pytest.importorskip("rclpy")

STATES = {"joint_states": "sensor_msgs/msg/JointState"}
COMMANDS = {"commands": "sensor_msgs/msg/JointState"}
TRAJECTORY = {"spicl_controller/joint_trajectory": "trajectory_msgs/msg/JointTrajectory"}
COEFFICIENTS = {"spicl_controller/coefficients": "diagnostic_msgs/msg/DiagnosticArray"}
MODE = {"spicl_controller/mode": "std_msgs/msg/String"}
DIAGNOSTICS = {"/diagnostics": "diagnostic_msgs/msg/DiagnosticArray"}
PLOTTED = {f"spicl_controller/{n}": "std_msgs/msg/Float64MultiArray" for n in ("theta", "error")}
SERVICES = {
    f"spicl_controller/{name}": "std_srvs/srv/Trigger"
    for name in ("reset", "save_model", "clear_fault")
}
HOLDING, RELEASE = ({f"watchdog/{name}": "std_msgs/msg/Empty"} for name in ("holding", "release"))
RELEASED = {
    "spicl_controller": {
        "subscriber": STATES | TRAJECTORY,
        "publisher": COMMANDS | COEFFICIENTS | DIAGNOSTICS | PLOTTED | MODE,
        "service": SERVICES,
    },
    "watchdog": {
        "subscriber": STATES | COMMANDS | COEFFICIENTS | RELEASE,
        "publisher": COMMANDS | HOLDING | DIAGNOSTICS,
    },
    "reference_generator": {"subscriber": STATES | MODE, "publisher": TRAJECTORY},
    "plant_simulator": {"subscriber": COMMANDS, "publisher": STATES},
}


def test_every_node_has_its_released_topics_and_services(graph):
    for node in RELEASED:
        graph.start(node.removeprefix("spicl_"), "sim")

    def has(node, role, wanted):
        found = getattr(graph.node, f"get_{role}_names_and_types_by_node")(node, graph.namespace)
        types = {name.removeprefix(f"{graph.namespace}/"): kinds[0] for name, kinds in found}
        return wanted.items() <= types.items()

    graph.wait(lambda: RELEASED.keys() <= set(graph.node.get_node_names()))
    for node, roles in RELEASED.items():
        graph.wait(lambda node=node, roles=roles: all(has(node, *role) for role in roles.items()))
