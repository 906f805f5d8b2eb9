"""A joint that does not obey its effort: it is braked, pressed against something, or jogged."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.safety.detectors.detector import PLAY, Observation
from spicl_ros.safety.fault import Fault
from spicl_ros.safety.residual import Residual
from spicl_ros.settings.settings import Settings

_BEHIND = 0.01
"""In rad or m. Nearer than this, a joint is where it should be, whatever it carries."""

_ONSET = 6
"""Residuals. The effort on a braked joint has grown for this long before it is off its track."""

_STALLED_SECONDS = 0.1
"""Any free joint has answered its effort by then, through any driver's delay."""

_OVERPOWERED_SECONDS = 0.5
"""By then, a load or a push that the arm can bear has stopped driving it back."""


class BlockedJoint:
    """A joint is blocked if it stays behind its setpoint in either of two ways.

    Stalled: it has not moved, although its effort has grown by more than limits.stall_effort and
    than its friction could take, both against the URDF and against the model.

    Overpowered: it presses by that much beyond the model, which cannot be so wrong, and gets no
    nearer. `strained` marks the stalled joints, so that the law does not wind up against them.
    """

    def __init__(self, joints: Sequence[str], strength: Array) -> None:
        self._joints, self._strength = joints, strength
        self._stalled_for, self._pressed_for, self._worst = np.zeros((3, len(joints)))
        self.restart()

    def tune(self, settings: Settings) -> None:
        shares = settings.vector("limits.stall_effort", len(self._joints))
        self._enough = np.where(shares > 0.0, shares * self._strength, np.inf)

    def restart(self) -> None:
        self._on_track: deque[Observation] = deque(maxlen=_ONSET)
        self._moved: Array | None = None
        """Each joint's `_readings` when it last moved."""
        self.strained: Array | None = None

    def check(self, now: Observation) -> None:
        if (residual := now.residual) is None:
            return
        if max(map(abs, now.error)) < PLAY:
            self._on_track.append(now)
            self._moved = self.strained = None
            return
        error = np.array(now.error)
        is_behind, towards = np.abs(error) > _BEHIND, np.sign(error)
        strained = self._strained(now, residual, towards)
        self.strained = strained if strained.any() else None
        self._stalled_for = (self._stalled_for + now.seconds) * (strained & is_behind)
        presses = is_behind & (towards * residual.error > self._enough)
        presses &= (np.abs(error) > self._worst - _BEHIND) & (
            presses.any() and residual.is_significant
        )
        self._worst = presses * np.maximum(self._worst, np.abs(error))
        self._pressed_for = (self._pressed_for + now.seconds) * presses
        used = np.maximum(
            self._stalled_for / _STALLED_SECONDS, self._pressed_for / _OVERPOWERED_SECONDS
        )
        if used[joint := int(used.argmax())] >= 1.0:
            raise Fault(
                f"{self._joints[joint]} is blocked: it pressed with an effort of "
                f"{abs(residual.error[joint]):.3g} beyond its model, and stayed "
                f"{abs(error[joint]):.2g} behind",
                load=0.0,
            )

    def _strained(self, now: Observation, residual: Residual, towards: Array) -> Array:
        if self._moved is None:
            first = self._on_track[0] if self._on_track else now
            self._on_track.clear()
            assert first.residual is not None
            self._moved = _readings(first.position, first.residual)
            self._stalled_for, self._pressed_for, self._worst = np.zeros((3, len(towards)))
        before, latest = self._moved, _readings(now.position, residual)
        self._moved = before = np.where(np.abs(latest[0] - before[0]) > PLAY, latest, before)
        # Against the model too, or else a part that has come or gone would pass for a strain.
        strain = (towards * (latest[1:3] - before[1:3])).min(axis=0)
        # To turn round, a joint must first undo its friction, and then beat it.
        return (strain > self._enough) & (strain > before[3] + latest[3])


def _readings(position: Floats, residual: Residual) -> Array:
    """Four rows: the position, the effort beyond the URDF and beyond the model, and friction."""
    return np.array([position, residual.beyond_urdf, residual.error, residual.most_friction])
