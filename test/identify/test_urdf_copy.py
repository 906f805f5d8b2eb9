import re
from xml.etree import ElementTree

import numpy as np
import pytest

from spicl_ros import Model
from spicl_ros.cli.main import main
from spicl_ros.dynamics.systems import make_equations
from spicl_ros.identify.urdf_export.urdf_copy import urdf_copy
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.shipped import config_folder
from spicl_ros.settings.table import CONTROLLER
from support.axis import motion, write_csv

mujoco, pinocchio = pytest.importorskip("mujoco"), pytest.importorskip("pinocchio")

ARM = config_folder() / "arm.urdf"
JOINTS = ("base_yaw", "shoulder", "elbow", "forearm_roll", "wrist_pitch", "flange_roll")
MOTIONS = np.random.default_rng(1).uniform(-1.5, 1.5, (3, 100, 6))
PIVOT = """<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- licence -->
<robot name="pivot" xmlns:drake="http://drake.mit.edu">
  <link name="base"><visual><geometry><mesh filename="meshes/base.stl"/></geometry></visual>
    <collision><geometry><mesh filename="package://pivot/base.stl"/></geometry></collision></link>
  <link name="bar"><!-- größer -->
    <inertial><origin xyz="0.2 0 0" rpy="0.3 0.5 0.7"/><mass value="1"/>
      <inertia ixx="0.01" iyy="0.02" izz="0.025" ixy="0.001" ixz="0" iyz="0"/></inertial></link>
  <joint name="q" type="continuous"><parent link="base"/><child link="bar"/><axis xyz="0 1 0"/>
    <dynamics friction="9" damping="9" K="7000"/><drake:gear_ratio value="100"/></joint>
  <gazebo reference="bar"><mu1>0.2</mu1></gazebo>
  <ros2_control name="p"><joint name="q"><command_interface name="effort"/></joint></ros2_control>
</robot>"""


def copy_of(text, joints=JOINTS, actuators=None, **rows):
    values = {"system": "mechanical", "joints": joints, "robot_description": text}
    rows = {joint: {} for joint in joints} | rows
    model = Model("mechanical", joints, rows, actuators=actuators or {})
    return urdf_copy(make_equations(Settings(CONTROLLER, values)), model)


def in_mujoco(text, q, v, a, armature=0.0):
    """The torques for a motion. MuJoCo refuses a body that is not possible."""
    model = mujoco.MjModel.from_xml_string(re.sub("<mesh .*?/>", '<sphere radius="0.01"/>', text))
    model.dof_armature, model.opt.disableflags = armature, mujoco.mjtDisableBit.mjDSBL_CONSTRAINT
    data, torques = mujoco.MjData(model), []
    for data.qpos, data.qvel, data.qacc in zip(q, v, a, strict=True):
        mujoco.mj_inverse(model, data)
        torques.append(data.qfrc_inverse + model.dof_frictionloss * np.sign(data.qvel))
    return np.array(torques)


def in_pinocchio(text, q, v, a, changes=()):
    """`changes` are (body, parameter, amount)."""
    model = pinocchio.buildModelFromXML(text.replace("continuous", "revolute"))
    bodies, data = (
        np.array([b.toDynamicParameters() for b in model.inertias[1:]]),
        model.createData(),
    )
    for body, parameter, amount in changes:
        bodies[body, parameter] += amount
    regressor = pinocchio.computeJointTorqueRegressor
    rigid = [regressor(model, data, *each) @ bodies.ravel() for each in zip(q, v, a, strict=True)]
    return rigid + model.damping * v + model.friction * np.sign(v)


def shares(torques, wanted):
    return np.linalg.norm(torques - wanted, axis=0) / np.linalg.norm(wanted, axis=0)


def armature_in(listed):
    line = next(line for line in listed if "armature" in line)
    return np.array(re.findall(r"= ([\d.]+)", line), dtype=float)


def mass_of(text, link):
    return float(ElementTree.fromstring(text).find(f"link[@name='{link}']//mass").get("value"))


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """Of the shipped arm with 1.5 kg, friction, and links that are not as in its URDF."""
    folder = tmp_path_factory.mktemp("run")
    flags = ["--duration", "12", "-p", "mass_error:=0.15", "--out", str(folder)]
    assert main(["sim", "arm", "--no-ros", *flags]) == 0
    return folder / "run.csv"


