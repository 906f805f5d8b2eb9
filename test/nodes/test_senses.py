"""The scale and the sense of touch, over DDS."""

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mujoco")
pytest.importorskip("pinocchio")
from geometry_msgs.msg import InertiaStamped, WrenchStamped
from sensor_msgs.msg import JointState

from spicl_ros.nodes.topics.messages import seconds


def test_the_payload_and_a_push_are_published_and_a_limit_holds(graph):
    payloads = graph.listen(InertiaStamped, "spicl_controller/payload")
    efforts = graph.listen(JointState, "spicl_controller/external_effort")
    wrenches = graph.listen(WrenchStamped, "spicl_controller/external_wrench")
    graph.start("controller", "arm")
    graph.start("reference_generator", "arm")
    # The stamps begin at 1 s.
    graph.start("plant_simulator", "arm", pushes="[5.0, 100.0, 0.0, 30.0, 0.0]")
    graph.wait(lambda: wrenches and seconds(wrenches[-1].header.stamp) > 6.5, 120)

    def between(messages, start, end):
        return [each for each in messages if start < seconds(each.header.stamp) < end]

    part = between(payloads, 5, 6)[-1]
    assert part.header.frame_id == wrenches[-1].header.frame_id == "flange"
    assert part.inertia.m == pytest.approx(1.5, abs=0.05)
    assert [part.inertia.com.x, part.inertia.com.z] == pytest.approx([0.01, 0.08], abs=0.01)
    forces = [each.wrench.force for each in between(wrenches, 6.1, 6.5)]
    assert np.median([np.linalg.norm([f.x, f.y, f.z]) for f in forces]) == pytest.approx(
        30, rel=0.1
    )
    assert efforts[-1].name[0] == "base_yaw"
    assert np.abs([each.effort for each in between(efforts, 5, 6)]).max() < 2
    assert np.median([each.effort[0] for each in between(efforts, 6.1, 6.5)]) > 5
    assert graph.set("limits.external_effort", 4.0).successful
    graph.wait(lambda: "past limits.external_effort" in graph.health()["fault"])
