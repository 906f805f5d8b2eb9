"""The controller against a driver that the test plays."""

import math
import time

import pytest

from spicl_ros.settings.shipped import config_folder

pytest.importorskip("rclpy")
pytest.importorskip("pinocchio")
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from spicl_ros import Controller, State
from spicl_ros.nodes.messages import LATCHED_QOS, to_stamp

URDF = config_folder() / "arm.urdf"
ROBOT = {"joints": "[shoulder, elbow]", "urdf": URDF, "limits.state_timeout": 1.0}


class Driver:
    """An arm that stands still, on a topic that it shares with a gripper."""

    def __init__(self, graph, qos=10):
        self._publisher = graph.node.create_publisher(JointState, "joint_states", qos)
        self._due = 0.0
        self.commands = graph.listen(Float64MultiArray, "commands")
        self.gravity = Controller.from_yaml("robot", ROBOT).step(0, State([0.5, 1.0], [0, 0]))

    def __call__(self):
        if time.time() < self._due:
            return
        self._due = time.time() + 0.01
        for names, positions in (
            (["elbow", "wheel", "shoulder"], [1.0, math.nan, 0.5]),
            (["finger"], [0.3]),
            (["elbow", "shoulder"], [9.0]),
        ):
            message = JointState(name=names, position=positions, effort=[math.nan] * len(names))
            message.header.stamp = to_stamp(time.time())
            self._publisher.publish(message)


@pytest.mark.parametrize("qos", [10, qos_profile_sensor_data], ids=["reliable", "best effort"])
def test_it_starts_disabled_and_then_holds_a_messy_drivers_arm(graph, qos):
    driver = Driver(graph, qos)
    controller = graph.start("controller", "robot", **ROBOT)
    graph.wait(lambda: int(graph.health().get("states", 0)) > 10, meanwhile=driver)
    assert not driver.commands
    assert graph.set("enabled", True).successful
    graph.wait(lambda: len(driver.commands) > 50, meanwhile=driver)
    assert all(list(c.data) == pytest.approx(driver.gravity) for c in driver.commands)

    trajectories = graph.node.create_publisher(
        JointTrajectory, "spicl_controller/joint_trajectory", 1
    )
    graph.wait(trajectories.get_subscription_count, meanwhile=driver)
    point = JointTrajectoryPoint(positions=[1.0, 3.0])
    point.time_from_start.sec = 2
    trajectories.publish(JointTrajectory(joint_names=["elbow", "shoulder"], points=[point]))
    graph.wait(lambda: "shoulder at 3" in graph.health()["refused_trajectory"], meanwhile=driver)
    assert "refused a trajectory" in controller.output
    point.positions = [1.0, 0.6]
    trajectories.publish(JointTrajectory(joint_names=["elbow", "shoulder"], points=[point]))
    graph.wait(lambda: driver.commands[-1].data[0] > driver.gravity[0] + 5, meanwhile=driver)
    assert graph.health()["fault"] == ""


def test_stale_states_give_the_gravity_torque_until_the_fault_is_cleared(graph, tmp_path):
    driver, file = Driver(graph), tmp_path / "model.yaml"
    node = graph.start(
        "controller", "robot", **ROBOT, enabled=True, model_file=file, save_on_exit=True
    )
    graph.wait_for_mode("tracking", meanwhile=driver)
    graph.wait_for_mode("holding")
    driver.commands.clear()
    graph.wait(lambda: len(driver.commands) > 3)
    assert list(driver.commands[-1].data) == pytest.approx(driver.gravity)
    graph.spin(0.6, driver)
    assert "stale states" in graph.health()["fault"]
    graph.call("spicl_controller/clear_fault")
    graph.wait_for_mode("tracking", meanwhile=driver)
    assert node.stop() == 0
    assert not file.exists()


def test_another_joint_order_in_the_forward_controller_refuses_to_enable(graph):
    forward = graph.add_node("effort_controller")
    forward.declare_parameter("joints", ["elbow", "shoulder"])
    graph.start(
        "controller", "robot", "-r", "commands:=effort_controller/commands", **ROBOT, enabled=True
    )
    graph.wait_for_mode("disabled")
    assert "['elbow', 'shoulder']" in graph.set("enabled", True).reason
    graph.set("joints", ["shoulder", "elbow"], "effort_controller")
    graph.wait(lambda: graph.set("enabled", True).successful)


def test_the_watchdog_holds_in_the_forward_controllers_order(graph):
    graph.add_node("effort").declare_parameter("joints", ["elbow", "shoulder"])
    driver, commands = Driver(graph), graph.listen(Float64MultiArray, "effort/commands")
    other = graph.node.create_publisher(Float64MultiArray, "effort/commands", 1)
    graph.start("watchdog", "robot", "-r", "commands:=effort/commands", **ROBOT)
    graph.wait_for_mode(
        "watching", "watchdog", lambda: other.publish(Float64MultiArray(data=[0.0] * 2))
    )
    swapped = pytest.approx(driver.gravity[::-1])
    graph.wait(lambda: list(commands[-1].data) == swapped, meanwhile=driver)


def test_the_urdf_may_come_from_the_robot_description_topic(graph):
    description = graph.node.create_publisher(String, "robot_description", LATCHED_QOS)
    description.publish(String(data=URDF.read_text()))
    driver = Driver(graph)
    graph.start("controller", "robot", joints=ROBOT["joints"], enabled=True)
    graph.wait(lambda: driver.commands, meanwhile=driver)
    assert list(driver.commands[0].data) == pytest.approx(driver.gravity)


def test_the_node_gives_the_checks_warnings_at_its_start_and_after_a_change(graph):
    driver = Driver(graph)
    controller = graph.start("controller", "robot", **ROBOT, **{"limits.command": 5})
    graph.wait(lambda: int(graph.health().get("states", 0)) > 120, meanwhile=driver)
    assert controller.output.count("at shoulder, which is past its effort limit of 5") == 1
    assert "K: is unstable" in graph.set("K", 5000).reason
    assert graph.set("K", 0.5).successful
    graph.wait(lambda: "which its friction may defeat" in controller.output, meanwhile=driver)