def test_simulators_give_the_logs_torques_back(spicl, log, tmp_path):
    file, again = tmp_path / "copy.urdf", tmp_path / "again.urdf"
    found = spicl("identify", log, "--urdf", ARM, "--save-urdf", file, "--json")
    mass = found["coefficients"]["payload"]["mass"]
    armature = armature_in(found["not_in_urdf"])
    spicl("identify", log, "--urdf", file, "--save-urdf", again)

    # Means over 40 ms, since the log's velocities are noisy.
    table = np.loadtxt(log, delimiter=",", skiprows=1)[500:5500].reshape(-1, 20, 25)
    q, v, _, torques = np.split(table[..., 1:].mean(axis=1), 4, axis=1)
    a = np.gradient(v, table[:, 0, 0], axis=0)
    moving = np.abs(v) > 0.1
    for text in file.read_text(), again.read_text():
        for simulated in (
            in_mujoco(text, q, v, a, armature),
            in_pinocchio(text, q, v, a) + armature * a,
        ):
            assert shares(simulated * moving, torques * moving).max() < 0.03
        assert text.count("<link") == ARM.read_text().count("<link") + 1
        assert text.count("Written by") == 1
        assert mass_of(text, "spicl_payload") == pytest.approx(mass, rel=0.05)
    original = in_mujoco(ARM.read_text(), q, v, a, armature)
    assert shares(original * moving, torques * moving).min() > 0.2


def test_possible_corrections_are_written_exactly_and_touch_no_other_link():
    original, links = ARM.read_text(), {"forearm.mx": 0.02, "turret.scale": 0.1}
    payload = {"mass": 2.0, "mz": 0.2, "Ixx": 0.03, "Iyy": 0.032, "Izz": 0.005, "Ixy": 0.001}
    text, listed = copy_of(original, payload=payload, links=links)
    turret = pinocchio.buildModelFromXML(original).inertias[1].toDynamicParameters()
    changes = [(5, *each) for each in zip((0, 3, 4, 6, 9, 5), payload.values(), strict=True)]
    changes += [(2, 1, 0.02), (0, slice(None), 0.1 * turret)]
    assert shares(in_mujoco(text, *MOTIONS), in_pinocchio(original, *MOTIONS, changes)).max() < 1e-4
    assert (listed, mass_of(text, "spicl_payload")) == ([], 2.0)
    assert re.search('<link name="wrist">.*?</link>', original, re.DOTALL)[0] in text


def test_a_payload_with_no_inertia_keeps_its_mass_and_centre():
    text, _ = copy_of(ARM.read_text(), payload={"mass": 1.0, "mz": 0.03})
    wanted = in_pinocchio(ARM.read_text(), *MOTIONS, [(5, 0, 1.0), (5, 3, 0.03)])
    assert shares(in_mujoco(text, *MOTIONS), wanted)[:5].max() < 0.01
    assert mass_of(text, "spicl_payload") == 1.0


def test_a_payload_that_is_put_down_leaves_the_copy():
    payload = {"mass": 1.0, "mz": 0.1, "Ixx": 0.02, "Iyy": 0.02, "Izz": 0.01}
    loaded = copy_of(ARM.read_text(), payload=payload).text
    gone = {name: -value for name, value in payload.items()} | {"mass": -1.01}
    text, listed = copy_of(loaded, payload=gone)
    wanted = in_pinocchio(ARM.read_text(), *MOTIONS, [(5, 0, -0.01)])
    assert shares(in_mujoco(text, *MOTIONS), wanted).max() < 1e-4
    assert "merged into the links" in listed[0]


def test_an_impossible_link_is_made_up_for_by_its_neighbours():
    """A mass at the wrist's joint may as well be the forearm's."""
    original = ARM.read_text()
    text, listed = copy_of(original, links={"wrist.mass": -2.0})
    assert mass_of(original, "wrist") < 2.0
    wanted = in_pinocchio(original, *MOTIONS, [(3, 0, -2.0)])
    assert shares(in_mujoco(text, *MOTIONS), wanted)[:3].max() < 0.01
    assert listed == []


def test_what_no_arm_can_be_is_listed_with_its_loss():
    text, listed = copy_of(ARM.read_text(), payload={"mass": -8.0})
    assert "mass = -8" in listed[0]
    assert float(re.search(r"differ by ([\d.]+)%", listed[1])[1]) > 10
    assert np.isfinite(in_mujoco(text, *MOTIONS)).all()


def test_an_inertia_that_mujoco_refuses_is_mended():
    broken = ARM.read_text().replace('ixx="0.02" iyy="0.02" izz="0.025"', 'ixx="1" iyy="0" izz="0"')
    with pytest.raises(ValueError, match="inertia"):
        in_mujoco(broken, *MOTIONS)
    text, listed = copy_of(broken)
    assert in_mujoco(text, *MOTIONS) == pytest.approx(in_mujoco(ARM.read_text(), *MOTIONS))
    assert listed[0].endswith("mended, of base")


def test_what_a_urdf_cannot_hold_is_listed_with_its_values():
    text, listed = copy_of(
        ARM.read_text(),
        elbow={"a": 0.3, "v": -0.2, "sign(v)": 3.0, "abs(load)*sign(v)": 0.05, "sin(9*q)": 0.7},
        actuators={"elbow": {"gain": 1.0, "delay": 0.004}},
        **{"wrist_pitch + flange_roll": {"v": 0.6}},
    )
    values = ("= 0.3", "= -0.2", "= 0.05", "= 0.7", "0.600*v", "4.0 ms")
    assert all(line.endswith(v) and line in text for line, v in zip(listed, values, strict=True))
    dynamics = ElementTree.fromstring(text).find("joint[@name='elbow']/dynamics")
    assert dynamics.attrib == {"friction": "3", "damping": "0"}


