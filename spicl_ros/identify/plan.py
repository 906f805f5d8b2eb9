"""What stands in for the setpoint, which a log lacks: its own motion, smoothed."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spicl_ros.arrays import Array, Indices
from spicl_ros.dynamics.arm.delay import Timing
from spicl_ros.dynamics.inverse_dynamics import InverseDynamics
from spicl_ros.logs.log import Log
from spicl_ros.safety.states.velocity_lag import VelocityLag

_SECONDS, _DEGREE = 0.2, 5
"""Of a polynomial around each moment. It keeps what a window sees, and little of the noise."""


class Plan:
    """Of a run of a log of commands, whose periods lie between the samples `edges`."""

    def __init__(self, log: Log, model: InverseDynamics, edges: Indices) -> None:
        self._log, self._model, self._edges = log, model, edges
        self._motion = _smoothed(log, edges)
        self._lag = 0.0 if log.velocities is None else _lag(log, log.velocities, edges)
        self._theta: Array | None = None

    def timing(self, rows: slice, theta: Array) -> Timing:
        if theta is not self._theta:
            self._model.use(theta)
            self._theta = theta
        before, after = map(tuple, self._ends(rows))
        return Timing(self._model.delays, self._model.change(before, after))

    def caught_up(self, rows: slice, velocities: Array) -> Array:
        """A velocity that lags would pass for a delay. The controller mends it in the same way."""
        if not self._lag:
            return velocities
        first, last = self._ends(rows)[:, 2]
        return velocities + self._lag * np.linspace(first, last, len(velocities))

    def _ends(self, rows: slice) -> Array:
        first = self._edges.searchsorted(rows.start)
        return self._motion[first : first + 2]


def _smoothed(log: Log, edges: Indices) -> Array:
    """q, v and a at each edge, shape (edges, 3, n). They stand still near the run's ends."""
    motion, counts = np.zeros((len(edges), 3, len(log.joints))), np.diff(edges)
    rows, starts = slice(edges[0], edges[-1]), edges[:-1] - edges[0]
    times = log.times[edges] - log.times[edges[0]]
    step = times[-1] / max(len(counts), 1)
    half = max(round(_SECONDS / 2 / (step or 1.0)), _DEGREE // 2 + 1)
    if len(counts) <= 2 * half:
        return motion
    middles = np.add.reduceat(log.times[rows] - log.times[edges[0]], starts) / counts
    even = np.linspace(middles[0], middles[-1], len(counts))
    powers = np.vander(np.arange(-half, half + 1.0), _DEGREE + 1, increasing=True)
    spacing = even[1] - even[0]
    weights = np.linalg.pinv(powers)[:3] * [[1.0], [1.0 / spacing], [2.0 / spacing**2]]
    for joint, positions in enumerate(log.positions[rows].T):
        means = np.interp(even, middles, np.add.reduceat(positions, starts, dtype=float) / counts)
        for order, values in enumerate(weights @ sliding_window_view(means, 2 * half + 1).T):
            motion[:, order, joint] = np.interp(times, even[half:-half], values)
    return motion


def _lag(log: Log, velocities: Array, edges: Indices) -> float:
    velocity_lag, steps = VelocityLag(), [None, *np.diff(log.times[edges]).tolist()]
    for sample, step in zip(edges.tolist(), steps, strict=True):
        velocity_lag.add(log.positions[sample].tolist(), velocities[sample].tolist(), step)
    return velocity_lag.lag
