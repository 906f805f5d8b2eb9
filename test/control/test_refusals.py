"""A change that is refused, and learning that breaks, both leave the control as it was."""

import numpy as np
import pytest

from spicl_ros import ConfigError, Setpoint
from spicl_ros.control.diagnostics import Level
from spicl_ros.estimation.estimator import SparseEstimator
from support.loops import Arm, drive, first_order, rms

BAD_FOR_AN_ARM = [
    ({"K": 5, "limits.external_effort": [1, 2]}, "limits.external_effort"),
    ({"enabled": False, "limits.tracking_error": [0.1, 0.1]}, "limits.tracking_error"),
    ({"limits.command": 1, "limits.command_rate": [1, 2]}, "limits.command_rate"),
    ({"alpha": 3, "limits.acceleration": [1, 2]}, "limits.acceleration"),
    ({"limits.offset": 0, "limits.stall_effort": [0.1, 0.1]}, "limits.stall_effort"),
    ({"learn": False, "constraints.goal": [0.1, 0.1]}, "constraints.goal"),
    ({"offset_rate": 0, "Gamma": [1, 2]}, "Gamma"),
    ({"K": 5, "known_payload": 2000}, "known_payload"),
    ({"known_payload": 0, "K": 5000}, "K"),
    ({"limits.learned_effort": 0, "K": [1, 2]}, "K"),
    ({"gamma": 0, "alpha": float("nan")}, "alpha"),
    ({"K": 5, "stiction_speed": 0.5}, "stiction_speed"),
    ({"K": 5, "alfa": 3}, "alfa"),
]
BAD_FOR_FIRST_ORDER = [
    ({"K": 5, "limits.tracking_error": [1, 2, 3]}, "limits.tracking_error"),
    ({"K": 5, "limits.command": [1, 2, 3]}, "limits.command"),
    ({"lambda": 20, "K": [1, 5, 5, 1]}, "K"),
    ({"enabled": False, "Gamma": [1, 2]}, "Gamma"),
]


def arm_after(request):
    arm = Arm()
    arm.run(0.4)
    request(arm.controller)
    arm.run(0.3)
    return arm


def refuse(controller, changes, culprit):
    with pytest.raises(ConfigError, match=culprit):
        controller.set_parameters(changes)


@pytest.fixture(scope="module")
def twin():
    return arm_after(lambda controller: None)


@pytest.mark.parametrize(("changes", "culprit"), BAD_FOR_AN_ARM)
def test_an_arm_goes_on_as_if_it_had_never_been_asked(twin, changes, culprit):
    arm = arm_after(lambda controller: refuse(controller, changes, culprit))
    assert np.array_equal(arm.commands, twin.commands)
    assert arm.controller.settings == twin.controller.settings
    assert arm.controller.diagnostics() == twin.controller.diagnostics()


def test_the_good_half_of_a_refused_change_would_have_shown(twin):
    arm = arm_after(lambda controller: controller.set_parameters({"K": 5}))
    assert not np.allclose(arm.commands, twin.commands)


@pytest.mark.parametrize(("changes", "culprit"), BAD_FOR_FIRST_ORDER)
def test_a_first_order_system_goes_on_as_if_it_had_never_been_asked(changes, culprit):
    asked, unasked, times = first_order(), first_order(), np.arange(0, 1, 0.005)
    refuse(asked, changes, culprit)
    assert np.array_equal(drive(asked, times), drive(unasked, times))
    assert np.array_equal(asked.theta, unasked.theta)
    assert asked.settings == unasked.settings


def broken(*_):
    yield
    raise np.linalg.LinAlgError("out of order")


@pytest.mark.parametrize("piece", ["form_window", "review"])
def test_learning_that_raises_is_frozen_until_a_reset_and_the_arm_tracks_on(piece, monkeypatch):
    arm = Arm()
    controller = arm.controller
    arm.run(0.6)
    with monkeypatch.context() as patch:
        patch.setattr(SparseEstimator, piece, broken)
        arm.run(0.6)
    frozen = controller.theta
    assert frozen.any()
    assert rms(arm.run(1)) < 0.01
    assert np.array_equal(controller.theta, frozen)
    assert (controller.mode, controller.fault) == ("tracking", "")
    diagnostics = controller.diagnostics()
    assert diagnostics.level is Level.WARN
    assert "frozen until a reset" in diagnostics.message
    assert "out of order" in diagnostics.message

    controller.reset()
    assert "frozen" not in controller.diagnostics().message
    assert arm.payload == 0
    arm.run(3)
    assert controller.fault == ""
    assert arm.payload == pytest.approx(1.5, rel=0.1)


def test_a_cleared_fault_does_not_thaw_learning_that_raised(monkeypatch):
    arm = Arm()
    with monkeypatch.context() as patch:
        patch.setattr(SparseEstimator, "form_window", broken)
        arm.run(0.3)
    frozen, plan = arm.controller.theta, arm.plan
    arm.plan = lambda t: Setpoint(np.full(6, np.nan), np.zeros(6))
    arm.run(0.01)
    assert arm.controller.mode == "holding"
    arm.controller.clear_fault()
    arm.plan = plan
    arm.run(0.5)
    assert arm.controller.mode == "tracking"
    assert np.array_equal(arm.controller.theta, frozen)
    assert "frozen until a reset" in arm.controller.diagnostics().message