def test_a_mimics_friction_is_not_counted_twice():
    twin = '<joint name="flange_roll" type="continuous">'
    extra = '<mimic joint="wrist_pitch"/><dynamics friction="2" damping="2"/>'
    text = copy_of(
        ARM.read_text().replace(twin, twin + extra), JOINTS[:5], wrist_pitch={"v": 3}
    ).text
    assert sum(float(d.get("damping")) for d in ElementTree.fromstring(text).iter("dynamics")) == 3


@pytest.fixture
def pivot(tmp_path):
    """The arguments for a log of the pivot with a rotor and friction, and the log's columns."""
    (tmp_path / "meshes").mkdir()
    (tmp_path / "meshes/base.stl").touch()
    (tmp_path / "pivot.urdf").write_text(PIVOT, "latin-1")
    times = np.arange(0, 12, 0.002)
    q, v = np.sin(times) + np.sin(2.3 * times), np.cos(times) + 2.3 * np.cos(2.3 * times)
    a = np.gradient(v, times)
    torque = 0.2 * a - 0.2 * 9.81 * np.cos(q) + 0.4 * v + 0.7 * np.sign(v)
    file = write_csv(tmp_path / "pivot.csv", "t,q,v,torque", times, q, v, torque)
    return ["identify", file, "--urdf", tmp_path / "pivot.urdf"], np.array([q, v, a, torque])[
        ..., None
    ]


def test_a_lone_pivot_keeps_everything_else_in_another_folder(spicl, pivot, tmp_path):
    (arguments, (*moves, torque)), file = pivot, tmp_path / "out/copy.urdf"
    found = spicl(*arguments, "--save-urdf", file, "--out", file.parent, "--json")
    text = file.read_text("utf-8")
    assert shares(in_mujoco(text, *moves, armature_in(found["not_in_urdf"])), torque) < 0.01
    kept = ["<!-- licence -->", "<!-- größer -->", '<drake:gear_ratio value="100"/>', 'K="7000"']
    kept += ['"package://pivot/base.stl"', '"../meshes/base.stl"', *PIVOT.splitlines()[-3:]]
    assert [each for each in kept if each not in text] == []


def test_a_lone_pivots_payload_takes_its_inertia_from_the_rotors():
    """2 kg at 0.4 m. The joint feels no mass, and has the 0.32 kg·m² in its `a`."""
    text, listed = copy_of(PIVOT, ("q",), q={"a": 0.42}, payload={"mx": 0.8})
    q, v, a = MOTIONS[..., :1]
    wanted = in_mujoco(PIVOT.replace('"9"', '"0"'), q, v, a, 0.42) - 0.8 * 9.81 * np.cos(q)
    assert shares(in_mujoco(text, q, v, a, armature_in(listed)), wanted) < 0.002
    assert mass_of(text, "bar") < 6.0


def test_a_xacro_file_is_expanded(spicl, pivot, tmp_path):
    pytest.importorskip("xacro")
    text = PIVOT.replace("<robot", '<robot xmlns:xacro="http://ros.org/wiki/xacro"')
    (tmp_path / "p.xacro").write_text(text.replace(">0.2<", ">$(arg mu)<").replace("größer", ""))
    source, file = f"{tmp_path}/p.xacro mu:=0.9", tmp_path / "copy.urdf"
    spicl(*pivot[0][:3], source, "--save-urdf", file)
    assert "\n    <mu1>0.9</mu1>\n" in file.read_text("utf-8")


def test_a_poor_fit_is_a_warning(pivot, tmp_path, capfd):
    times = np.arange(0, 12, 0.002)
    q, v, force = motion(times)
    write_csv(pivot[0][1], "t,q,v,torque", times, q, v, force + 9 * np.sin(19 * q))
    assert main([*map(str, pivot[0]), "--save-urdf", str(tmp_path / "copy.urdf")]) == 0
    assert "copy.urdf holds a poor fit" in capfd.readouterr().err
    assert "status: poor fit" in (tmp_path / "copy.urdf").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("pivot.urdf", "the URDF itself"),
        ("link.urdf", "the URDF itself"),
        ("pivot.csv", "not a URDF"),
        ("meshes", "not a URDF"),
        ("model.yaml", "also given to --save"),
        ("new.xacro", "plain URDF"),
        ("none/copy.urdf", "does not exist"),
    ],
)
def test_a_wrong_file_is_refused_before_the_log_is_read(spicl, pivot, tmp_path, name, cause):
    (tmp_path / "link.urdf").symlink_to("pivot.urdf")
    flags = "--save", tmp_path / "model.yaml", "--save-urdf", tmp_path / name
    assert cause in spicl("identify", tmp_path / "none.csv", *pivot[0][2:], *flags, status=2)


def test_it_needs_a_urdf(spicl, pivot, tmp_path):
    assert "needs a URDF" in spicl(*pivot[0][:2], "--save-urdf", tmp_path / "a.urdf", status=2)
