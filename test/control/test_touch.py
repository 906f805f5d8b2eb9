"""The external effort, its limit, and what they are at the hand. MuJoCo has the true values."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks.geared import LEG, work
from spicl_ros import State
from spicl_ros.control.arm.hand import part
from support.geared import at, job
from support.loops import Arm, first_order

START = 9 * LEG + 0.85
FORCE = np.array([18.0, -24.0, 0.0])


def test_a_push_on_the_geared_arm_is_felt_at_the_joints_and_at_the_hand():
    task = job(seconds=START + 0.2, pushes=[START, 1, *FORCE])
    controller, plants, calm = task.case.controller(), [], []

    def watch(plant):
        plants[:] = [plant]
        if at(plant, START - 0.01):
            calm.append(controller.external_effort)

    work(task, controller, watch)
    true, link = plants[0].external_effort, controller.equations.urdf.payload_link
    assert np.abs(calm).max() < 1.5
    assert np.linalg.norm(controller.external_effort - true) < 0.25 * np.linalg.norm(true)
    axes = [
        plants[0].locate(link, axis)[0] - plants[0].locate(link, 0 * axis)[0] for axis in np.eye(3)
    ]
    assert controller.external_wrench[:3] == pytest.approx(np.array(axes) @ FORCE, abs=7.5)


@pytest.mark.parametrize(
    ("start", "force"),
    [(START, FORCE), (10 * LEG - 0.2, 2 * FORCE), (10 * LEG - 0.2, [0, 0, 100])],
    ids=["moving", "at rest", "lifted"],
)
def test_the_limit_lets_parts_come_and_go_and_holds_at_a_push(start, force):
    task = job(seconds=start + 2, pushes=[start, 0.5, *force])
    task = task.with_gains(**{"limits.external_effort": 5})
    controller, held, speeds = task.case.controller(), [], []

    def watch(plant):
        if at(plant, 1):
            assert "until the model has converged" in controller.diagnostics().message
        held.extend([plant.time] * controller.has_faulted)
        speeds.append(np.abs(plant._data.qvel).max())

    work(task, controller, watch)
    # At rest, friction hides a part of the push until a joint gives.
    assert 0 < held[0] - start < (0.05 if start == START else 0.2)
    assert re.search(
        "on (base_yaw|shoulder|elbow), .* past limits.external_effort", controller.fault
    )
    assert speeds[-1] < 0.02


@pytest.mark.parametrize(
    "settings", [{}, {"learn_from": "effort"}, {"driver_compensates_gravity": True}]
)
def test_the_ideal_arm_feels_exactly_and_in_a_hold_too(settings):
    arm = Arm(**settings)
    arm.run(6)
    arm.run(0.1, force=FORCE)
    assert arm.controller.external_effort == pytest.approx(arm.plant.external_effort, abs=1.0)
    arm.controller.lose_states(0.002)
    assert not arm.controller.external_effort.any()
    arm.run(1)
    assert np.abs(arm.controller.external_effort).max() < 0.5
    arm.run(1, force=3 * FORCE)
    true = arm.plant.external_effort
    assert arm.controller.external_effort @ true > 0.6 * true @ true


def test_nothing_is_felt_where_no_command_acts():
    arm = Arm(enabled=False)
    arm.run(0.1, force=FORCE)
    assert not arm.controller.external_wrench.any()
    plain = first_order()
    plain.step(0, State([1, 1]))
    assert list(plain.external_effort) == [0, 0]


def test_a_part_is_given_about_its_centre_in_the_hands_frame():
    body = Arm().controller.equations.body
    turn, shift = Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix(), np.array([0.1, 0.0, 0.2])
    body.hand = np.block([[turn, shift[:, None]], [0, 0, 0, 1]])
    points = np.random.default_rng(0).uniform(-0.1, 0.2, (6, 3))

    def inertia(places):
        return sum(p @ p * np.eye(3) - np.outer(p, p) for p in places)

    at_joint = points @ turn.T + shift
    payload = {"mass": 6.0, **dict(zip(("mx", "my", "mz"), at_joint.sum(axis=0), strict=True))}
    for i, j in zip(*np.triu_indices(3), strict=True):
        payload[f"I{'xyz'[i]}{'xyz'[j]}"] = inertia(at_joint)[i, j]
    found = part(body, payload)
    assert found.centre == pytest.approx(points.mean(axis=0))
    assert found.inertia == pytest.approx(inertia(points - points.mean(axis=0)))
