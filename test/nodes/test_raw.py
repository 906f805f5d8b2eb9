"""Our reading of a JointState's bytes, against rclpy's."""

import contextlib
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

pytest.importorskip("rclpy")
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from spicl_ros.errors import StateError
from spicl_ros.nodes.topics.messages import JointReader
from spicl_ros.nodes.topics.raw import CommandForm, JointMessage, Stamp, StateDecoder, Unread

TEXTS = st.text(st.sampled_from("ab_é関"), max_size=9)
NUMBERS = st.lists(st.floats(), max_size=4)


def serialised(frame="", sec=1, nanosec=2, **fields):
    message = JointState(**fields)
    header = message.header
    header.frame_id, header.stamp.sec, header.stamp.nanosec = frame, sec, nanosec
    return serialize_message(message)


def content(message):
    header, fields = message.header, (message.position, message.velocity, message.effort)
    texts = header.frame_id, message.name
    return header.stamp.sec, header.stamp.nanosec, texts, [bytes(field) for field in fields]


STATES = st.builds(
    serialised,
    TEXTS,
    st.integers(-(2**31), 2**31 - 1),
    st.integers(0, 2**32 - 1),
    name=st.lists(TEXTS, max_size=4),
    position=NUMBERS,
    velocity=NUMBERS,
    effort=NUMBERS,
)


@settings(max_examples=60)
@given(st.lists(STATES, min_size=1, max_size=5))
def test_odd_states_of_several_publishers_are_read_as_rclpy_reads_them(states):
    decoder = StateDecoder()
    for data in states:
        decoder.decode(data)
    for data in states:
        message = decoder.decode(data)
        assert isinstance(message, JointMessage)
        assert content(message) == content(deserialize_message(data, JointState))


def test_no_changed_byte_and_no_cut_is_read_otherwise_than_by_rclpy():
    data = serialised("base", name=["a", "elbow"], position=[1.0, 2.0], effort=[3.0])
    changed = [
        data[:place] + bytes([data[place] ^ bit]) + data[place + 1 :]
        for place in range(len(data))
        for bit in (1, 2)
    ]
    decoder, read = StateDecoder(), 0
    for odd in [*changed, *(data[:length] for length in range(1, len(data))), data + b"\7" * 4]:
        decoder.decode(data)
        with contextlib.suppress(StateError):
            if isinstance(message := decoder.decode(odd), JointMessage):
                assert content(message) == content(deserialize_message(odd, JointState))
                read += 1
    assert read > 64
    with pytest.raises(StateError, match="no valid JointState"):
        decoder.decode(data[:30])


def test_a_state_in_the_other_byte_order_is_left_to_rclpy():
    data = struct.pack(">4xiII1s3xII2s2xIdII", 7, 8, 1, b"", 1, 2, b"j", 1, 0.25, 0, 0)
    decoder = StateDecoder()
    for _ in range(2):
        message = decoder.decode(data)
        assert (message.header.stamp.sec, message.name, list(message.position)) == (
            7,
            ["j"],
            [0.25],
        )


@pytest.mark.parametrize("inputs", [["a"], ["elbow", "é"], ["abc", "abcd", "abcde"]])
def test_a_filled_in_command_is_the_message_that_rclpy_would_send(inputs):
    values = [-0.5, 1e300, 3.0][: len(inputs)]
    stamped = deserialize_message(serialised("", 7, 8, name=inputs, effort=values), JointState)
    for wanted in (stamped, Float64MultiArray(data=values)):
        data = CommandForm(type(wanted), inputs).fill(values, Stamp(7, 8))
        assert deserialize_message(data, type(wanted)) == wanted


def test_of_the_unread_commands_only_the_last_good_one_is_used():
    reader, used = JointReader(["j"]), []
    unread = Unread(Float64MultiArray, lambda message: used.extend(reader.read_command(message)))
    for values in ([1.0], [2.0], [float("nan")], [3.0, 4.0]):
        unread.add(serialize_message(Float64MultiArray(data=values)))
    unread.add(b"\0\1\0\0\0")
    unread.catch_up()
    unread.catch_up()
    assert used == [2.0]
