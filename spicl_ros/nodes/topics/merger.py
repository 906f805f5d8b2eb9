"""One state from several drivers, each of which publishes some of the joints."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from spicl_ros.safety.states.state import State


class Merger:
    """A state is whole once every joint has been heard anew, so none is ever old."""

    def __init__(self, joints: Sequence[str]) -> None:
        self._joints = list(joints)
        self._values = np.full((3, len(joints)), np.nan)
        self._unheard = set(joints)
        self.message: Any = None
        """The latest that named the first joint. One driver's clock must time all the states."""

    @property
    def unheard(self) -> list[str]:
        return [joint for joint in self._joints if joint in self._unheard]

    def restart(self) -> None:
        self._unheard = set(self._joints)

    def add(self, message: Any) -> State | None:
        fields = [
            field if len(field) == len(message.name) else None
            for field in (message.position, message.velocity, message.effort)
        ]
        for place, name in enumerate(message.name):
            if name in self._joints and fields[0] is not None:
                values = [np.nan if field is None else field[place] for field in fields]
                self._values[:, self._joints.index(name)] = values
                self._unheard.discard(name)
                self.message = message if name == self._joints[0] else self.message
        if self._unheard:
            return None
        self.restart()
        return State(*self._values.copy())
