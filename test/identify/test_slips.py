"""Logs of an arm as a hurried user gives them."""

import re
from dataclasses import replace

import numpy as np
import pytest

from spicl_ros.identify.identification import identify
from spicl_ros.settings.shipped import config_folder
from support.axis import write_csv

pytest.importorskip("pinocchio")

from benchmarks.made_logs import Machine

URDF = config_folder() / "arm.urdf"
GIVEN = {"urdf": str(URDF)}


@pytest.fixture(scope="module")
def machine():
    return Machine(URDF, 1, gears=0.1, roughness=0.02)


@pytest.fixture(scope="module")
def empty(machine):
    return machine.log(0, 10)


@pytest.fixture(scope="module")
def loaded(machine):
    return machine.log(1, 10, [2.0])


def save(path, log, order=slice(None), effort="effort"):
    joints = np.array(log.joints)[order]
    names = [f"{joint}/{role}" for role in ("position", "velocity", effort) for joint in joints]
    columns = (each[:, order] for each in (log.positions, log.velocities, log.efforts))
    path.parent.mkdir(exist_ok=True)
    return write_csv(path, ",".join(["t", *names]), log.times, *columns)


def record(path, description, *logs):
    """A bag with a publisher for each log, whose joints are not in the URDF's order."""
    pytest.importorskip("rosbags")
    from rosbags import rosbag2, typesys

    store = typesys.get_typestore(typesys.Stores.LATEST)
    state, string = "sensor_msgs/msg/JointState", "std_msgs/msg/String"
    with rosbag2.Writer(path, version=8) as writer:
        if description:
            topic = writer.add_connection("/robot_description", string, typestore=store)
            writer.write(topic, 1, store.serialize_cdr(store.types[string](description), string))
        topic = writer.add_connection("/joint_states", state, typestore=store)
        for row, t in enumerate(logs[0].times):
            nanoseconds = round(1e9 * (t + 1))
            stamp = store.types["builtin_interfaces/msg/Time"](*divmod(nanoseconds, 10**9))
            header = store.types["std_msgs/msg/Header"](stamp, "")
            for log in logs:
                values = (x[row, ::-1].copy() for x in (log.positions, log.velocities, log.efforts))
                message = store.types[state](header, list(log.joints[::-1]), *values)
                writer.write(topic, nanoseconds, store.serialize_cdr(message, state))
    return path


def masses(found):
    return [each["mass"] for each in found["payloads"]]


def test_a_bag_with_its_description_needs_no_option(spicl, tmp_path, machine, loaded):
    bag, copy = record(tmp_path / "bag", URDF.read_text(), loaded), tmp_path / "copy.urdf"
    found = spicl("identify", bag, "--json", "--save-urdf", copy)
    assert (found["status"], found["warnings"]) == ("converged", [])
    assert masses(found) == pytest.approx([2.0], abs=0.1)
    assert list(found["residuals"]) == list(machine.joints)
    assert found["coefficients"]["elbow"]["v"] == pytest.approx(machine.viscous[2], rel=0.15)
    assert "spicl_payload" in copy.read_text()

    bare = spicl("identify", bag, "--json", "--urdf", "none")
    assert not bare["payloads"]
    assert any("need --urdf" in text for text in bare["warnings"])


def test_any_of_several_bags_may_hold_the_description(spicl, tmp_path, empty, loaded):
    bags = record(tmp_path / "a", "", empty), record(tmp_path / "b", URDF.read_text(), loaded)
    assert masses(spicl("identify", *bags, "--json")) == pytest.approx([0.0, 2.0], abs=0.1)


def test_a_description_that_is_of_no_use_does_not_fail_the_bag(spicl, tmp_path, empty):
    bag = record(tmp_path / "bag", URDF.read_text(), empty)
    found = spicl("identify", bag, "--joints", "elbow", "--json")
    assert "robot_description is not used: bag: the joints that" in found["warnings"][0]
    copy = "--save-urdf", tmp_path / "copy.urdf"
    assert "never stand still" in spicl("identify", bag, "--joints", "elbow", *copy, status=2)


def test_a_described_second_arm_is_named(spicl, tmp_path, empty, loaded):
    text = URDF.read_text()
    twin = re.sub(r'(<link name|<joint name|link)="', r'\1="r_', text[text.index("<link") :])
    mount = '<joint name="m" type="fixed"><parent link="base"/><child link="r_base"/></joint>'
    right = replace(loaded, joints=tuple(f"r_{joint}" for joint in loaded.joints))
    bag = record(tmp_path / "bag", text.replace("</robot>", mount + twin), empty, right)
    (warning,) = spicl("identify", bag, "--json")["warnings"]
    assert "left out r_" in warning


