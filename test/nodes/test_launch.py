import os
import shutil
import signal
import subprocess

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import config_folder, find_config
from spicl_ros.settings.table import MONITOR, PLANT
from spicl_ros.sim.plant import make_plant

pytest.importorskip("launch_ros", reason="launch_ros is not installed, so launch files cannot run")
from rclpy import get_rmw_implementation_identifier
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from spicl_ros.nodes.topics.messages import LATCHED_QOS


@pytest.fixture
def launch(graph):
    if (
        not shutil.which("ros2")
        or subprocess.run(["ros2", "pkg", "prefix", "spicl_ros"]).returncode
    ):
        pytest.skip("spicl_ros is not in a sourced workspace")
    started = []

    def start(file, *arguments):
        command = ["ros2", "launch", "spicl_ros", file, f"namespace:={graph.namespace}", *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        started.append(subprocess.Popen(command, start_new_session=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)


def interrupt(process):
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate(timeout=30)[0]
    assert "Traceback" not in output
    return output


def test_sim_launch(graph, launch):
    further = ["lamda:=3", "use_sim_time:=yes", "rviz:=on"]
    process = launch("sim.launch.py", "K:=20", "kappa:=1e-3", "T:=0.3", *further)
    graph.wait(lambda: graph.health().get("status") == "converged")
    assert [graph.get(name) for name in ("K", "kappa", "T")] == [20, 1e-3, 0.3]
    assert graph.get("use_sim_time")
    assert graph.node.count_publishers("/clock") == 1
    output = interrupt(process)
    assert "'lamda'; did you mean 'lambda'?" in output
    assert "rviz: this plant has no URDF" in output
    assert "dx1/dt = -1.000*x1 - 1.000*x2" in output
    assert output.count("finished cleanly") == 3


def test_robot_state_publisher_puts_the_hand_where_the_simulated_arm_has_it(graph, launch):
    tf = pytest.importorskip("tf2_msgs.msg")
    if subprocess.run(["ros2", "pkg", "prefix", "robot_state_publisher"]).returncode:
        pytest.skip("robot_state_publisher is not installed")
    states, trees = graph.listen(JointState, "joint_states"), graph.listen(tf.TFMessage, "tf")
    process = launch("sim.launch.py", "config:=arm", "rviz:=true")
    graph.wait(lambda: trees and trees[-1].transforms[0].header.stamp.sec >= 3)
    links = {each.child_frame_id: each for each in trees[-1].transforms}
    stamp, link, point = links["flange"].header.stamp, "flange", np.array([0.1, 0.2, 0.3])
    graph.wait(lambda: any(state.header.stamp == stamp for state in states))
    pose = next(list(state.position) for state in states if state.header.stamp == stamp)
    posed = Configuration.read(find_config("arm")).with_overrides({"initial_state": pose})
    expected = make_plant(posed.settings(PLANT)).locate(link, point)[0]
    while link in links:
        turn, shift = links[link].transform.rotation, links[link].transform.translation
        point = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).apply(point)
        point, link = np.add(point, [shift.x, shift.y, shift.z]), links[link].header.frame_id
    assert link == "base"
    assert point == pytest.approx(expected, abs=1e-9)
    interrupt(process)


def test_a_bad_gain_starts_nothing(launch):
    output = launch("sim.launch.py", "K:=-1").communicate(timeout=60)[0]
    assert "K: must be positive definite" in output
    assert "process started" not in output


def test_robot_launch(graph, launch, tmp_path):
    text = (config_folder() / "robot.yaml").read_text().replace("joints: []", "joints: [elbow]")
    (tmp_path / "my_arm.yaml").write_text(text.replace('""', str(config_folder() / "arm.urdf")))
    topics = ["commands_topic:=effort/commands", "joint_states_topic:=measured"]
    process = launch("robot.launch.py", f"config:={tmp_path / 'my_arm.yaml'}", "K:=25", *topics)
    graph.wait_for_mode("disabled")
    graph.wait_for_mode("idle", "watchdog")
    assert graph.get("K", "watchdog") == 25
    assert graph.node.count_publishers("effort/commands") == 2
    assert graph.node.count_subscribers("measured") == 2
    output = interrupt(process)
    assert output.count("finished cleanly") == 2
    assert output.count("shared memory") == ("fastrtps" in get_rmw_implementation_identifier())


def test_robot_launch_takes_a_vehicles_topics_unless_they_make_a_loop(graph, launch):
    pytest.importorskip("nav_msgs")
    arguments = ["robot.launch.py", "config:=rover", "commands_topic:=cmd_vel"]
    output = launch(*arguments).communicate(timeout=60)[0]
    assert f"commands and cmd_vel are both {graph.namespace}/cmd_vel" in output
    assert "process started" not in output
    process = launch(*arguments, "cmd_vel_topic:=wish", "odom_topic:=filtered")
    graph.wait_for_mode("waiting")
    graph.wait_for_mode("idle", "watchdog")
    assert graph.node.count_publishers("cmd_vel") == 2
    assert [graph.node.count_subscribers(topic) for topic in ("filtered", "wish")] == [2, 1]
    assert interrupt(process).count("finished cleanly") == 2


def test_sim_launch_without_the_generator_runs_freely(graph, launch):
    pytest.importorskip("nav_msgs")
    process = launch("sim.launch.py", "config:=boat", "reference:=false")
    graph.wait_for_mode("tracking")
    assert not graph.get("lock_step", PLANT)
    assert interrupt(process).count("finished cleanly") == 2


def test_monitor_launch_needs_no_file(graph, launch):
    pytest.importorskip("pinocchio")
    description = graph.node.create_publisher(String, "robot_description", LATCHED_QOS)
    description.publish(String(data=(config_folder() / "arm.urdf").read_text()))
    process = launch("monitor.launch.py", "effort_unit:=current", "lambda:=2")
    graph.wait_for_mode("watching", MONITOR)
    assert [graph.get(name, MONITOR) for name in ("effort_unit", "lambda")] == ["current", 2]
    assert graph.get("joints", MONITOR)[-1] == "flange_roll"
    assert "finished cleanly" in interrupt(process)
