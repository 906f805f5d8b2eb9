"""The controller against a driver that the test plays."""

import time

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("pinocchio")
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from spicl_ros.nodes.topics.messages import LATCHED_QOS, seconds, to_stamp
from support.driver import ROBOT, URDF, Driver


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
    graph.wait(lambda: any(c.data[0] > driver.gravity[0] + 5 for c in driver.commands), 60, driver)
    graph.wait(lambda: "shoulder is blocked" in graph.health()["fault"], meanwhile=driver)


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


def test_the_node_gives_the_checks_warnings_at_its_start_and_after_a_change(graph):
    driver = Driver(graph)
    controller = graph.start("controller", "robot", **ROBOT, **{"limits.command": 5})
    graph.wait(lambda: int(graph.health().get("states", 0)) > 120, meanwhile=driver)
    assert controller.output.count("at shoulder, which is past its effort limit of 5") == 1
    assert "K: is unstable" in graph.set("K", 5000).reason
    assert graph.set("K", 0.5).successful
    graph.wait(lambda: "which its friction may defeat" in controller.output, meanwhile=driver)


def test_the_topics_urdf_holds_the_arm_and_a_limit_that_would_drop_it_is_refused(graph):
    description = graph.node.create_publisher(String, "robot_description", LATCHED_QOS)
    description.publish(String(data=URDF.read_text()))
    driver = Driver(graph)
    graph.start("controller", "robot", joints=ROBOT["joints"], enabled=True)
    graph.wait(lambda: driver.commands, meanwhile=driver)
    assert list(driver.commands[0].data) == pytest.approx(driver.gravity)
    assert "shoulder needs" in graph.set("limits.command", 5.0).reason
    assert graph.set("limits.command", 60.0).successful
    assert graph.set("enabled", False).successful
    assert graph.set("limits.command", 5.0).successful
    assert graph.set("enabled", True).successful
    graph.wait_for_mode("tracking", meanwhile=driver)
    assert graph.set("limits.command", 6.0).successful


def test_a_topic_without_states_is_named(graph):
    controller = graph.start("controller", "robot", "-r", "joint_states:=typo", **ROBOT)
    graph.wait(lambda: f"no state has come on {graph.namespace}/typo" in controller.output)


def test_stop_outlasts_a_stream_of_single_points(graph):
    driver = Driver(graph)
    goals = graph.node.create_publisher(JointTrajectory, "spicl_controller/joint_trajectory", 10)
    point = JointTrajectoryPoint(positions=driver.pose)
    point.time_from_start.sec = 1
    graph.start("controller", "robot", **ROBOT, enabled=True)
    graph.wait(lambda: driver.commands and goals.get_subscription_count(), meanwhile=driver)
    goal = JointTrajectory(joint_names=["shoulder", "elbow"], points=[point])
    graph.node.create_timer(0.01, driver)
    graph.node.create_timer(0.3, lambda: goals.publish(goal))
    graph.spin(2.0)
    assert graph.call("spicl_controller/stop").success
    point.positions = [0.55, 1.0]
    graph.wait(lambda: "stream was stopped" in graph.health()["refused_trajectory"])
    assert list(driver.commands[-1].data) == pytest.approx(driver.gravity)
    assert graph.call("spicl_controller/clear_fault").success
    graph.wait(lambda: driver.commands[-1].data[0] > driver.gravity[0] + 2)


def test_two_drivers_with_some_of_the_joints_each_are_merged(graph):
    driver, parts = Driver(graph), [(["elbow"], [1.0])]
    driver.messages = lambda: parts
    controller = graph.start("controller", "robot", **ROBOT, enabled=True)
    graph.wait(lambda: "joint_states has shoulder" in controller.output, meanwhile=driver)
    assert not driver.commands
    parts.append((["finger", "shoulder"], [0.3, 0.5]))
    graph.wait(lambda: len(driver.commands) > 20, meanwhile=driver)
    assert list(driver.commands[-1].data) == pytest.approx(driver.gravity)


def test_a_commands_topic_without_a_subscriber_is_named(graph):
    driver = Driver(graph, commands=None)
    graph.start("watchdog", "robot", **ROBOT)
    graph.wait_for_mode("idle", "watchdog", driver)
    controller = graph.start("controller", "robot", **ROBOT, enabled=True)
    warning = f"nobody subscribes to {graph.namespace}/commands"
    graph.wait(lambda: warning in controller.output, meanwhile=driver)
    graph.listen(Float64MultiArray, "commands")
    graph.wait(lambda: warning not in controller.output.splitlines()[-1], meanwhile=driver)


@pytest.mark.parametrize("node", ["controller", "watchdog"])
def test_states_time_out_after_the_clock_went_back(graph, node):
    ticks, began = graph.node.create_publisher(Clock, "/clock", 1), time.time() - 500
    driver = Driver(graph, clock=lambda: time.time() - began)
    others = graph.node.create_publisher(Float64MultiArray, "commands", 1)

    def simulate(has_states=True):
        ticks.publish(Clock(clock=to_stamp(time.time() - began)))
        if has_states:
            driver()
            others.publish(Float64MultiArray(data=[0.0, 0.0]))

    if node == "controller":
        name, mode, settings = "spicl_controller", "tracking", {"enabled": True}
    else:
        name, mode, settings = "watchdog", "watching", {"timeout": 10.0}
    graph.start(node, "robot", **ROBOT, **settings, use_sim_time=True)
    graph.wait_for_mode(mode, name, simulate)
    graph.spin(0.5, simulate)
    began = time.time()
    graph.wait_for_mode("holding", name, lambda: simulate(has_states=False))


def test_stop_outlasts_the_generators_stream(graph):
    states = graph.listen(JointState, "joint_states")
    for node in ("controller", "reference_generator", "plant_simulator"):
        graph.start(node, "arm")

    def simulated_time():
        return seconds(states[-1].header.stamp) if states else 0.0

    graph.wait(lambda: simulated_time() > 3)
    assert max(map(abs, states[-1].velocity)) > 0.2
    assert graph.call("spicl_controller/stop").success
    rests_by = simulated_time() + 2.5
    graph.wait(lambda: simulated_time() > rests_by)
    assert max(map(abs, states[-1].velocity)) < 0.03
    assert graph.health()["mode"] == "tracking"
