"""A joint that does not obey its effort: braked, or moved by something else."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array

_PLAY = 0.002
"""In rad. A joint that moves less may only be bending."""

_LEAST_ERROR, _FAR = 0.01, 0.2
_PATIENCE = 0.1
"""Seconds. Any free joint has answered its effort by then, through any driver's delay."""

_STICKING_PATIENCE = 0.4
_WIDEST_STICKING = 0.06
"""Of the strongest joint's limit. A wrist has nearly as much friction, and far less strength."""

_PRESSING, _LAST_TRY = 1.1, 0.6
"""Times the effort that must move a joint: what the offset may add at once, and by the fault."""

_SETTING_OFF = 0.025
"""In rad/s. A joint that is this fast will soon have shown that it obeys."""

_UNDONE = 0.5
"""Of that effort. What a joint carried the other way may have been its friction."""

_ONSET_SECONDS = 0.05
"""The offset has grown for this long before a braked joint is off its track."""

_SAGGING_SECONDS = 0.5
"""A load has stopped pushing a joint back by then. What goes on is dragging it."""


@dataclass(slots=True)
class _Joint:
    """Its position and error when it last moved, and the spare effort that it is excused."""

    position: float
    error: float
    excused: float
    excused_in_step: float
    behind_for: float = 0.0
    patience_used: float = 0.0

    def note(self, position: float, error: float, spare: float, dt: float) -> None:
        self.behind_for = self.behind_for + dt if abs(error) > _LEAST_ERROR else 0.0
        move, growth = position - self.position, abs(error) - abs(self.error)
        if abs(move) >= _PLAY:
            if move * error > 0.0 or growth < abs(move) / 2.0:
                self.behind_for = 0.0
            if not self.behind_for:
                self.excused_in_step = spare
            self.position, self.error, self.excused = position, error, spare
        if self.behind_for >= _SAGGING_SECONDS and (abs(move) >= _PLAY or abs(error) > _FAR):
            self.excused = self.excused_in_step


class Stall:
    """Counts the effort that a joint has been given since it last obeyed.

    That needs no model of the load, because whatever the joint carried then is left out.
    A joint that turns round, or sets off under a load, must first undo its friction and then beat
    it. So until the model supplies that friction, a weak joint gets more time for up to twice the
    effort.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self.knows_friction = [False] * size
        self.restart()

    def tune(self, effort: Array, capacity: Array) -> None:
        """`effort` more than before must move a joint, and so must `capacity`. 0: nothing must."""
        sticking = np.clip(_WIDEST_STICKING * capacity.max(), effort, 2.0 * effort)
        self._limits = np.where(effort > 0.0, [effort, sticking, capacity], np.inf).T.tolist()

    def restart(self) -> None:
        self._joints: list[_Joint] = []
        self._excesses: list[tuple[int, float, float]] = []
        self._on_track: deque[tuple[Array, Array]] = deque(maxlen=2)
        self._noted_for = math.inf

    def hand_over(self, taken_on: Array) -> None:
        """Effort that passes from the offset to the model neither strains nor eases a joint."""
        for joint, effort in zip(self._joints, taken_on.tolist(), strict=False):
            joint.excused -= effort
            joint.excused_in_step -= effort

    def relieved(self, offset: Array) -> Array:
        """The offset without what it has added to the strain of a joint, past what must do."""
        for index, towards, excess in self._excesses:
            added = towards * (offset[index] - self._joints[index].excused)
            offset[index] -= towards * min(excess, max(added, 0.0))
        return offset

    def stalled_joint(
        self,
        command: Array,
        modelled: Array,
        position: list[float],
        error: list[float],
        dt: float,
        velocity: list[float] | None = None,
    ) -> int | None:
        """`error` is desired − measured position."""
        self._excesses.clear()
        self._noted_for += dt
        if math.hypot(*error) <= _PLAY:
            if self._joints:
                self._joints, self._noted_for = [], math.inf
                self._on_track.clear()
            if self._noted_for >= _ONSET_SECONDS:
                self._on_track.append((command, modelled))
                self._noted_for = 0.0
            return None
        if not self._joints:
            on_track = self._on_track
            before = np.subtract(*on_track[0]).tolist() if on_track else [0.0] * self._size
            self._joints = list(map(_Joint, position, error, before, before))
        efforts = zip(command.tolist(), (command - modelled).tolist(), strict=True)
        rows = zip(self._joints, position, error, efforts, self._limits, strict=True)
        for index, (joint, q, e, (whole, spare), (more, sticking, most)) in enumerate(rows):
            joint.note(q, e, spare, dt)
            towards = math.copysign(1.0, e)
            strain = towards * (spare - joint.excused)
            enough = more
            if not self.knows_friction[index]:
                undoing = min(max(-towards * joint.excused, 0.0), _UNDONE * more)
                enough = max(sticking, more + undoing)
            excess = strain - _PRESSING * enough - _LAST_TRY * more * joint.patience_used
            if excess > 0.0:
                self._excesses.append((index, towards, excess))
            if not joint.behind_for:
                joint.patience_used = 0.0
                continue
            is_spent = joint.behind_for >= _SAGGING_SECONDS and towards * whole >= most
            if velocity and towards * velocity[index] > _SETTING_OFF and not is_spent:
                continue
            if is_spent or strain > enough:
                joint.patience_used += dt / _PATIENCE
            elif strain > more:
                joint.patience_used += dt / _STICKING_PATIENCE
            else:
                joint.patience_used = 0.0
            if joint.patience_used >= 1.0:
                return index
        return None
