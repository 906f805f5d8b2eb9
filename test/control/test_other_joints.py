"""Joints that are not controlled stand where they are measured."""

import math

import numpy as np
import pytest

from spicl_ros import Controller, Mode, Model, State, StateError
from spicl_ros.control.holder import Holder
from spicl_ros.dynamics.arm.rigid_body import RigidBody
from spicl_ros.model.urdf import Urdf
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import WATCHDOG
from support.loops import Arm, rms
from support.torso import ARM, ON_TORSO, ROBOT, START, Torso, resting

pinocchio = pytest.importorskip("pinocchio")
WHOLE = pinocchio.buildModelFromXML(ROBOT.replace("continuous", "revolute"))
REST = np.zeros(6)


def spread(values):
    """In the whole robot's order."""
    values = {**values, "thumb": -values.get("finger", 0.0)}
    return np.array([values.get(name, 0.0) for name in WHOLE.names[1:]])


def rows(joints):
    return [WHOLE.getJointId(joint) - 1 for joint in joints]


def gravity(tilt):
    q = spread(dict(zip(ARM, START, strict=True)) | {"tilt": tilt})
    return pinocchio.computeGeneralizedGravity(WHOLE, WHOLE.createData(), q)[rows(ARM)]


def commands(readings, **overrides):
    """For an arm that stays at START, one for each reading of the tilt, at 500 Hz."""
    controller = Controller.from_yaml("arm", ON_TORSO | overrides)
    states = (State(START, REST, others=r if r is None else {"tilt": r}) for r in readings)
    return controller, np.array([controller.step(i / 500, s) for i, s in enumerate(states)])


@pytest.mark.parametrize("joints", [ARM, ["wrist_pitch", "shoulder"], ["tilt", "finger", "elbow"]])
def test_the_dynamics_are_those_of_the_whole_robot(joints):
    hand = "right" if "shoulder" in joints else "left"
    urdf, random = Urdf(ROBOT, joints, hand), np.random.default_rng(1)
    body, data, names = RigidBody(urdf), WHOLE.createData(), [each.name for each in urdf.others]
    assert {*names, *joints} == {*ARM, "lift", "tilt", "finger"}
    # Every link is a tenth heavier than in the URDF.
    body.correct(0.1 * np.array([term.endswith(".scale") for _, term in body.labels]))
    leaders = np.array([spread({joint: 1.0}) for joint in joints])
    for _ in range(3):
        stance, (q, v, a) = random.uniform(-1, 1, len(names)), random.normal(size=(3, len(joints)))
        body.place(stance.tolist())
        whole_q = q @ leaders + spread(dict(zip(names, stance, strict=True)))
        effort = leaders @ pinocchio.rnea(WHOLE, data, whole_q, v @ leaders, a @ leaders)
        assert body.effort(q, v, a) == pytest.approx(effort)
        assert body.regressor(q, v, a) @ body.nominal == pytest.approx(effort)
        assert body.correction(q, v, a) == pytest.approx(0.1 * effort)
        frame = WHOLE.getFrameId(hand)
        jacobian = pinocchio.computeFrameJacobian(WHOLE, data, whole_q, frame, pinocchio.LOCAL)
        assert body.jacobian(q) == pytest.approx(jacobian @ leaders.T)


@pytest.mark.parametrize("tilt", [0.6, 0.6 - math.tau])
def test_the_first_command_holds_the_tilted_arm_and_a_silent_joint_stays(tilt):
    assert commands([tilt, None, None])[1] == pytest.approx(np.array([gravity(0.6)] * 3))


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1e300, 2.0, 0.0, -0.9])
def test_bad_readings_and_a_second_publisher_change_no_command(bad):
    controller, found = commands([0.6, *[bad] * 40, *[0.6, bad] * 300])
    assert found == pytest.approx(np.array([gravity(0.6)] * len(found)))
    assert controller.mode is Mode.TRACKING
    assert ("readings of tilt" in controller.diagnostics().message) != math.isnan(bad)


