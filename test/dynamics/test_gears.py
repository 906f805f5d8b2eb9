"""Terms of the load and of shared motors, against their formulas written out."""

import numpy as np
import pytest

from spicl_ros import ConfigError, Controller, Setpoint, State
from spicl_ros.dynamics.inverse_dynamics import InverseDynamics
from support.loops import Arm

COUPLED = {"joints": ["a", "b"], "inertia": 0.3, "enabled": True, "shared_motors": ["a + b"]}


def test_the_learned_effort_is_the_regressor_times_any_estimate():
    arm = Arm(shared_motors=["wrist_pitch - flange_roll"], library__terms=["load*v", "sin(q)"])
    model, random = InverseDynamics(arm.controller.equations), np.random.default_rng(0)
    theta = random.uniform(0.1, 0.5, len(arm.controller.theta))
    model.use(arm.controller.equations.with_actuators(theta, {}))
    for speed in (1.0, 0.003):
        motion = random.uniform(-1, 1, (3, 6)) * [[1], [speed], [1]]
        dense = arm.controller.equations.terms.layout.dense(model.regressor(*motion)[:, :-1])
        assert model.learned(*motion) == pytest.approx(dense @ theta)


def test_a_motor_that_two_joints_share_is_found():
    controller = Controller.from_yaml("robot", COUPLED)
    mass, dt = np.diag([0.3, 0.2]) + 0.1, 0.002
    rates, sizes = np.array([[1.3, 2.1], [3.1, 4.3]]), np.array([[0.5], [0.15]])
    q, v = np.zeros(2), (sizes * rates).sum(axis=0)
    for t in np.arange(0, 15, dt):
        sines, cosines = sizes * np.sin(rates * t), sizes * rates * np.cos(rates * t)
        plan = Setpoint(sines.sum(axis=0), cosines.sum(axis=0), -(rates**2 * sines).sum(axis=0))
        u = controller.step(t, State(q, v), plan)
        for _ in range(4):
            friction = 0.5 * v + 0.8 * v.sum() + 0.4 * np.tanh(300 * v.sum())
            v = v + dt / 4 * np.linalg.solve(mass, u - friction)
            q = q + dt / 4 * v
    found = controller.model.coefficients
    assert found["a + b"] == pytest.approx({"a": 0.1, "v": 0.8, "sign(v)": 0.4}, rel=0.03)
    assert found["b"] == pytest.approx({"a": 0.2, "v": 0.5}, rel=0.03)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"shared_motors": ["a + c"]}, "not the sum or the difference"),
        ({"shared_motors": ["a + b", "b+a"]}, "given twice"),
        ({"library.terms": ["load"]}, "needs a urdf"),
    ],
)
def test_a_mistake_is_named(overrides, message):
    with pytest.raises(ConfigError, match=message):
        Controller.from_yaml("robot", COUPLED | overrides)
