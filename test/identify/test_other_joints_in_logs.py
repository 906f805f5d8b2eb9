"""Efforts from Pinocchio's whole robot, whose torso tilts halfway through."""

import numpy as np
import pytest

from support.torso import ROBOT

pinocchio = pytest.importorskip("pinocchio")
JOINTS = ["shoulder", "elbow"]
TIMES = np.arange(0, 12, 0.005)


@pytest.fixture(scope="module")
def signals():
    whole = pinocchio.buildModelFromXML(ROBOT.replace("continuous", "revolute"))
    data, rows = whole.createData(), [whole.getJointId(j) - 1 for j in (*JOINTS, "tilt")]
    q = np.zeros((len(TIMES), whole.nq))
    q[:, rows[:2]] = np.sin(np.outer(TIMES, [1.3, 2.1])) + 0.2 * np.sin(np.outer(TIMES, [3.7, 4.3]))
    q[:, rows[2]] = 0.2 + 0.3 * np.cos(np.pi * np.clip((TIMES - 5) / 1.5, 0, 1))
    v = np.gradient(q, TIMES, axis=0)
    motions = zip(q, v, np.gradient(v, TIMES, axis=0), strict=True)
    effort = np.array([pinocchio.rnea(whole, data, *each).copy() for each in motions])
    effort += 3 * np.sign(v) + 2 * v
    tilt = np.where(np.arange(len(TIMES)) % 5, np.nan, q[:, rows[2]])
    tilt[500] = -0.9
    return q[:, rows[:2]], effort[:, rows[:2]], tilt


def write_table(folder, positions, efforts, tilt):
    titles = [f"{joint}/{field}" for field in ("position", "effort") for joint in JOINTS]
    header = ",".join(["time", *titles, "tilt/position"])
    table = np.column_stack([TIMES, positions, efforts, tilt])
    np.savetxt(folder / "log.csv", table, "%.9g", ",", header=header, comments="")
    return folder / "log.csv"


def write_bag(folder, positions, efforts, tilt):
    """The torso has a publisher of its own."""
    rosbag2, typesys = map(pytest.importorskip, ("rosbags.rosbag2", "rosbags.typesys"))
    store, kind = typesys.get_typestore(typesys.Stores.LATEST), "sensor_msgs/msg/JointState"
    with rosbag2.Writer(folder / "bag", version=8) as writer:
        topic = writer.add_connection("/joint_states", kind, typestore=store)
        for row, t in enumerate(np.round(1e9 * (TIMES + 1)).astype(int).tolist()):
            stamp = store.types["builtin_interfaces/msg/Time"](*divmod(t, 10**9))
            header, none = store.types["std_msgs/msg/Header"](stamp, ""), np.empty(0)
            messages = [(["tilt"], tilt[row : row + 1], none, none)] * (row % 5 == 0)
            for fields in [*messages, (JOINTS, positions[row].copy(), none, efforts[row].copy())]:
                writer.write(
                    topic, t, store.serialize_cdr(store.types[kind](header, *fields), kind)
                )
    return folder / "bag"


def identify(spicl, log, **options):
    (urdf := log.parent / "robot.urdf").write_text(ROBOT)
    return spicl("identify", log, "--urdf", urdf, "--joints", *JOINTS, "--json", **options)


@pytest.mark.parametrize("write", [write_table, write_bag])
def test_only_the_friction_is_left_to_find(spicl, tmp_path, signals, write):
    found = identify(spicl, write(tmp_path, *signals))
    for joint in JOINTS:
        assert found["coefficients"][joint] == pytest.approx({"sign(v)": 3, "v": 2}, rel=0.02)
    assert found["residual"] < 0.02
    assert "not identified, and placed as the log has them: tilt" in found["notes"]
    assert any("ignored readings of tilt" in warning for warning in found["warnings"])


def test_a_torso_that_never_rests_is_named(spicl, tmp_path, signals):
    log = write_table(tmp_path, *signals[:2], 0.3 * np.sin(2 * TIMES))
    assert "(tilt) never stand still" in identify(spicl, log, status=2)
