import numpy as np
import pytest

from spicl_ros.control.arm.ringing import Ringing
from spicl_ros.safety.states.velocity_lag import VelocityLag
from support.loops import Arm

TIMES = np.arange(0, 3, 0.002)
SWING = np.sin(2 * np.pi * 20 * TIMES)


def named(*slips, damping=(1, 1)):
    ringing = Ringing(2)
    rows = np.column_stack(slips).tolist()
    return {joint for row in rows for joint in ringing.joints(row, 0.002, np.array(damping))}


def test_only_the_joint_that_drives_the_ringing_is_named():
    assert named(0.1 * SWING, 0.2 * SWING, damping=(100, 1)) == {0}


@pytest.mark.parametrize(
    "slip",
    [
        SWING * np.exp(-10 * TIMES),
        np.sin(2 * np.pi * 3 * TIMES),
        np.random.default_rng(0).normal(0, 0.04, len(TIMES)),
    ],
    ids=["a blow", "a slow motion", "noise"],
)
def test_other_swings_are_no_ringing(slip):
    assert not named(slip, 0 * slip)


def test_an_arm_whose_gains_are_too_high_for_its_delay_calms_down_and_says_so():
    arm = Arm(K=55, delay=0.014)
    arm.run(5)
    arm.commands = []
    arm.run(1)
    assert "rang, so the gains there are lowered" in arm.controller.diagnostics().message
    assert arm.controller.fault == ""
    assert np.diff(arm.commands, axis=0).std() < 0.5


@pytest.mark.parametrize("lag", [0, 0.003, 0.01])
def test_the_lag_of_a_velocity_is_found(lag):
    tachometer = VelocityLag()
    for t in np.arange(0, 20, 0.002):
        tachometer.add([np.sin(3 * t)], [3 * np.cos(3 * (t - lag))], 0.002)
    assert tachometer.lag == pytest.approx(lag, abs=2e-4)
