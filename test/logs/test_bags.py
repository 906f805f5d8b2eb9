import numpy as np
import pytest

from support.axis import TRUE, motion

pytest.importorskip("rosbags")
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore


def write_bag(path, times, positions, efforts, commands=None):
    """The bag's own clock runs at half speed, so only the header stamps give the right result."""
    is_ros1 = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.LATEST)
    storage = rosbag2.StoragePlugin.MCAP if "mcap" in path.name else rosbag2.StoragePlugin.SQLITE3
    writer = (
        rosbag1.Writer(path) if is_ros1 else rosbag2.Writer(path, version=8, storage_plugin=storage)
    )
    serialise, types = store.serialize_ros1 if is_ros1 else store.serialize_cdr, store.types
    state, array = "sensor_msgs/msg/JointState", "std_msgs/msg/Float64MultiArray"
    with writer:
        states = writer.add_connection("/joint_states", state, typestore=store)
        topic = writer.add_connection("/effort_controller/commands", array, typestore=store)
        for step, t in enumerate(times):
            nanoseconds = 1_700_000_000 * 10**9 + round(t * 1e9)
            stamp = types["builtin_interfaces/msg/Time"](*divmod(nanoseconds, 10**9))
            header = types["std_msgs/msg/Header"](*[0] * is_ros1, stamp, "")
            fields = (positions[step : step + 1], np.empty(0), efforts[step : step + 1])
            received = round(2e9 * t) + 10**9
            writer.write(states, received, serialise(types[state](header, ["q"], *fields), state))
            if step % 100 == 1:
                other = types[state](header, ["finger"], *fields)
                writer.write(states, received, serialise(other, state))
            if commands is not None:
                layout = types["std_msgs/msg/MultiArrayLayout"]([], 0)
                message = types[array](layout, commands[step : step + 1])
                writer.write(topic, received + 1000, serialise(message, array))
    return path


TIMES = np.arange(0, 8, 0.004)


@pytest.mark.parametrize("name", ["sqlite", "mcap", "ros1.bag"])
def test_each_format(spicl, tmp_path, name):
    position, _, force = motion(TIMES)
    result = spicl("identify", write_bag(tmp_path / name, TIMES, position, force), "--json")
    assert result["coefficients"] == {"q": pytest.approx(TRUE, rel=0.01)}
    assert result["warnings"] == []


def test_effort_from_a_command_topic(spicl, tmp_path):
    bag = write_bag(tmp_path / "bag", TIMES, motion(TIMES)[0], 0 * TIMES, motion(TIMES + 0.002)[2])
    result = spicl("identify", bag, "--effort", "/effort_controller/commands", "--json")
    assert result["coefficients"] == {"q": pytest.approx(TRUE, rel=0.01)}
    assert "constant" in spicl("identify", bag, "--json")["warnings"][0]
    assert "did you mean" in spicl(
        "identify", bag, "--effort", "/effort_controler/commands", status=2
    )


def test_a_damaged_bag_is_refused(spicl, tmp_path):
    (tmp_path / "bad.mcap").write_bytes(b"\x89MCAP0\r\n and no more")
    assert "cannot be read as a bag" in spicl("identify", tmp_path / "bad.mcap", status=2)


def test_emps_as_a_bag_gives_the_csvs_result(spicl, data, tmp_path):
    file = data / "emps" / "emps.csv"
    bag = write_bag(tmp_path / "emps", *np.loadtxt(file, delimiter=",", skiprows=1).T)
    expected = spicl("identify", file, "--json")["coefficients"]["q"]
    assert spicl("identify", bag, "--json")["coefficients"]["q"] == pytest.approx(
        expected, rel=1e-4
    )


def test_real_bags_read(spicl, data):
    iiwa = spicl("identify", data / "bags" / "iiwa", "--json")
    assert "constant" in iiwa["warnings"][0]
    assert "/effort_controller/commands" in iiwa["warnings"][0]
    rows = spicl("identify", data / "bags" / "abitobot", "--json")["coefficients"]
    assert len([name for name in rows if " + " not in name]) == 10
