import re
from dataclasses import replace

import numpy as np
import pytest

from spicl_ros import ConfigError, Controller, Setpoint, State
from spicl_ros.control.advice import advice
from spicl_ros.settings.shipped import config_folder
from support.loops import Arm, rms

pytest.importorskip("mujoco")
pytest.importorskip("pinocchio")
from benchmarks import arms
from benchmarks.baselines import Pid


def link(name, mass, centre):
    return f"""<link name="{name}"><visual><geometry><mesh filename="package://no/such.stl"/>
      </geometry></visual><inertial><origin xyz="{centre}"/><mass value="{mass}"/>
      <inertia ixx=".02" iyy=".02" izz=".02" ixy="0" ixz="0" iyz="0"/></inertial></link>"""


def joint(name, kind, parent, child, axis, at="0 0 0", more=""):
    return f"""<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>
      <origin xyz="{at}"/><axis xyz="{axis}"/>{more}
      <limit lower="-2" upper="2" effort="200" velocity="4"/></joint>"""


MACRO = '<x:box xmlns:x="http://www.ros.org/wiki/xacro"/><inertial>'
MIMIC = '<mimic joint="swing" multiplier="-1"/>'
PENDULUM = f"""<robot name="p"><link name="base"/>{link("rod", 2, "0 0 -0.4")}
  {joint("pivot", "continuous", "base", "rod", "0 1 0")}</robot>"""
ODD_ROBOT = f"""<robot name="odd"><link name="base"/>{link("slide", 3, "0 0 0")}
  {link("boom", 2, "0.3 0 0")}{link("tip", 1, "0.1 0 0")}{link("finger", 0.5, "0.1 0 0")}
  {joint("lift", "prismatic", "base", "slide", "0 0 1")}
  {joint("swing", "continuous", "slide", "boom", "0 1 0")}
  {joint("level", "revolute", "boom", "tip", "0 1 0", "0.6 0 0", MIMIC)}
  {joint("grip", "prismatic", "tip", "finger", "1 0 0", "0.2 0 0")}</robot>"""


def on_robot(**overrides):
    return Controller.from_yaml("robot", {"enabled": True, **overrides})


@pytest.mark.parametrize("driver_adds_gravity", [False, True])
def test_the_law_against_a_pendulums_formula(driver_adds_gravity):
    controller = on_robot(
        joints=["pivot"],
        robot_description=PENDULUM,
        initial_model=["0.1*a + 3*sign(v)"],
        inertia=[0.02 + 2 * 0.4**2],
        driver_compensates_gravity=driver_adds_gravity,
    )
    q, v, q_d, v_d, a_d, inertia = 0.5, 0.2, 0.6, -0.1, 1.5, 0.02 + 2 * 0.4**2
    gravity = 0 if driver_adds_gravity else 2 * 9.81 * 0.4 * np.sin(q)
    slip = (v - v_d) + 10 * (q - q_d)
    learned = 0.1 * a_d - 3
    expected = inertia * (a_d - 10 * (v - v_d)) + gravity + learned - 30 * inertia * slip
    assert controller.step(0, State([q], [v]), Setpoint([q_d], [v_d], [a_d])) == pytest.approx(
        [expected]
    )


def test_mimic_prismatic_and_uncontrolled_joints_in_any_order():
    controller = on_robot(joints=["swing", "lift"], robot_description=ODD_ROBOT)
    at_rest = controller.step(0, State([0.4, 0.1], [0, 0]))
    # The tip stays level, so it and the finger load the boom as if at its end.
    assert at_rest == pytest.approx([-9.81 * np.cos(0.4) * (2 * 0.3 + 1.5 * 0.6), 9.81 * 6.5])


def small_machine(description, joints, **overrides):
    plant = {"friction": 2, "damping": 1, "armature": 0.1, "initial_state": 0.2, "inertia": 0}
    return Arm(urdf="", robot_description=description, joints=joints, **plant | overrides)


def test_such_a_robot_learns_its_friction():
    arm = small_machine(ODD_ROBOT, ["swing", "lift"], payload=1, payload_link="tip")
    assert rms(arm.run(10)[-1500:]) < 1e-3
    assert arm.controller.model.coefficients["swing"]["sign(v)"] == pytest.approx(2, rel=0.05)
    assert arm.payload == pytest.approx(1, rel=0.05)


def test_with_no_urdf_a_rough_start_is_enough():
    arm = small_machine(PENDULUM, ["pivot"], payload=0, amplitude=1.5, speed=3)
    arm.controller = on_robot(joints=["pivot"], initial_model=["0.25*a"])
    assert rms(arm.run(15)[-2000:]) < 1e-3
    expected = {"a": 0.44, "v": 1, "sign(v)": 2, "sin(q)": 7.848}
    assert arm.controller.model.coefficients["pivot"] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"urdf": "missing.urdf"}, "urdf: missing.urdf: cannot be read"),
        ({"robot_description": "<robot"}, "not valid XML"),
        ({"robot_description": PENDULUM.replace("pivot", "pivo")}, "did you mean 'pivo'"),
        ({"robot_description": PENDULUM, "payload_link": "base"}, "no controlled joint moves"),
        ({"robot_description": PENDULUM.replace('"200"', '"${e}"')}, "is not a number"),
        ({"robot_description": PENDULUM.replace('value="2"', 'value="2,0"')}, "link 'rod': mass"),
        ({"robot_description": PENDULUM.replace('value="2"', 'value="-2"')}, "'rod'.*negative"),
        ({"robot_description": PENDULUM.replace(' iyz="0"', "")}, "'rod'.*no <inertia iyz"),
        ({"robot_description": PENDULUM.replace("0 0 -0.4", "0 0 ${-l}")}, "'rod': origin xyz"),
        ({"robot_description": PENDULUM.replace("0 1 0", "0,1,0")}, "joint 'pivot': axis"),
        ({"robot_description": PENDULUM.replace("<inertial>", MACRO)}, "'rod': holds xacro"),
        ({"robot_description": PENDULUM, "urdf": config_folder() / "arm.urdf"}, "both set"),
    ],
)
def test_a_bad_description_is_refused(overrides, message):
    with pytest.raises(ConfigError, match=message):
        on_robot(joints=["pivot"], **overrides)


