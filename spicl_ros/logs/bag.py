"""Reading a ROS 2 or ROS 1 bag, with no ROS installed."""

from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import LogError, SpiclError, import_extra, quote, suggest
from spicl_ros.logs.log import Choice, Log, Progress, check_size
from spicl_ros.logs.rows import Rows

_STATE = "sensor_msgs/msg/JointState"
_ARRAY = "std_msgs/msg/Float64MultiArray"
_COMMAND_TYPES = (_ARRAY, "std_msgs/msg/Float64", _STATE)
_FIELDS = ("position", "velocity", "effort")
_MESSAGES_SAMPLED = 200
_PROGRESS_EVERY = 2000


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.suffix in (".bag", ".db3", ".mcap") or path.name == "metadata.yaml"


def read_bag(path: Path, choice: Choice, progress: Progress) -> Log:
    highlevel = import_extra("rosbags.highlevel", "bags", "reading a bag")
    typesys = import_extra("rosbags.typesys", "bags", "reading a bag")
    if path.suffix != ".bag" and path.is_file() and (path.parent / "metadata.yaml").is_file():
        has_one_file = len(list(path.parent.glob(f"*{path.suffix}"))) == 1
        path = path.parent if has_one_file else path
    try:
        # Older bags carry no message definitions, and these messages have never changed.
        types = typesys.get_typestore(typesys.Stores.LATEST)
        with highlevel.AnyReader([path], default_typestore=types) as reader:
            return _Bag(reader, progress).log(path.resolve().name, choice)
    except SpiclError:
        raise
    except Exception as error:  # Each storage format raises its own kinds.
        raise LogError(f"cannot be read as a bag: {' '.join(str(error).split())[:200]}") from None


