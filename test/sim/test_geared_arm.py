"""The simulator's gears and poses, against their formulas."""

import numpy as np
import pytest

from spicl_ros import ConfigError
from support.geared import job
from support.loops import Arm


def test_the_torque_that_moves_a_gear_is_what_its_true_terms_say():
    """The URDF's rigid body is Pinocchio's here, and the plant's is MuJoCo's."""
    flaws = {"load_friction": 0.12, "torque_error": 0.1, "payload": 0, "velocity_noise": 0}
    arm = Arm(delay=0, noise=0, **flaws)
    arm.run(5)
    plant, body = arm.plant, arm.controller.equations.body
    true, checked = plant.true_coefficients(0), 0
    for _ in range(20):
        arm.run(0.1)
        before = plant.measure()
        arm.run(plant.period)
        q, v = before.position, plant.measure().velocity
        a = (v - before.velocity) / plant.period
        load = body.effort(q, v, a)
        for i in np.flatnonzero(np.abs(v) > 0.1):
            row, sign = true[plant.joints[i]], np.sign(v[i])
            friction = sign * (row["sign(v)"] + row["abs(load)*sign(v)"] * abs(load[i]))
            effort = (1 + row["load"]) * load[i] + row["a"] * a[i] + row["v"] * v[i] + friction
            assert arm.commands[-1][i] == pytest.approx(effort, abs=0.1)
            checked += 1
    assert checked > 50


def test_a_gear_spring_bends_by_the_load_over_its_stiffness():
    arm = Arm(gear_frequency=15, payload=0, noise=0)
    body, q = arm.controller.equations.body, arm.plant.measure().position
    rotors = np.array([0.4, 0.5, 0.3, 0.08, 0.08, 0.05])
    stiffness = (2 * np.pi * 15) ** 2 * (body.mass(q).diagonal() + rotors)
    assert arm.plant.position - q == pytest.approx(-body.gravity(q) / stiffness, rel=0.02, abs=1e-6)


def test_the_poses_are_reached_at_rest_and_the_derivatives_are_true():
    task = job()
    reference = task.machine()[1]
    for move in range(6):
        resting = reference.at(2.2 * move + 1.8)
        assert resting.position == pytest.approx(task.poses[move % 4])
        assert not resting.velocity.any()
        before, now, after = (reference.at(2.2 * move + 0.4 + h) for h in (-1e-5, 0, 1e-5))
        assert (after.position - before.position) / 2e-5 == pytest.approx(now.velocity, abs=1e-6)
        assert (after.velocity - before.velocity) / 2e-5 == pytest.approx(
            now.acceleration, abs=1e-6
        )


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"poses": [0, 1]}, "needs 6 numbers for each pose"),
        ({"poses": [0, 9, 1, 0, 1, 0]}, "outside its limits"),
        ({"pushes": [1, 2, 3]}, "pushes: needs groups"),
        ({"gear_frequency": 15, "armature": 0}, "needs an armature"),
    ],
)
def test_a_mistake_is_named(overrides, message):
    with pytest.raises(ConfigError, match=message):
        Arm(excite="poses" not in overrides, **overrides)
