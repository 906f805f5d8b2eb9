"""The monitor over DDS, with no parameter file."""

from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")
pytest.importorskip("pinocchio")
from geometry_msgs.msg import InertiaStamped, WrenchStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from benchmarks import arms
from benchmarks.monitor import Recording
from spicl_ros import Model, State
from spicl_ros.nodes.simulation.child import NodeProcess
from spicl_ros.nodes.topics.messages import LATCHED_QOS, seconds, state_message
from spicl_ros.settings.shipped import config_folder
from spicl_ros.settings.table import MONITOR


def test_from_the_two_topics_alone_it_weighs_and_feels_and_commands_nothing(graph, tmp_path):
    arm = arms.arms(None)[0].but("pushed", rate=125, delay=0, seed=0, pushes=[7, 1, 0, 40, 0])
    arm = replace(arm, duration=7.4, gains={**arm.gains, "K": 20})
    recording, path = Recording.of(arm), tmp_path / "model.yaml"
    payloads = graph.listen(InertiaStamped, f"{MONITOR}/payload")
    wrenches = graph.listen(WrenchStamped, f"{MONITOR}/external_wrench")
    description = graph.node.create_publisher(String, "robot_description", LATCHED_QOS)
    description.publish(String(data=(config_folder() / "arm.urdf").read_text()))
    states = graph.node.create_publisher(JointState, "joint_states", 1000)
    words = ["-r", f"__ns:={graph.namespace}", "-p", f"model_file:={path}"]
    graph.processes.append(NodeProcess("monitor", words, {}))
    graph.wait(lambda: graph.health(MONITOR) and states.get_subscription_count())
    assert not graph.call(f"{MONITOR}/save_model").success

    torques = recording.currents * recording.factors
    for row, t in enumerate(1 + recording.times):
        state = State(recording.positions[row], recording.velocities[row], torques[row])
        states.publish(state_message(arm.arm["joints"], state, t, ""))
        if row % 25 == 24:
            graph.wait(lambda t=t: wrenches and seconds(wrenches[-1].header.stamp) > t - 0.1)
    assert payloads[-1].inertia.m == pytest.approx(2.0, abs=0.1)
    force = wrenches[-1].wrench.force
    assert np.linalg.norm([force.x, force.y, force.z]) == pytest.approx(40, rel=0.2)
    published = graph.node.get_publisher_names_and_types_by_node(MONITOR, graph.namespace)
    outside = {name for name, _ in published if f"/{MONITOR}/" not in name}
    assert outside == {"/diagnostics", "/rosout", "/parameter_events"}
    assert graph.set("known_payload", 2.0, MONITOR).successful
    assert not graph.set("effort_unit", "current", MONITOR).successful
    assert graph.call(f"{MONITOR}/save_model").success
    assert list(Model.load(path).joints) == arm.arm["joints"]
    graph.wait(lambda: "states have stopped" in str(graph.processes[0].output))
