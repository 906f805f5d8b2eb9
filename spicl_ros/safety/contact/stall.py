"""A joint that does not obey its effort: braked, or moved by something else."""

import math
from dataclasses import dataclass

from spicl_ros.arrays import Array

_PLAY = 0.002
"""In rad. A joint that moves less may only be bending."""

_LEAST_ERROR, _FAR = 0.01, 0.2
_PATIENCE = 0.1
"""Seconds. Any free joint has answered its effort by then, through any driver's delay."""

_SAGGING_SECONDS = 0.5
"""A load has stopped pushing a joint back by then. What goes on is dragging it."""


@dataclass(slots=True)
class _Joint:
    """Its position and error when it last moved, and the spare effort that it is excused.

    `heading` is the sign of its last move, or 0 if it has made none of its own.
    """

    position: float
    error: float
    excused: float
    excused_in_step: float
    heading: float = 0.0
    behind_for: float = 0.0
    strained_for: float = 0.0

    def note(self, position: float, error: float, spare: float, dt: float) -> None:
        self.behind_for = self.behind_for + dt if abs(error) > _LEAST_ERROR else 0.0
        move, growth = position - self.position, abs(error) - abs(self.error)
        if abs(move) >= _PLAY:
            if move * error > 0.0 or growth < abs(move) / 2.0:
                self.behind_for = 0.0
            if not self.behind_for:
                self.excused_in_step = spare
            self.position, self.error, self.excused = position, error, spare
            self.heading = math.copysign(self.behind_for < _SAGGING_SECONDS, move)
        if self.behind_for >= _SAGGING_SECONDS and (abs(move) >= _PLAY or abs(error) > _FAR):
            self.excused = self.excused_in_step


class Stall:
    """Counts the effort that a joint has been given since it last obeyed.

    That needs no model of the load, because whatever the joint carried then is left out. A joint
    that turns round must undo its friction and then beat it, so until the model supplies that
    friction, it is allowed twice the effort.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self.knows_friction = [False] * size
        self.restart()

    def tune(self, effort: Array, capacity: Array) -> None:
        """`effort` more than before must move a joint, and so must `capacity`. 0: nothing must."""
        self._limits = [
            (more, most) if more else (math.inf, math.inf)
            for more, most in zip(effort.tolist(), capacity.tolist(), strict=True)
        ]

    def restart(self) -> None:
        self._joints: list[_Joint] = []
        self._on_track: tuple[Array, Array] | None = None

    def stalled_joint(
        self, command: Array, modelled: Array, position: list[float], error: list[float], dt: float
    ) -> int | None:
        """`error` is desired − measured position."""
        if math.hypot(*error) <= _PLAY:
            self._joints, self._on_track = [], (command, modelled)
            return None
        if not self._joints:
            on_track = self._on_track
            before = (
                [0.0] * self._size if on_track is None else (on_track[0] - on_track[1]).tolist()
            )
            self._joints = list(map(_Joint, position, error, before, before))
        efforts = zip(command.tolist(), (command - modelled).tolist(), strict=True)
        rows = zip(self._joints, position, error, efforts, self._limits, strict=True)
        for index, (joint, q, e, (whole, spare), (more, most)) in enumerate(rows):
            joint.note(q, e, spare, dt)
            if not joint.behind_for:
                joint.strained_for = 0.0
                continue
            towards = math.copysign(1.0, e)
            turns_round = towards * joint.heading < 0.0 and not self.knows_friction[index]
            strains = towards * (spare - joint.excused) > more * (1 + turns_round)
            strains |= joint.behind_for >= _SAGGING_SECONDS and towards * whole >= most
            joint.strained_for = joint.strained_for + dt if strains else 0.0
            if joint.strained_for >= _PATIENCE:
                return index
        return None