def test_a_description_with_another_name_for_a_joint(spicl, tmp_path, empty):
    bag = record(tmp_path / "bag", URDF.read_text().replace('"elbow"', '"knee"'), empty)
    found = spicl("identify", bag, "--json")
    assert found["status"] == "poor fit"
    assert "left out elbow" in found["warnings"][0]
    assert any("make up for knee" in text for text in found["warnings"])


def test_logs_with_one_name_and_other_columns(spicl, tmp_path, empty, loaded):
    numbered = replace(empty, joints=tuple(f"j{n}" for n in range(6)))
    first = save(tmp_path / "a" / "log.csv", numbered)
    second = save(tmp_path / "b" / "log.csv", loaded, slice(None, None, -1))
    found = spicl("identify", first, second, "--urdf", URDF, "--json")
    assert masses(found) == pytest.approx([0.0, 2.0], abs=0.1)
    assert [each["log"] for each in found["payloads"]] == [str(first), str(second)]


def test_a_recording_does_not_count_twice(spicl, tmp_path, empty):
    one, copy = (save(tmp_path / name, empty) for name in ("one.csv", "copy.csv"))
    assert "copy.csv: is the same recording as one.csv" in spicl("identify", one, copy, status=2)
    assert "tests nothing" in identify(empty, GIVEN, validation=empty).notes[-1]


def test_a_short_log_has_uncertainties_of_its_errors_size(machine, loaded):
    model = identify(loaded, GIVEN).model
    errors = [model.uncertainties[joint]["v"] for joint in machine.joints]
    assert (errors < 0.1 * machine.viscous).all()


def test_logs_follow_each_other_although_a_clock_jumps_back(empty, loaded):
    found = identify([replace(empty, times=empty.times % 6.0), loaded], GIVEN)
    assert (np.diff(found.fit.times) > 0.0).all()
    assert (np.diff(found.theta_times) >= 0.0).all()
    assert found.fit.starts == pytest.approx({empty.name: 0.0, loaded.name: 10.0}, abs=0.2)


def test_a_wrong_mass_is_not_blamed_on_the_effort(loaded):
    (warning,) = identify(loaded, GIVEN, known_payloads=[0.0]).warnings
    assert "0 kg is not believed" in warning


def test_the_log_with_the_wrong_sign_is_named(empty, loaded):
    warnings = identify([empty, replace(loaded, efforts=-loaded.efforts)], GIVEN).warnings
    assert all(text.startswith(loaded.name) for text in warnings)
    assert "wrong sign" in warnings[-1]


def test_degrees_are_not_blamed_on_the_effort(loaded):
    log = replace(loaded, positions=np.degrees(loaded.positions), velocities=None)
    assert "degrees" in identify(log, GIVEN).warnings[0]


def test_an_effort_of_zero(spicl, tmp_path, loaded):
    log = replace(loaded, efforts=loaded.efforts * [1, 1, 1, 1, 1, 0])
    assert "the effort of flange_roll is always 0" in identify(log, GIVEN).warnings[0]
    file = save(tmp_path / "log.csv", replace(loaded, efforts=0.0 * loaded.efforts))
    assert "always 0" in spicl("identify", file, "--urdf", URDF, status=2)


def test_a_joint_with_no_factor_keeps_its_friction(spicl, tmp_path, empty):
    urdf, copy, limit = tmp_path / "arm.urdf", tmp_path / "copy.urdf", '<limit effort="15"'
    urdf.write_text(URDF.read_text().replace(limit, f'<dynamics friction="0.77"/>{limit}'))
    log = save(tmp_path / "log.csv", empty, effort="current")
    found = spicl("identify", log, "--urdf", urdf, "--save-urdf", copy, "--json")
    assert 'friction="0.77"' in copy.read_text()
    assert "flange_roll" in found["not_in_urdf"][-1]


def test_a_suspected_motor_with_no_term_is_not_reported(spicl, tmp_path, machine):
    spicl("sim", "arm", "--no-ros", "--duration", 10, "--out", tmp_path)
    found = spicl("identify", tmp_path / "run.csv", "--urdf", URDF, "--json")
    assert set(found["coefficients"]) == {*machine.joints, "payload", "links"}
    assert not any("shared motor" in note for note in found["notes"])
