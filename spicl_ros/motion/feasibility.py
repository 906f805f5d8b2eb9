"""Whether a machine can follow a trajectory closely enough."""

from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import TrajectoryError
from spicl_ros.motion.spline import Spline
from spicl_ros.motion.trajectory import Bounds

_SPEED_MARGIN = 1.1
_LEAPS_OF_LAG = 2.0
"""A joint that sets off at its top speed, as positions alone may ask, falls this far behind."""

_ROWS = 2000
"""NumPy holds the GIL while it accumulates a table, and the control loop may be waiting."""


class Feasibility:
    """Each check raises TrajectoryError with the joint and the place."""

    def __init__(self, joints: Sequence[str], bounds: Bounds) -> None:
        self._joints, self._bounds = joints, bounds
        self._top_speed = _SPEED_MARGIN * bounds.speed

    def excess(self, position: Array) -> Array:
        """How far each joint is past its limits."""
        bounds = self._bounds
        return np.maximum(np.maximum(bounds.lower - position, position - bounds.upper), 0.0)

    def check_positions(self, positions: Array, slack: Array, place: str) -> None:
        lower, upper = self._bounds.lower, self._bounds.upper
        inside = (positions >= lower - slack) & (positions <= upper + slack)
        if not inside.all():
            row, joint = np.argwhere(~inside)[0]
            raise TrajectoryError(
                f"{place.format(row)} {self._joints[joint]} at {positions[row, joint]:.4g}, "
                f"past its limits of {lower[joint]:.4g} to {upper[joint]:.4g}"
            )

    def check_velocities(self, velocities: Array) -> None:
        for point, _, joint in np.argwhere(np.abs(velocities) > self._top_speed)[:1]:
            raise TrajectoryError(
                f"point {point} moves {self._joints[joint]} at {velocities[point, 0, joint]:.4g}, "
                f"past its speed limit of {self._bounds.speed[joint]:.4g}"
            )

    def check_leaps(self, moves: Array, seconds: Array, leap: Array, place: str) -> None:
        """A joint may move by one small leap, in all, more than its speed limit allows."""
        reach = np.where(seconds[:, None] > 0.0, self._top_speed, 0.0) * seconds[:, None]
        excess = np.maximum(np.abs(moves) - reach, 0.0).cumsum(axis=0)
        for row, joint in np.argwhere(excess > leap)[:1]:
            raise TrajectoryError(
                f"{self._joints[joint]} leaps {abs(moves[row, joint]):.3g} {place} in "
                f"{seconds[row]:.3g} s; give it more time"
            )

    def check_path(
        self,
        spline: Spline,
        now: float,
        velocity: Array,
        acceleration: Array | None,
        slack: Array,
        goes_on: bool = False,
    ) -> None:
        """Between the points too, for a setpoint that has `velocity` now.

        A spline that `goes_on` is the head of a longer one.
        """
        # Points that are already past ask for nothing.
        first = max(0, min(int(np.searchsorted(spline.times, now)), len(spline.times) - 1) - 1)
        left = Spline(spline.times[first:], spline.values[first:])
        times, positions, velocities = left.probes(now)
        speed, leap = self._bounds.speed, self._bounds.leap
        q, v = positions.reshape(-1, len(speed)), velocities.reshape(-1, len(speed))
        extremes = np.array([q.min(axis=0), q.max(axis=0)])
        self.check_positions(extremes, slack, "between its points it swings")
        if acceleration is None:
            return
        v = np.vstack([velocity, np.clip(v, -speed, speed)])
        steps = np.abs(np.diff(times.ravel(), prepend=now))[:, None]
        lag = _backlog(np.diff(q, axis=0), np.minimum(speed, 1e9) * steps[1:])
        self._check_lag(lag, leap, speed, "its speed limit")
        lag = _backlog(np.diff(v, axis=0), acceleration * steps) ** 2 / (2.0 * acceleration)
        farthest = extremes[1] - extremes[0] + velocity**2 / (2.0 * acceleration)
        lag = np.minimum(lag, farthest)
        self._check_lag(lag, _LEAPS_OF_LAG * leap, acceleration, "limits.acceleration")
        resting = q[-1] + v[-1] * np.abs(v[-1]) / (2.0 * acceleration)
        if spline.values.shape[1] > 1 and not goes_on:
            self.check_positions(resting[None], slack, "it ends in motion, and would stop")

    def _check_lag(self, lag: Array, allowed: Array, limit: Array, name: str) -> None:
        for joint in np.flatnonzero(lag > allowed)[:1]:
            raise TrajectoryError(
                f"{self._joints[joint]} would fall {lag[joint]:.2g} behind it within {name} of "
                f"{limit[joint]:.3g}; give it more time"
            )


def _backlog(changes: Array, reach: Array) -> Array:
    """How far something falls behind, at worst, that can change by `reach` in each step."""
    worst, lags = np.zeros(changes.shape[1]), np.zeros((2, 1, 1))
    for begin in range(0, len(changes), _ROWS):
        change, most = changes[begin : begin + _ROWS], reach[begin : begin + _ROWS]
        totals = lags[:, -1:] + np.cumsum([change - most, -change - most], axis=1)
        lags = totals - np.minimum.accumulate(np.minimum(totals, 0.0), axis=1)
        worst = np.maximum(worst, lags.max(axis=(0, 1)))
    return worst
