import signal

import pytest

from spicl_ros import Model

pytest.importorskip("rclpy")
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState

from spicl_ros.nodes.base.transport import avoid_shared_memory
from spicl_ros.nodes.topics.messages import LATCHED_QOS

TRUE = {"x1": {"x1": -1, "x2": -1}, "x2": {"x1": -0.5, "x2^2": -0.5, "x1^2*x2": -0.5}}


def latest(messages):
    statuses = messages[-1].status if messages else []
    return {s.name: {pair.key: float(pair.value) for pair in s.values} for s in statuses}


def close_to(table, tolerance):
    return {name: pytest.approx(row, abs=tolerance) for name, row in table.items()}


def test_three_processes_find_the_equations_and_are_tuned_live(graph, tmp_path):
    messages = graph.listen(DiagnosticArray, "spicl_controller/coefficients", LATCHED_QOS)
    file = tmp_path / "model.yaml"
    graph.start("plant_simulator", "sim", real_time_factor=4)
    controller = graph.start("controller", "sim", model_file=file, save_on_exit=True)
    graph.wait_for_mode("waiting")
    graph.start("reference_generator", "sim")
    graph.wait(lambda: latest(messages) == close_to(TRUE, 1e-4))
    assert messages[-1].status[0].message == "dx1/dt = -1.000*x1 - 1.000*x2"
    graph.wait(lambda: "dx1/dt = -1.000*x1 - 1.000*x2" in controller.output)
    assert graph.call("spicl_controller/save_model").success
    assert Model.load(file).coefficients == close_to(TRUE, 1e-4)

    for name, value, stored in (("K", 20, 20.0), ("kappa", "1e-3", 1e-3), ("gamma", 1e5, 1e5)):
        assert graph.set(name, value).successful
        assert graph.get(name) == stored
    assert "positive definite" in graph.set("K", [1.0, -1.0]).reason
    assert "cannot change while running" in graph.set("library.degree", 2).reason
    assert graph.get("K") == 20.0
    assert "refused: K: must be positive definite" in controller.output
    assert graph.set("lambda", 0).successful
    graph.wait(lambda: len(latest(messages)["x1"]) == 10)
    graph.set("learn", False)
    assert graph.call("spicl_controller/reset").success
    graph.wait(lambda: latest(messages) == {"x1": {}, "x2": {}})

    for node in graph.processes:
        node.process.send_signal(signal.SIGINT)
    assert [node.stop() for node in graph.processes] == [0, 0, 0]
    assert not any("Traceback" in node.output for node in graph.processes)
    assert not Model.load(file).terms


def test_lock_step_is_repeatable_and_agrees_with_no_ros(spicl):
    arguments = ["sim", "--json", "--duration", 5, "-p", "noise:=0.01", "-p", "real_time_factor:=0"]
    first, second, alone = (spicl(*arguments, *more) for more in ([], [], ["--no-ros"]))
    assert first["exact"]
    assert first["coefficients"] == close_to(second["coefficients"], 1e-12)
    assert first["coefficients"] == close_to(alone["coefficients"], 1e-9)
    assert first["tracking_error"] == pytest.approx(alone["tracking_error"])


def test_a_misspelt_node_name_ends_the_node_with_one_message(graph, tmp_path):
    (tmp_path / "bad.yaml").write_text("spicl_controler:\n  ros__parameters: {K: [1, 2.5]}\n")
    node = graph.start("controller", tmp_path / "bad.yaml")
    assert node.process.wait(60) == 2
    assert node.output.strip().endswith("did you mean 'spicl_controller'?")
    assert "Traceback" not in node.output


def test_two_robots_in_two_namespaces_keep_to_themselves(graph):
    other = {"x1": {"x2": 2}, "x2": {"x1^2": -1}}
    topics = {}
    for inside, plant in (("left", {}), ("right", {"dynamics": "[2*x2, -x1^2]"})):
        topics[inside] = graph.listen(
            DiagnosticArray, f"{inside}/spicl_controller/coefficients", LATCHED_QOS
        )
        graph.start("controller", "sim", inside=f"/{inside}")
        graph.start("reference_generator", "sim", inside=f"/{inside}")
        graph.start("plant_simulator", "sim", inside=f"/{inside}", real_time_factor=3, **plant)
    assert graph.set("K", 30, "left/spicl_controller").successful
    graph.wait(lambda: latest(topics["left"]) == close_to(TRUE, 1e-4))
    graph.wait(lambda: latest(topics["right"]) == close_to(other, 1e-4))
    assert graph.get("K", "right/spicl_controller") == 10


def test_a_weak_actuator_is_reported_and_the_watchdog_allows_for_it(graph, tmp_path):
    weak, file = {"x": {"gain": 0.7, "delay": 0.02}}, tmp_path / "model.yaml"
    Model("first_order", ("x",), {"x": {"1": 2.0, "x": -1.0}}, actuators=weak).save(file)
    actuators = graph.listen(DiagnosticArray, "spicl_controller/actuators", LATCHED_QOS)
    diagnostics = graph.listen(DiagnosticArray, "/diagnostics")
    commands = graph.listen(JointState, "commands")
    states = graph.node.create_publisher(JointState, "joint_states", 10)
    graph.node.create_timer(0.02, lambda: states.publish(JointState(name=["x"], position=[0.5])))
    common = {"joints": "[x]", "limits.state_timeout": 0.0, "environment": avoid_shared_memory()[0]}
    # Only the controller has the file.
    graph.start("watchdog", "sim", **common, timeout=0.5)
    controller = graph.start("controller", "sim", **common, model_file=file, learn=False)
    graph.wait(lambda: latest(actuators) == close_to(weak, 1e-9))
    shown = f"{graph.namespace[1:]}/spicl_controller actuator: x", "gain 0.700, delay 20.0 ms"
    graph.wait(lambda: shown in [(s.name, s.message) for each in diagnostics for s in each.status])

    graph.wait(lambda: graph.health("watchdog").get("readiness") == "ready")
    controller.process.kill()
    graph.wait_for_mode("holding", "watchdog")
    commands.clear()
    graph.wait(lambda: commands)
    assert commands[-1].effort[0] == pytest.approx(-(2.0 - 0.5) / 0.7, rel=0.01)
