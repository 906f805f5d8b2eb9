"""A mechanical system whose commands act late."""

import numpy as np
import pytest

from benchmarks.arm_delay import delays, inertia_error, rig, run
from spicl_ros import Controller, Model
from spicl_ros.dynamics.arm.delay import LateStrider, Timing
from spicl_ros.dynamics.arm.strides import Strider
from spicl_ros.identify.identification import identify
from support.loops import rms


@pytest.fixture(scope="module")
def late_axis():
    made = rig("axis", 0.012, 0)
    return made, *run(made, 15)


def test_an_axis_finds_its_delay_and_keeps_its_inertia(late_axis):
    (made, _, errors), off = late_axis, rig("axis", 0.012, 0, learn_actuators=False)
    plain_errors = run(off, 15)[1]
    assert delays(made.controller.model) == pytest.approx([0.012], abs=0.002)
    assert inertia_error(made.controller.model, made) < 0.02
    assert inertia_error(off.controller.model, off) > 0.08
    assert not off.controller.model.actuators
    assert rms(errors[-2000:]) < rms(plain_errors[-2000:])


def test_the_delay_is_printed_saved_and_taken_up_again(late_axis, tmp_path):
    model, path = late_axis[0].controller.model, tmp_path / "model.yaml"
    assert f"input q: gain 1.000, delay {1e3 * delays(model)[0]:.1f} ms" in str(model)
    model.save(path)
    assert Model.load(path).actuators == model.actuators
    given = {"system": "mechanical", "joints": ["q"], "model_file": str(path)}
    assert Controller.from_yaml("robot", given).model.actuators == model.actuators


def test_a_log_of_commands_shows_the_delay(late_axis):
    model = identify(late_axis[1], {}).model
    assert delays(model) == pytest.approx([0.012], abs=0.002)
    assert inertia_error(model, late_axis[0]) < 0.02


@pytest.mark.parametrize("kind", ["axis", "geared axis"])
def test_an_axis_that_is_not_late_has_a_delay_of_exactly_zero(kind):
    made = rig(kind, 0.0, 1)
    run(made, 12)
    assert made.controller.model.actuators == {"q": {"gain": 1.0, "delay": 0.0}}
    assert "delay" not in str(made.controller.model)


def test_an_arms_joints_share_a_delay_that_explains_little_of_their_effort():
    pytest.importorskip("mujoco")
    pytest.importorskip("pinocchio")
    made = rig("ideal arm", 0.004, 0)
    run(made, 15)
    assert delays(made.controller.model) == pytest.approx([0.004] * 6, abs=0.001)
    assert inertia_error(made.controller.model, made) < 0.015


def test_each_joints_commands_are_integrated_where_they_acted():
    """Against a plain strider that is given what acted, as a mean over a fine grid."""
    commands, late = np.random.default_rng(0).standard_normal((50, 2)), np.array([0.0033, 0.017])
    times = np.arange(5e-5, 0.1, 1e-4)[:, None] - late
    acted = np.take_along_axis(commands, (times // 0.002).astype(int), axis=0)
    acted = acted.reshape(10, 5, 20, 2).mean(axis=2)
    ours, plain, lengths, still = LateStrider(), Strider(), np.full(5, 0.002), np.zeros((6, 2))
    timing = Timing(late, np.zeros(2))
    found = [ours.add(lengths, still, still, part, timing) for part in np.split(commands, 10)]
    expected = [plain.add(lengths, still, still, part) for part in acted]
    assert found[1] is None
    assert found[-1].impulse == pytest.approx(expected[-1].impulse, abs=1e-12)