@pytest.mark.parametrize(
    ("description", "message"),
    [
        (ODD_ROBOT, None),
        (re.sub("<inertial>.*?</inertial>", "", ODD_ROBOT, flags=re.S), "no gravity torque"),
        (ODD_ROBOT.replace('effort="200"', 'effort="10"'), "up to 14.7 at swing"),
        (ODD_ROBOT.replace('lower="-2"', 'lower="0.5"', 1), "'lift' is not listed"),
    ],
    ids=["sound", "no masses", "weak", "unlisted"],
)
def test_a_urdf_that_cannot_hold_the_arm_is_warned_of(description, message):
    controller = on_robot(joints=["swing"], robot_description=description, inertia=1)
    warnings = advice(controller.equations, controller.settings, None)
    assert [message in warning for warning in warnings] == ([True] if message else [])


def check_against_pid(case):
    case, controller = replace(case, duration=12), case.controller()
    (ours, plant), (pid, _) = arms.drive(case, controller), arms.drive(case, Pid(controller))
    assert rms(pid[-4000:]) >= 20 * rms(ours[-4000:])
    assert np.abs(ours).max() <= np.abs(pid).max()
    found, true = controller.model.coefficients, plant.true_coefficients(12)
    assert found["payload"]["mass"] == pytest.approx(true["payload"]["mass"], rel=0.02)
    for joint in controller.joints:
        assert found[joint]["sign(v)"] == pytest.approx(true[joint]["sign(v)"], rel=0.05)
        assert set(found[joint]) <= set(true[joint])


def test_our_arm_against_pid():
    check_against_pid(arms.arms(None)[0])


@pytest.mark.parametrize("place", [0, 1], ids=["UR5", "Panda"])
def test_real_arms_against_pid(data, place):
    check_against_pid(arms.arms(data / "robots")[place])


@pytest.mark.parametrize("payload", [1.3, 2.0])
def test_a_weak_wrist_with_stiction_is_not_taken_for_blocked(data, payload):
    panda = arms.arms(data / "robots")[1].but(
        "worn", mass_error=0.15, stribeck=0.3, payload=payload
    )
    controller = panda.controller()
    arms.drive(replace(panda, duration=4.0), controller)
    assert controller.fault == ""


def test_a_new_payload_is_weighed_within_five_seconds():
    arm = Arm(payload_changes=[8, 0.6], driver_compensates_gravity=True)
    arm.run(8)
    assert arm.payload == pytest.approx(1.5, rel=0.02)
    arm.run(5)
    assert arm.payload == pytest.approx(0.6, rel=0.05)


def test_measured_effort_serves_when_the_drive_does_not_obey():
    arm = Arm(learn_from="effort")
    obey = arm.plant.advance
    arm.plant.advance = lambda command: obey(0.8 * command)
    arm.run(8)
    assert arm.payload == pytest.approx(1.5, rel=0.03)


@pytest.mark.parametrize("amplitude", [0.5, 10.0])
def test_the_excitation_is_eased_in_and_stays_inside_the_limits(amplitude):
    arm = Arm(initial_state=[2.85, -1.9, 1, 0, 0.8, 0], amplitude=amplitude, speed=100)
    points = [arm.reference.at(t) for t in np.arange(0, 40, 0.01)]
    positions, velocities = (
        np.array([getattr(p, f) for p in points]) for f in ("position", "velocity")
    )
    urdf = arm.controller.equations.urdf
    assert positions[0] == pytest.approx(arm.plant.position)
    assert not velocities[0].any()
    assert ((positions >= urdf.lower) & (positions <= urdf.upper)).all()
    assert (np.abs(velocities) <= urdf.speed).all()
    assert np.gradient(positions, 0.01, axis=0)[1:-1] == pytest.approx(velocities[1:-1], abs=2e-3)


def test_two_axes_in_line_are_stable_at_the_templates_gains(spicl, tmp_path):
    """Turning against each other, they move next to nothing, though each alone swings the tool."""
    (tmp_path / "wrist.urdf").write_text(
        f"""<robot name="w"><link name="base"/>{link("cup", 0.5, "0 0 0")}
        {link("stem", 0.5, "0 0 0.1")}{link("tool", 6, "0.6 0 0")}
        {joint("roll", "revolute", "base", "cup", "0 0 1")}
        {joint("tilt", "revolute", "cup", "stem", "0 1 0")}
        {joint("twist", "revolute", "stem", "tool", "0 0 1", "0 0 0.2")}</robot>"""
    )
    (tmp_path / "wrist.yaml").write_text(
        """spicl_controller:
  ros__parameters: {system: mechanical, urdf: wrist.urdf, joints: [roll, tilt, twist], K: 30.0,
    command_message: joint_state}
plant_simulator:
  ros__parameters: {rate: 500.0, duration: 4.0}
reference_generator:
  ros__parameters: {excite: true, amplitude: 0.2}"""
    )
    result = spicl("sim", tmp_path / "wrist.yaml", "--no-ros", "--json")
    assert result["fault"] == ""
    assert result["tracking_error"] < 1e-3
