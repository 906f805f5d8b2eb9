"""JointState messages from any number of publishers, gathered into a log."""

from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import LogError, quote, suggest
from spicl_ros.logs.joints import choose_joints, keep_joints
from spicl_ros.logs.log import Choice, Log, check_size
from spicl_ros.logs.rows import Rows

_MOST_PUBLISHERS = 1000
"""Lists of names. Each has its own tables, so a damaged file could make one for every message."""


class States:
    def __init__(self) -> None:
        self._publishers: dict[tuple[str, ...], list[Rows]] = {}
        self._count = 0

    def add(
        self, received: float, stamp: float, names: Sequence[str], fields: Sequence[Array]
    ) -> None:
        """`fields` are the positions, velocities and efforts. The later ones may be missing."""
        if (stores := self._publishers.get(tuple(names))) is None:
            if len(self._publishers) >= _MOST_PUBLISHERS:
                raise LogError(f"has more than {_MOST_PUBLISHERS} different lists of joints")
            stores = [Rows(3, exact=True), *(Rows(len(names), exact=n == 0) for n in range(3))]
            self._publishers[tuple(names)] = stores
        stores[0].extend(np.array([self._count, received, stamp]))
        for place, rows in enumerate(stores[1:] if names else ()):
            is_whole = place < len(fields) and len(fields[place]) == len(names)
            rows.extend(fields[place] if is_whole else np.full(len(names), np.nan))
        self._count += 1

    def log(self, name: str, choice: Choice, signal: str = "positions") -> tuple[Log, Array]:
        """And when each of its rows was received. A message counts if it has the `signal`."""
        joints = tuple(dict.fromkeys(joint for names in self._publishers for joint in names))
        if not joints:
            raise LogError("has no message with a joint in it")
        for joint in choice.joints:
            if joint not in joints:
                raise LogError(f"has no joint {quote(joint)}; {suggest(joint, joints)}")
        check_size(self._count * (3 * len(joints) + 1))
        clocks, positions, velocities, efforts = self._tables(joints)
        _, received, stamps = clocks.T
        log = Log(name, joints, stamps, positions, velocities, efforts)
        log.positions = getattr(log, signal)
        if choice.velocity == ("none",):
            log.velocities = None
        if choice.joints:
            keep_joints(log, choice.joints)
        kept = choose_joints(log, choice)
        if np.ptp(log.times) == 0.0:
            log.times = received[kept]
            log.warnings.append("the header stamps never change, so the times of receipt are used")
        else:
            log.notes.insert(0, "time: the header stamps")
        return log, received[kept]

    def _tables(self, joints: tuple[str, ...]) -> list[Array]:
        """A row for each message, with NaN for the joints that it lacks."""
        first = next(iter(self._publishers.values()))
        if list(self._publishers) == [joints]:
            return [rows.array() for rows in first]
        tables = [np.empty((self._count, 3))]
        tables += [np.full((self._count, len(joints)), np.nan, kind) for kind in "dff"]
        for names, stores in self._publishers.items():
            rows = stores[0].array()[:, 0].astype(int)
            tables[0][rows] = stores[0].array()
            for table, store in zip(tables[1:], stores[1:] if names else (), strict=False):
                table[rows[:, None], [joints.index(joint) for joint in names]] = store.array()
        return tables
