"""Reading a ROS 2 or ROS 1 bag, with no ROS installed."""

import contextlib
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError, LogError, SpiclError, import_extra, quote, suggest
from spicl_ros.logs.bags.storage import ZSTD_MAGIC, readable
from spicl_ros.logs.joints import is_gripper
from spicl_ros.logs.log import Choice, Log, Progress, check_size
from spicl_ros.logs.rows import Rows
from spicl_ros.logs.states import States
from spicl_ros.model.urdf import driven_joints

_STATE = "sensor_msgs/msg/JointState"
_ARRAY = "std_msgs/msg/Float64MultiArray"
_COMMAND_TYPES = (_ARRAY, "std_msgs/msg/Float64", _STATE)
_STRING = "std_msgs/msg/String"
_MESSAGES_SAMPLED = 200
_PROGRESS_EVERY = 2000


def read_bag(path: Path, choice: Choice, progress: Progress) -> Log:
    highlevel = import_extra("rosbags.highlevel", "bags", "reading a bag")
    typesys = import_extra("rosbags.typesys", "bags", "reading a bag")
    name = (path.resolve().parent if path.name == "metadata.yaml" else path.resolve()).name
    try:
        # Older bags carry no message definitions, and these messages have never changed.
        types = typesys.get_typestore(typesys.Stores.LATEST)
        with (
            readable(path) as storage,
            highlevel.AnyReader(storage.paths, default_typestore=types) as reader,
        ):
            log = _Bag(reader, progress).log(name, choice)
        log.notes += storage.notes
        log.warnings += storage.warnings
        return log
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
        source, description, doubts = self._description(topic)
        if description and not choice.others:
            with contextlib.suppress(ConfigError):
                choice = replace(choice, others=tuple(driven_joints(description)))
        own_effort = () if choice.effort in (("effort",), (topic,)) else choice.effort
        log, received = self._states(topic).log(name, replace(choice, effort=own_effort))
        log.notes.insert(0, f"positions and velocities: {topic}")
        log.description = description
        log.notes += [f"{source} holds a description"] * bool(description)
        log.notes += ["--rate is not used, since a bag has its times"] * bool(choice.rate)
        log.warnings += doubts + self._other_machines(topic, log, choice)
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
        usual = [t for t in topics if set(choice.joints) <= set(self._joints(t))] or topics
        usual = [t for t in usual if not all(map(is_gripper, self._joints(t)))] or usual
        usual = [topic for topic in usual if topic.endswith("joint_states")] or usual
        if len(usual) != 1:
            raise LogError(
                f"has {len(usual)} JointState topics; name one with --position. "
                f"Its topics are {', '.join(self._types) or 'none'}"
            )
        return usual[0]

    def _other_machines(self, states: str, log: Log, choice: Choice) -> list[str]:
        """A warning for each further topic with joints, unless the user has chosen."""
        warnings = []
        for topic, kind in self._types.items():
            if kind == _STATE and topic != states and not (choice.joints or choice.position):
                known = {*log.joints, *log.others}
                if new := [j for j in self._joints(topic) if j not in known and not is_gripper(j)]:
                    warnings.append(
                        f"left out {', '.join(new)}; to identify them, give --position {topic}"
                    )
        return warnings

    def _description(self, states: str) -> tuple[str, str | None, list[str]]:
        """The topic and last text of the URDF that has these joints, and a warning if none does."""
        joints, found = set(self._joints(states)), []
        topics = [t for t, k in self._types.items() if k == _STRING and t.endswith("description")]
        for topic in topics:
            *_, (_, message) = self._messages(topic)
            with contextlib.suppress(ConfigError):
                if shared := len(joints & set(driven_joints(message.data))):
                    is_beside = topic.rpartition("/")[0] == states.rpartition("/")[0]
                    found.append((shared, is_beside, topic, message.data))
        if found:
            return *max(found)[2:], []
        topics = [topic for topic in topics if topic.endswith("robot_description")]
        return (
            "",
            None,
            [f"{topic} is no URDF of these joints, and is not used" for topic in topics],
        )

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
            if raw[:4] == ZSTD_MAGIC:
                raise LogError("its messages are compressed, so it needs its metadata.yaml")
            seconds = (received - self._reader.start_time) * 1e-9
            yield seconds, self._reader.deserialize(raw, connection.msgtype)

    def _joints(self, topic: str) -> list[str]:
        """Those of its first messages."""
        messages = islice(self._messages(topic), _MESSAGES_SAMPLED)
        return list(dict.fromkeys(joint for _, message in messages for joint in message.name))

    def _states(self, topic: str) -> States:
        count = sum(c.msgcount for c in self._reader.connections if c.topic == topic)
        check_size(count * (3 * len(self._joints(topic)) + 1))
        states = States()
        for received, message in self._messages(topic):
            stamp = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
            self._origin = stamp if self._origin is None else self._origin
            fields = (message.position, message.velocity, message.effort)
            states.add(received, (stamp - self._origin) * 1e-9, message.name, fields)
        return states

    def _commands(self, topic: str, log: Log, states_received: Array) -> Array:
        """The mean command from each state to the next."""
        size = len(log.joints)
        if self._types[topic] == _STATE:
            try:
                sent, received = self._states(topic).log("", Choice(joints=log.joints), "efforts")
            except LogError as error:
                raise LogError(f"{topic}: {error}") from None
            times, values = np.zeros(1) if sent.warnings else sent.times, sent.positions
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
