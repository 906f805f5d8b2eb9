"""The messages of every cycle as bytes, since building them costs more than sending them."""

import contextlib
import math
import struct
import sys
from array import array
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState

from spicl_ros.arrays import Array
from spicl_ros.errors import StateError

_PLAIN_CDR = b"\0\1" if sys.byteorder == "little" else b"\0\0"
"""How a message begins that is in this computer's byte order."""

_PREAMBLE = 4
_STAMP = struct.Struct("=iI")
_COUNT = struct.Struct("=I")
_MOST_LAYOUTS = 16
_MOST_UNREAD = 16


@dataclass(slots=True)
class Stamp:
    sec: int = 0
    nanosec: int = 0


@dataclass(slots=True)
class RawHeader:
    stamp: Stamp
    frame_id: str


@dataclass(slots=True)
class JointMessage:
    """The fields of a JointState. Messages share their `name`, so nobody may change it."""

    header: RawHeader
    name: list[str]
    position: "array[float]"
    velocity: "array[float]"
    effort: "array[float]"


def decode(data: bytes, kind: Any) -> Any:
    try:
        return deserialize_message(data, kind)
    except (RuntimeError, ValueError) as error:
        raise StateError(f"it is no valid {kind.__name__}") from error


class StateDecoder:
    """From one state of a driver to its next, only the stamp and the numbers change.

    rclpy decodes the first. Later ones with the same names and lengths are read at the same places.
    """

    def __init__(self) -> None:
        self._layouts: deque[_Layout] = deque(maxlen=_MOST_LAYOUTS)

    def decode(self, data: bytes) -> Any:
        """A JointState, or a JointMessage with the same content."""
        for layout in self._layouts:
            if (known := layout.read(data)) is not None:
                return known
        message = decode(data, JointState)
        layout = _Layout(message, len(data))
        if (known := layout.read(data)) is not None and _content(known) == _content(message):
            self._layouts.append(layout)
        return message


class CommandForm:
    """The bytes that rclpy makes of a command message, with blanks for its stamp and its values."""

    def __init__(self, kind: Any, inputs: Sequence[str]) -> None:
        self._is_stamped, marks = kind is JointState, np.full(len(inputs), math.pi)
        if self._is_stamped:
            message = kind(name=list(inputs), effort=marks.tolist())
        else:
            message = kind(data=marks.tolist())
        self._data = bytearray(serialize_message(message))
        self._values = np.frombuffer(self._data, float, len(marks), self._data.index(bytes(marks)))

    def fill(self, command: Array, stamp: Any) -> bytes:
        self._values[:] = command
        if self._is_stamped:
            _STAMP.pack_into(self._data, _PREAMBLE, stamp.sec, stamp.nanosec)
        return bytes(self._data)


class Unread:
    """The latest messages of a topic, of which only the last good one will ever matter."""

    def __init__(self, kind: Any, use: Callable[[Any], None]) -> None:
        """`use` raises ValueError for a message that is no good."""
        self._kind, self._use = kind, use
        self._waiting: deque[bytes] = deque(maxlen=_MOST_UNREAD)

    def add(self, data: bytes) -> None:
        self._waiting.append(data)

    def catch_up(self) -> None:
        while self._waiting:
            with contextlib.suppress(ValueError):
                self._use(decode(self._waiting.pop(), self._kind))
                self._waiting.clear()


class _Layout:
    """Where the parts of a JointState lie. The padding between them may hold anything."""

    def __init__(self, message: Any, length: int) -> None:
        self._frame, self._names, self._length = message.header.frame_id, message.name, length
        codes, fixed, places, end = ["=2s10x"], [_PLAIN_CDR], [], _PREAMBLE + _STAMP.size

        def add(size: int, code: str, alignment: int) -> None:
            nonlocal end
            padding = -(end - _PREAMBLE) % alignment
            codes.append(f"{padding}x{size}{code}")
            end += padding + size

        def expect(count: int, text: bytes = b"") -> None:
            fixed.append(_COUNT.pack(count) + text)
            add(len(fixed[-1]), "s", _COUNT.size)

        frame, *names = (text.encode() + b"\0" for text in (self._frame, *self._names))
        expect(len(frame), frame)
        expect(len(names))
        for name in names:
            expect(len(name), name)
        for values in (message.position, message.velocity, message.effort):
            expect(len(values))
            add(8 * len(values), "x", 8 if len(values) else 1)
            places.append(slice(end - 8 * len(values), end))
        self._frames, self._fixed = struct.Struct("".join(codes)), tuple(fixed)
        self._position, self._velocity, self._effort = places
        if end > length:
            self._length = -1

    def read(self, data: bytes) -> JointMessage | None:
        if len(data) != self._length or self._frames.unpack_from(data) != self._fixed:
            return None
        return JointMessage(
            RawHeader(Stamp(*_STAMP.unpack_from(data, _PREAMBLE)), self._frame),
            self._names,
            array("d", data[self._position]),
            array("d", data[self._velocity]),
            array("d", data[self._effort]),
        )


def _content(message: Any) -> list[object]:
    stamp, fields = message.header.stamp, (message.position, message.velocity, message.effort)
    return [stamp.sec, stamp.nanosec, *(bytes(values) for values in fields)]
