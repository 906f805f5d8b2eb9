"""robot_description on its topic, and a torso on joint_states."""

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("pinocchio")
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from trajectory_msgs.msg import JointTrajectory

from spicl_ros import Controller, State
from spicl_ros.cli import described
from spicl_ros.nodes.topics.messages import LATCHED_QOS
from support.driver import Driver
from support.torso import ROBOT

JOINTS = "[shoulder, elbow]"


def describe(graph, text):
    publisher = graph.node.create_publisher(String, "robot_description", LATCHED_QOS)
    publisher.publish(String(data=text))


class OnTorso(Driver):
    tilt = 0.5

    def messages(self):
        return [(["tilt"], [self.tilt]), *super().messages(), (["tilt", "lift"], [9.0])]

    def holds(self):
        arm = Controller.from_yaml("robot", {"joints": JOINTS, "robot_description": ROBOT})
        return pytest.approx(arm.step(0, State(self.pose, [0, 0], others={"tilt": self.tilt})))


def test_every_node_takes_the_topic_and_a_torso_from_another_publisher(graph):
    describe(graph, ROBOT.replace('lower="-2.5" upper="2.5"', 'lower="0.9" upper="1.1"'))
    driver, common = OnTorso(graph), {"joints": JOINTS, "limits.state_timeout": 5.0}
    pieces = graph.listen(JointTrajectory, "generated")
    controller = graph.start("controller", "robot", enabled=True, learn=False, **common)
    graph.start("watchdog", "robot", timeout=1.0, **common)
    remapping = ("-r", "spicl_controller/joint_trajectory:=generated")
    graph.start("reference_generator", "robot", *remapping, joints=JOINTS, excite=True, ease_in=0.1)

    def wait_for_its_weight():
        weight = driver.holds()
        graph.wait(
            lambda: driver.commands and list(driver.commands[-1].data) == weight, meanwhile=driver
        )

    wait_for_its_weight()
    graph.wait(lambda: len(pieces) > 2, meanwhile=driver)
    elbow = [point.positions[1] for piece in pieces for point in piece.points]
    assert 0.9 < min(elbow) < max(elbow) - 0.01 < 1.09
    graph.wait_for_mode("watching", "watchdog", driver)
    controller.process.kill()
    driver.tilt = 0.2
    wait_for_its_weight()


def test_the_simulator_takes_the_topic(graph):
    describe(graph, ROBOT)
    states = graph.listen(JointState, "joint_states")
    pytest.importorskip("mujoco")
    graph.start("plant_simulator", "arm", urdf="")
    graph.wait(lambda: states)
    assert np.allclose(states[0].position, [0.0, 0.5, 1.0, 0.0, 0.8, 0.0], atol=1e-3)


def test_check_listens_and_without_the_topic_checks_the_rest(graph, spicl, monkeypatch):
    check = ["check", "robot", "-p", f"joints:={JOINTS}", "--namespace", graph.namespace]
    monkeypatch.setattr(described, "_LISTENING_SECONDS", 0.1)
    text = spicl(*check)
    assert f"{graph.namespace}/robot_description. Nothing publishes it now" in text
    assert text.endswith("is valid, as far as it can be without the URDF.\n")
    assert "needs one number or 2" in spicl(*check, "-p", "inertia:=[1, 2, 3]", status=2)

    monkeypatch.setattr(described, "_LISTENING_SECONDS", 60.0)
    describe(graph, ROBOT)
    notes = " ".join(spicl(*check, "--json")["notes"])
    assert "It is there now" in notes
    assert "joint_states has them, or at 0: base_yaw" in notes
    assert "did you mean 'elbow'" in spicl(*check, "-p", "joints:=[elbo]", status=2)