@pytest.mark.parametrize("before", [0.0, None], ids=["leapt", "heard late"])
def test_a_leap_that_lasts_is_followed_smoothly(before):
    _, found = commands([before] * 550 + [0.6] * 400, learn=False)
    assert found[-1] == pytest.approx(gravity(0.6))
    assert np.abs(np.diff(found, axis=0)).max() < 0.03 * np.abs(gravity(0.6) - gravity(0)).max()


def test_only_a_joint_that_matters_is_missed_and_a_reading_must_be_a_number():
    controller, _ = commands([None] * 550)
    assert "no state has tilt: taken to stand at 0" in controller.diagnostics().message
    with pytest.raises(StateError, match="'tilt' must be a number"):
        controller.step(2.0, State(START, REST, others={"tilt": "high"}))


def test_the_watchdog_holds_a_tilted_arm_with_states_and_without():
    holder = Holder(Settings(WATCHDOG, {"system": "mechanical", "joints": ARM, **ON_TORSO}))
    holder.observe(0.0, State(START, REST, others={"tilt": -0.7}))
    assert holder.hold() == pytest.approx(gravity(-0.7))
    assert holder.blind(0.02) == pytest.approx(gravity(-0.7))


def test_the_simulator_takes_a_fixed_link_with_an_impossible_inertia():
    broken = ROBOT.replace('ixx="0.02" iyy="0.02" izz="0.025"', 'ixx="-1" iyy="0" izz="0"')
    assert broken != ROBOT
    assert rms(Arm(urdf="", robot_description=broken).run(0.1)) < 0.01


def smooth(t, start, seconds):
    return 0.5 - 0.5 * np.cos(np.pi * np.clip((t - start) / seconds, 0, 1))


def test_an_arm_learns_and_feels_on_a_torso_that_moves_meanwhile():
    def stance(t):
        return [0.1, -0.2] + smooth(t, 0.5, 2) * np.array([0.3, 0.8])

    torso = Torso(stance)
    controller = torso.controller
    assert torso.run(9)[-1000:].max() < 1e-3
    learned = controller.model.coefficients
    assert learned["payload"]["mass"] == pytest.approx(1.5, abs=0.03)
    assert [learned["shoulder"][term] for term in ("sign(v)", "v")] == pytest.approx([5, 4], 0.1)
    assert np.linalg.norm(controller.external_wrench[:3]) < 3


@pytest.mark.parametrize("holder", ["controller", "watchdog"])
def test_a_hold_carries_a_known_load_through_a_tilt(holder, tmp_path):
    terms = {joint: {} for joint in ARM} | {"payload": {"mass": 2.0}}
    Model("mechanical", tuple(ARM), terms, relative_to="urdf").save(file := tmp_path / "m.yaml")
    settings = {"system": "mechanical", "joints": ARM, "model_file": file, **ON_TORSO}
    controller, watchdog = (
        Controller.from_yaml("arm", settings),
        Holder(Settings(WATCHDOG, settings)),
    )
    for step in range(500):
        state = State(START, REST, others={"tilt": min(0.002 * step, 0.8)})
        watchdog.observe(step / 500, state)
        found = watchdog.hold() if holder == "watchdog" else controller.step(step / 500, state)
        if step == 2:
            controller.lose_states(0.002)
    assert controller.mode is Mode.HOLDING or holder == "watchdog"
    q = spread(dict(zip(ARM, START, strict=True)) | {"tilt": 0.8})
    frame, aligned = WHOLE.getFrameId("flange"), pinocchio.LOCAL_WORLD_ALIGNED
    lever = pinocchio.computeFrameJacobian(WHOLE, WHOLE.createData(), q, frame, aligned)[2]
    assert found == pytest.approx(gravity(0.8) + 2 * 9.81 * lever[rows(ARM)], abs=1e-3)


def test_the_gravity_check_knows_a_wrong_setting_on_a_tilted_base():
    torso = Torso(lambda _: np.array([0.2, 0.9]), driver_compensates_gravity=True)
    torso.run(0.6, resting)
    assert "driver_compensates_gravity is true, and seems wrong" in torso.controller.fault
