"""The disturbance observer: the effort that acted, less what the measured motion needed."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.dynamics.inverse_dynamics import InverseDynamics
from spicl_ros.dynamics.mechanical import CREEP
from spicl_ros.estimation.assessment import Estimate
from spicl_ros.safety.residual import Residual
from spicl_ros.safety.states.state import Measurement

_PERIOD, _SECONDS = 0.01, 0.03
"""Between two residuals, and of each one's mean. A shorter one would show the velocity's noise."""

_NO_NEWS = None, 0.0


class _Stretch(NamedTuple):
    """From the state `first` on, for so many `seconds`, with this mean effort."""

    first: Measurement
    seconds: float
    effort: Array


class DisturbanceObserver:
    """Gives the one residual that the fault detectors, the blind command and the senses share.

    `residual` is None until commands have acted for long enough. `news` is the residual that the
    latest state completed, if any, and the seconds since the one before. Where states have an
    effort, that stands in for the command.
    """

    estimate: Estimate

    def __init__(self, model: InverseDynamics, stiction_speed: Array) -> None:
        self.model, self._slowest = model, (1.0 + CREEP) * stiction_speed
        self.effort_has_gravity = False
        """Whether a measured effort includes the gravity torque that the driver adds."""
        self.restart()

    def use(self, estimate: Estimate) -> None:
        self.model.use(estimate.theta)
        self.estimate = estimate

    def restart(self) -> None:
        """The commands have not acted, or states are missing."""
        self._stretches: deque[_Stretch] = deque()
        self._first: Measurement | None = None
        self._durations: Floats = []
        self._efforts: list[Any] = []
        self._seconds = 0.0
        self.residual: Residual | None = None
        self.news: tuple[Residual | None, float] = _NO_NEWS

    def update(self, measured: Measurement, command: Array | None) -> None:
        """The `command` has been in force since the state before."""
        effort = measured.effort or command
        if self._first is None or effort is None or not measured.follows:
            self.restart()
            self._first = measured
            return
        self._durations.append(measured.elapsed)
        self._efforts.append(effort)
        self._seconds += measured.elapsed
        self.news = _NO_NEWS
        if self._seconds < 0.9 * _PERIOD:
            return
        mean, seconds = np.dot(self._durations, self._efforts) / self._seconds, self._seconds
        self._stretches.append(_Stretch(self._first, seconds, mean))
        self._first, self._durations, self._efforts, self._seconds = measured, [], [], 0.0
        if sum(each.seconds for each in self._stretches) >= 0.85 * _SECONDS:
            self.residual = self._residual(measured)
            self.news = self.residual, seconds
            self._stretches.popleft()

    def _residual(self, last: Measurement) -> Residual:
        states, durations, efforts = zip(*self._stretches, strict=True)
        first, seconds, model = states[0], sum(durations), self.model
        q_before, v_before, q, v = np.array(
            [first.position, first.velocity, last.position, last.velocity]
        )
        sticks = (v * v_before <= 0.0) | (np.minimum(abs(v), abs(v_before)) <= self._slowest)
        motion = 0.5 * (q + q_before), 0.5 * (v + v_before) * ~sticks, (v - v_before) / seconds
        acted, change = np.dot(durations, efforts) / seconds, efforts[-1] - efforts[0]
        if last.effort and self.effort_has_gravity:
            acted = acted - model.gravity(motion[0])
        elif model.is_late and len(efforts) > 1:
            acted = acted - model.delays * change / (seconds - durations[-1])
        with np.errstate(all="ignore"):
            return Residual(model, self.estimate, motion, sticks, (acted, change))
