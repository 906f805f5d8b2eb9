"""Current calibration, which finds the torque per unit of each effort field from the URDF."""

from collections.abc import Mapping

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.control.monitoring.replay_buffer import Period
from spicl_ros.dynamics.arm.readings import Reader
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.estimation.current_factors.gains import FOUND, SensorGains
from spicl_ros.estimation.current_factors.readings import LoadRuns
from spicl_ros.estimation.current_factors.search import find_gains
from spicl_ros.estimation.work import Work, advance
from spicl_ros.model.status import listed

_FEWEST_RUNS, _MOST_RUNS, _GROWTH = 3, 32, 1.15
"""Runs of up to 2 s. The work grows with their square, and one more seldom changes the answer."""

_REVISED = 0.03
"""A factor that moves by this share beyond its error is replaced. `load` takes up less."""

_BETTER = 0.5
"""Of its error. After the first minute, less is not worth the memory that a new factor costs."""

_WELL_KNOWN, _EARLIER_ERROR = 0.08, 0.03
"""Shares: the error of a factor that later fits lean on, and how firmly they do."""

_IMPOSSIBLE = 3.0
"""Times a joint's effort limit."""


class CurrentCalibration:
    """`factors` turn the field into N·m or N, and are 0 for a joint that cannot be used.

    A current's are 0 until they are found. A torque's are 1 until the motion contradicts that.
    """

    def __init__(self, arm: Mechanical, is_current: bool, saved: Mapping[str, float]) -> None:
        self._joints, self._is_current = np.array(arm.joints), is_current
        self._reader = Reader(arm) if arm.largest_payload else None
        self._limits = _IMPOSSIBLE * arm.urdf.effort if arm.urdf else np.inf
        self._saved = is_current * np.array([saved.get(joint, 0.0) for joint in arm.joints])
        self._has_dropped_saved = False
        self.reset()

    def reset(self) -> None:
        size = len(self._joints)
        self.factors = self._saved.copy() if self._is_current else np.ones(size)
        self._gains = self._earlier = _as_gains(np.zeros(size))
        self._is_checking_saved, self.has_offsets = bool(self._saved.any()), False
        self._is_reversed: Mask = self.factors < 0.0
        self._to_beat = np.full(size, FOUND)
        """The share of error within which a new factor is taken."""
        self._runs, self._next = LoadRuns(), float(_FEWEST_RUNS)
        self._work: Work[None] | None = None
        self.is_done = self._reader is None

    def note(self, period: Period) -> None:
        if self.is_done or self._reader is None:
            return
        if window := self._reader.add(period.batch, period.scales):
            self._runs.add(*window, period.known_mass)
            if (
                self._is_checking_saved
                and (np.abs(window[0].value * self._saved) > self._limits).any()
            ):
                self._drop_saved()
        if self._work is None and len(self._runs.closed) >= self._next:
            self._work = self._review(self._reader)

    def work(self) -> None:
        """One small piece of a review, at whose end `factors` may have changed."""
        if self._work is not None:
            self._work = advance(self._work)

    @property
    def is_busy(self) -> bool:
        return self._work is not None

    @property
    def is_searching(self) -> bool:
        return self._is_current and not self.factors.any()

    @property
    def unscaled(self) -> list[str]:
        return self._names(self._is_current & (self.factors == 0.0))

    @property
    def warnings(self) -> list[str]:
        found = []
        if names := self._names(self._is_reversed):
            outcome = "allowed for" if self._is_current else "left out"
            found.append(f"the effort has the wrong sign for {listed(names)}, which is {outcome}")
        if not self._is_current and (off := self._is_off(self._gains)).any():
            found.append(
                f"the effort of {listed(self._names(off))} is not the torque that the URDF needs: "
                "check effort_unit, driver_compensates_gravity, and which way each joint turns"
            )
        if self._has_dropped_saved:
            found.append("the saved factors do not fit, and are dropped: has the unit changed?")
        return found

    def _names(self, joints: Mask) -> list[str]:
        return self._joints[joints].tolist()

    def _review(self, reader: Reader) -> Work[None]:
        runs = list(self._runs.closed)
        gains, shifted = yield from find_gains(
            runs, reader.heaviest, reader.has_mass, self._earlier
        )
        if np.isfinite(gains.values).all():
            self.has_offsets |= shifted
            self._assess(gains)
        self._next = min(_GROWTH * len(runs), _MOST_RUNS)
        if len(runs) >= _MOST_RUNS:
            self._make_room()

    def _assess(self, gains: SensorGains) -> None:
        """What was found of a joint stands while it does not move."""
        has_moved = np.isfinite(gains.errors)
        gains = self._gains = SensorGains(*np.where(has_moved, gains, self._gains))
        if self._is_checking_saved and not self._check_saved(gains):
            return
        self._is_reversed = gains.are_reversed
        self.factors = self._of_currents(gains) if self._is_current else self._of_torques(gains)

    def _check_saved(self, gains: SensorGains) -> bool:
        """True if they are dropped. Ones that are borne out count in all later fits."""
        scaled = gains._replace(
            values=gains.values * self._saved,
            errors=np.where(self._saved != 0.0, gains.errors * np.abs(self._saved), np.inf),
        )
        if self._is_mistaken(scaled):
            self._drop_saved()
            return True
        if scaled.are_confirmed.any():
            self._is_checking_saved, self._earlier = False, _as_gains(self._saved)
        return False

    def _drop_saved(self) -> None:
        self._saved = self.factors = np.zeros(len(self._joints))
        self._is_checking_saved, self._has_dropped_saved = False, True

    def _make_room(self) -> None:
        """Only for a joint that has yet to be moved, or loaded, is there more to find."""
        del self._runs.closed[: _MOST_RUNS // 2]
        self._next = _MOST_RUNS
        self.is_done = bool(np.isfinite(self._gains.errors).all() and not self.unscaled)
        if self._is_current:
            # The hand may never be empty again, so the tare must come from these factors.
            is_scaled = self.factors != 0.0
            errors = self._gains.errors * np.abs(self.factors)
            self._to_beat[is_scaled] = np.fmin(self._to_beat, _BETTER * errors)[is_scaled]
            self._earlier = _as_gains(self.factors * (errors < _WELL_KNOWN))

    def _of_currents(self, gains: SensorGains) -> Array:
        is_found = gains.errors < self._to_beat * np.abs(gains.values)
        is_found &= (gains.values < 0.0) == self._is_reversed
        moved = np.abs(gains.values * self.factors - 1.0)
        is_new = is_found & (moved > _REVISED + gains.errors * np.abs(self.factors))
        if (is_new & (self.factors != 0.0)).any():
            # All is learned again, so all may as well be the best there are.
            is_new = is_found
        return np.where(is_new, 1.0 / gains.values, self.factors)

    def _of_torques(self, gains: SensorGains) -> Array:
        is_suspect = np.isinf(gains.errors) & (self._is_reversed.mean() > 0.5)
        is_wrong = self._is_mistaken(gains) | self._is_off(gains) | self._is_reversed
        return 1.0 * ~(is_wrong | is_suspect)

    def _is_mistaken(self, gains: SensorGains) -> bool:
        """A unit that is wrong where gravity shows it is wrong for the other joints too."""
        return bool(self._is_off(gains).sum() > gains.are_confirmed.sum())

    def _is_off(self, gains: SensorGains) -> Mask:
        """Of gains that should be 1. A wrong sign alone is not this."""
        return gains.are_off(self._is_reversed & (not self._is_current))


def _as_gains(factors: Array) -> SensorGains:
    values = np.divide(1.0, factors, out=np.zeros(len(factors)), where=factors != 0.0)
    return SensorGains.stated(values, _EARLIER_ERROR)