class _Bag:
    def __init__(self, reader: Any, progress: Progress) -> None:
        self._reader = reader
        self._progress = progress
        self._types = {c.topic: c.msgtype for c in reader.connections if c.msgcount}
        self._origin: int | None = None

    def log(self, name: str, choice: Choice) -> Log:
        topic = self._state_topic(choice)
        joints = choice.joints or self._joints(topic)
        others = tuple(name for name in choice.others if name not in joints)
        received, times, positions, velocities, efforts, *rest = self._joint_states(
            topic, joints, others
        )
        if not len(times):
            raise LogError(f"no message on {topic} has all of the joints {', '.join(joints)}")
        log = Log(name, joints, times, positions, velocities, efforts)
        log.others = dict(zip(others, rest, strict=True))
        log.notes = [f"positions and velocities: {topic}", "time: its header stamps"]
        if not np.ptp(times):
            log.times, log.notes[1] = received, "time: when the bag received each message"
            log.warnings.append(f"the header stamps on {topic} never change")
        if choice.velocity == ("none",):
            log.velocities = None
        source = self._effort_topic(choice, topic, log)
        log.notes.append(f"effort: {source or 'none'}")
        if source != topic:
            log.efforts = self._commands(source, log, received) if source else None
            log.effort_is_held = True
        return log

    def _state_topic(self, choice: Choice) -> str:
        topics = [topic for topic, kind in self._types.items() if kind == _STATE]
        if choice.position and choice.position != ("position",):
            return self._topic("--position", choice.position[0], topics)
        usual = [topic for topic in topics if topic.endswith("joint_states")] or topics
        if len(usual) != 1:
            raise LogError(
                f"has {len(usual)} JointState topics; name one with --position. "
                f"Its topics are {', '.join(self._types) or 'none'}"
            )
        return usual[0]

    def _effort_topic(self, choice: Choice, states: str, log: Log) -> str:
        candidates = [topic for topic, kind in self._types.items() if kind in _COMMAND_TYPES]
        if choice.effort and choice.effort != ("effort",):
            return (
                ""
                if choice.effort == ("none",)
                else self._topic("--effort", choice.effort[0], candidates)
            )
        assert log.efforts is not None
        if (np.fmax.reduce(log.efforts) > np.fmin.reduce(log.efforts)).any():
            return states
        problem = f"the effort field of {states} is constant or empty"
        others = [topic for topic in candidates if topic != states]
        commands = [topic for topic in others if "command" in topic.rsplit("/", 1)[-1]]
        # A position or velocity controller has a commands topic too.
        efforts = [t for t in commands if "effort" in t or "torque" in t or t.count("/") == 1]
        if len(efforts) == 1:
            log.warnings.append(f"{problem}; used the command topic, as --effort {efforts[0]} does")
            return efforts[0]
        hint = f"; if {' or '.join(others)} holds the effort, name it with --effort" * bool(others)
        log.warnings.append(f"{problem}, so the machine is taken to move freely{hint}")
        return ""

    def _topic(self, flag: str, name: str, topics: list[str]) -> str:
        for topic in topics:
            if topic.strip("/") == name.strip("/"):
                return topic
        raise LogError(f"{flag}: there is no such topic {quote(name)}; {suggest(name, topics)}")

    def _messages(self, topic: str) -> Any:
        connections = [c for c in self._reader.connections if c.topic == topic]
        total = sum(connection.msgcount for connection in connections)
        for count, (connection, received, raw) in enumerate(self._reader.messages(connections)):
            if count % _PROGRESS_EVERY == 0:
                self._progress(count / total)
            seconds = (received - self._reader.start_time) * 1e-9
            yield seconds, self._reader.deserialize(raw, connection.msgtype)

    def _joints(self, topic: str) -> tuple[str, ...]:
        """Those of the publisher with the most, since a gripper may share the topic."""
        messages = islice(self._messages(topic), _MESSAGES_SAMPLED)
        return tuple(max((message.name for _, message in messages), key=len))

    def _joint_states(
        self, topic: str, joints: tuple[str, ...], others: tuple[str, ...] = ()
    ) -> list[Array]:
        """When each was received, its stamp, and its positions, velocities and efforts.

        Then the position of each of the `others`, as any message has given it since the last.
        """
        count = sum(c.msgcount for c in self._reader.connections if c.topic == topic)
        check_size(count * (3 * len(joints) + len(others) + 1))
        clocks = Rows(2, exact=True)
        fields = [Rows(len(joints), exact=field == "position") for field in _FIELDS]
        names, order, missing = None, [], np.full(len(joints), np.nan)
        aside, heard = Rows(len(others), exact=False), np.full(len(others), np.nan)
        for received, message in self._messages(topic):
            if message.name != names:
                names = message.name
                order = [names.index(joint) for joint in joints if joint in names]
                present = [place for place, joint in enumerate(others) if joint in names]
                sources = [names.index(others[place]) for place in present]
            if present and len(message.position) == len(message.name):
                heard[present] = message.position[sources]
            if len(order) == len(joints):
                stamp = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
                self._origin = stamp if self._origin is None else self._origin
                clocks.extend(np.array([received, (stamp - self._origin) * 1e-9]))
                for field, rows in zip(_FIELDS, fields, strict=True):
                    values = getattr(message, field)
                    rows.extend(values[order] if len(values) == len(message.name) else missing)
                if others:
                    aside.extend(heard)
                    heard[:] = np.nan
        return [*clocks.array().T, *(rows.array() for rows in fields), *aside.array().T]

    def _commands(self, topic: str, log: Log, states_received: Array) -> Array:
        """The mean command from each state to the next."""
        size = len(log.joints)
        if self._types[topic] == _STATE:
            received, times, _, _, values = self._joint_states(topic, log.joints)
        else:
            clocks, rows = Rows(1, exact=True), Rows(size, exact=False)
            for seconds, message in self._messages(topic):
                if np.size(message.data) != size:
                    raise LogError(
                        f"{topic} has {np.size(message.data)} values for {size} joints; "
                        "name the commanded joints in its order, with --joints"
                    )
                clocks.extend(np.array(seconds))
                rows.extend(message.data)
            received, times, values = clocks.array()[:, 0], np.zeros(1), rows.array()
            log.notes.append(f"{topic} is taken to be in the order {', '.join(log.joints)}")
        if not len(values):
            raise LogError(f"no message on {topic} has all of the joints")
        if not np.ptp(times):
            # With no stamp, a command is placed among the states by when the bag received it.
            times = np.interp(received, states_received, log.times)
        return _held_means(np.maximum.accumulate(times), values, log.times)


def _held_means(times: Array, values: Array, samples: Array) -> Array:
    ends = np.append(samples, samples[-1])
    knots, lengths = np.append(times, max(times[-1], ends.max())), np.diff(ends)
    means = np.empty((len(samples), values.shape[1]), values.dtype)
    latest = np.searchsorted(times, samples, side="right") - 1
    for place, column in enumerate(values.T):
        integral = np.append(0.0, np.cumsum(np.nan_to_num(column) * np.diff(knots)))
        change = np.diff(np.interp(ends, knots, integral))
        mean = np.where(
            lengths > 0.0, change / np.where(lengths > 0.0, lengths, 1.0), column[latest]
        )
        means[:, place] = np.where((latest >= 0) & np.isfinite(column[latest]), mean, np.nan)
    return means
