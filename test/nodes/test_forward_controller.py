"""The nodes beside a forward controller and a controller manager that the test plays."""

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("pinocchio")
from rcl_interfaces.srv import GetParameters
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from support.driver import ROBOT, Driver, gravity

REMAP = ("-r", "commands:=effort/commands")


def forward_controller(graph, interface):
    node = graph.add_node("effort")
    node.declare_parameter("joints", ["shoulder", "elbow"])
    node.declare_parameter("interface_name", interface)
    return Driver(graph, commands="effort/commands")


def test_a_position_interface_gets_no_torque_from_either_node(graph):
    driver = forward_controller(graph, "position")
    angles = graph.node.create_publisher(Float64MultiArray, "effort/commands", 1)
    graph.start("watchdog", "robot", *REMAP, **ROBOT)
    graph.start("controller", "robot", *REMAP, **ROBOT, enabled=True)
    graph.wait_for_mode("disabled", meanwhile=driver)
    assert "interface_name of" in graph.set("enabled", True).reason
    graph.wait_for_mode(
        "watching", "watchdog", lambda: angles.publish(Float64MultiArray(data=driver.pose))
    )
    graph.spin(1.5, driver)
    assert {tuple(command.data) for command in driver.commands} == {(0.5, 1.0)}
    graph.set("interface_name", "effort", "effort")
    graph.wait(lambda: graph.set("enabled", True).successful)


def test_an_owner_that_is_no_forward_controller_is_soon_left_alone(graph):
    questions = []

    def answer(request, response):
        questions.append(request.names)
        return response

    graph.node.create_service(GetParameters, "effort/get_parameters", answer)
    driver = Driver(graph, commands="effort/commands")
    graph.start("controller", "robot", *REMAP, **ROBOT, enabled=True)
    graph.wait(lambda: driver.commands and questions.count(["joints"]) >= 3, meanwhile=driver)
    graph.spin(3.5, driver)
    # An answer may have been lost.
    assert questions.count(["joints"]) <= 4


class Manager:
    def __init__(self, graph):
        services = pytest.importorskip("controller_manager_msgs.srv")
        messages = pytest.importorskip("controller_manager_msgs.msg")
        self.entry = messages.ControllerState(name="effort", state="inactive")
        self.questions = 0
        graph.node.create_service(
            services.ListControllers, "controller_manager/list_controllers", self._answer
        )

    def _answer(self, _, response):
        self.questions += 1
        response.controller = [self.entry]
        return response


@pytest.mark.parametrize("node", ["controller", "watchdog"])
def test_an_arm_that_moved_while_the_forward_controller_was_inactive_stays_there(graph, node):
    manager, driver = Manager(graph), forward_controller(graph, "effort")
    if node == "controller":
        graph.start(node, "robot", *REMAP, **ROBOT, enabled=True)
    else:
        other = graph.node.create_publisher(Float64MultiArray, "effort/commands", 1)
        graph.start(node, "robot", *REMAP, **ROBOT)
        graph.wait_for_mode("watching", node, lambda: other.publish(Float64MultiArray(data=[0, 0])))
    graph.wait(lambda: manager.questions > 5, meanwhile=driver)
    for _ in range(30):
        driver.pose[0] += 0.01
        graph.spin(0.02, driver)
    graph.spin(0.3, driver)
    manager.entry.state, manager.questions = "active", 0
    driver.commands.clear()
    graph.wait(lambda: manager.questions > 10, meanwhile=driver)
    expected = pytest.approx(gravity(driver.pose), abs=0.01)
    assert driver.commands
    assert all(list(command.data) == expected for command in driver.commands)


@pytest.mark.parametrize("interface", ["effort", "position"])
def test_the_watchdog_catches_an_arm_that_is_switched_over_before_enabling(graph, interface):
    manager, driver = Manager(graph), forward_controller(graph, interface)
    graph.start("watchdog", "robot", *REMAP, **ROBOT)
    graph.wait(lambda: manager.questions > 25, meanwhile=driver)
    assert not driver.commands
    manager.entry.state, manager.questions = "active", 0
    if interface == "effort":
        graph.wait(lambda: driver.commands, meanwhile=driver)
        assert list(driver.commands[-1].data) == pytest.approx(driver.gravity)
    else:
        graph.wait(lambda: manager.questions > 25, meanwhile=driver)
        assert not driver.commands


def test_a_trajectory_is_refused_while_standing_by_and_kept_just_after_a_switch(graph):
    manager, driver = Manager(graph), forward_controller(graph, "effort")
    goals = graph.node.create_publisher(JointTrajectory, "spicl_controller/joint_trajectory", 1)
    point = JointTrajectoryPoint(positions=[0.52, 1.0])
    point.time_from_start.sec = 1
    goal = JointTrajectory(joint_names=["shoulder", "elbow"], points=[point])
    graph.start("controller", "robot", *REMAP, **ROBOT, enabled=True)
    graph.wait(lambda: graph.health().get("standing_by") == "1", meanwhile=driver)
    graph.wait(goals.get_subscription_count, meanwhile=driver)
    goals.publish(goal)
    graph.wait(lambda: "effort is inactive" in graph.health()["refused_trajectory"], 60, driver)
    manager.entry.state = "active"
    goals.publish(goal)
    graph.wait(lambda: any(c.data[0] > driver.gravity[0] + 2 for c in driver.commands), 60, driver)
