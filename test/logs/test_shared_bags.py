"""Bags with several publishers, and bags that were left unfinished."""

import numpy as np
import pytest

from spicl_ros.errors import LogError
from spicl_ros.logs.log import Choice
from spicl_ros.logs.reading import read_log
from support.axis import motion

pytest.importorskip("rosbags")
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.LATEST)
STATE, STRING = "sensor_msgs/msg/JointState", "std_msgs/msg/String"
TIMES = np.arange(300) * 0.01
ARM, FINGERS = ("hip", "knee"), ("finger_1", "finger_2", "finger_3")


def states(names, times=TIMES, topic="/joint_states", no_effort=()):
    for t in times:
        position, velocity, effort = motion(t + np.arange(len(names)))
        effort[[names.index(name) for name in no_effort]] = np.nan
        stamp = STORE.types["builtin_interfaces/msg/Time"](*divmod(round(1e9 * (t + 5)), 10**9))
        header = STORE.types["std_msgs/msg/Header"](stamp, "")
        yield t, topic, STORE.types[STATE](header, list(names), position, velocity, effort)


def write(path, *publishers, plugin="MCAP", compression=None):
    writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[plugin])
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        topics = {}
        for t, topic, message in sorted((m for p in publishers for m in p), key=lambda m: m[0]):
            kind = message.__msgtype__
            if topic not in topics:
                topics[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(topics[topic], round(1e9 * (t + 9)), STORE.serialize_cdr(message, kind))
    return path


def check(log, count=300):
    assert log.joints == ARM
    assert log.positions[:, 1] == pytest.approx(motion(TIMES[:count] + 1)[0])


@pytest.mark.parametrize("topic", ["/joint_states", "/tool/joint_states"])
def test_the_arm_is_chosen_over_a_gripper_with_more_joints(tmp_path, topic):
    log = read_log(write(tmp_path / "bag", states(FINGERS, TIMES - 0.003, topic), states(ARM)))
    check(log)
    assert not log.warnings


@pytest.mark.parametrize("topic", ["/joint_states", "/right/states"])
def test_a_second_arm_is_named(tmp_path, topic):
    bag = write(tmp_path / "bag", states(ARM), states(("right",), TIMES[250:], topic))
    check(read_log(bag))
    assert "left out right" in read_log(bag).warnings[0]
    assert read_log(bag, Choice(joints=("right",))).joints == ("right",)


def test_two_publishers_are_joined_on_request(tmp_path):
    bag = write(tmp_path / "bag", states(ARM), states(("right",), np.arange(-0.003, 3.1, 0.005)))
    log = read_log(bag, Choice(joints=("right", *ARM)))
    assert log.positions[:, 0] == pytest.approx(motion(TIMES)[0], abs=1e-4)
    assert log.positions[:, 2] == pytest.approx(motion(TIMES + 1)[0])
    assert not log.warnings


@pytest.mark.parametrize(("name", "said"), [("finger", "notes"), ("slide", "warnings")])
def test_a_joint_with_no_effort_is_left_out(tmp_path, name, said):
    log = read_log(write(tmp_path / "bag", states((*ARM, name), no_effort=[name])))
    check(log)
    assert any(text.startswith("left out") and name in text for text in getattr(log, said))
    assert name in log.others


def test_the_arm_is_kept_if_only_the_gripper_has_an_effort(tmp_path):
    log = read_log(write(tmp_path / "bag", states((*ARM, "finger"), no_effort=ARM)))
    check(log)
    assert log.lacks_effort


def test_a_recorded_description_is_kept_and_says_which_joints_are_driven(tmp_path):
    joints = "".join(f'<joint name="{name}" type="revolute"/>' for name in ARM)
    urdf = f'<robot>{joints}<joint name="rod" type="revolute"><mimic joint="hip"/></joint></robot>'
    texts = [
        (0, "/robot_description", STORE.types[STRING](urdf)),
        (0, "/table/robot_description", STORE.types[STRING]("<robot/>")),
    ]
    log = read_log(write(tmp_path / "bag", texts, states((*ARM, "rod"))))
    check(log)
    assert log.description == urdf
    log = read_log(write(tmp_path / "other", texts[1:], states(ARM)))
    assert log.description is None
    assert "is no URDF of these joints" in log.warnings[0]


@pytest.mark.parametrize("plugin", ["MCAP", "SQLITE3"])
def test_a_split_bag_with_no_metadata(tmp_path, plugin):
    (bag := tmp_path / "bag").mkdir()
    for number, times in ((9, TIMES[:100]), (10, TIMES[100:])):
        (file,) = write(tmp_path / f"a_{number}", states(ARM, times), plugin=plugin).glob("a_*")
        file.rename(bag / f"a_{number}{file.suffix}")
    check(read_log(bag))


def test_a_cut_mcap_gives_its_whole_messages(tmp_path):
    (file,) = write(tmp_path / "bag", states(ARM)).glob("*.mcap")
    file.write_bytes(cut := file.read_bytes()[: file.stat().st_size // 2])
    for path in (file, file.parent):
        log = read_log(path)
        check(log, len(log.times))
        assert len(log.times) > 100
        assert "cut short" in log.warnings[0]
    assert file.read_bytes() == cut


@pytest.mark.parametrize(("mode", "hint"), [("FILE", "zstd -d"), ("MESSAGE", "needs its metadata")])
def test_a_compressed_bag(tmp_path, mode, hint):
    bag = write(tmp_path / "bag", states(ARM), plugin="SQLITE3", compression=mode)
    (file,) = bag.glob("*.db3*")
    check(read_log(file))
    (bag / "metadata.yaml").unlink()
    with pytest.raises(LogError, match=hint):
        read_log(file)
