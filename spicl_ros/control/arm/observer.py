"""The momentum observer: the effort that acted, less what the measured motion needed."""

from functools import partial
from typing import Any

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.inverse_dynamics import InverseDynamics
from spicl_ros.dynamics.mechanical import CREEP
from spicl_ros.estimation.assessment import Estimate
from spicl_ros.safety.residual import Balance, Residual
from spicl_ros.safety.states.state import Measurement

_PERIOD, _SECONDS = 0.0095, 0.0255
"""The least time between two residuals, and of each one's mean. A shorter mean would show the
velocity's noise. Most rates then give 10 and 30 ms."""

_NO_NEWS = None, 0.0

_Sample = tuple[float, Measurement, Any]
"""A time, a state, and the effort that acted until then."""


class MomentumObserver:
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
        self._samples: list[_Sample] = []
        self._time = self._told_at = 0.0
        self.residual: Residual | None = None
        self.news: tuple[Residual | None, float] = _NO_NEWS

    def update(self, measured: Measurement, command: Array | None) -> None:
        """The `command` has been in force since the state before."""
        effort = measured.effort or command
        if effort is None or not measured.follows:
            self.restart()
        now = self._time = self._time + measured.elapsed
        self._samples.append((now, measured, effort))
        self.news = _NO_NEWS
        if now - self._told_at >= _PERIOD and now - self._samples[0][0] >= _SECONDS:
            first = sum(now - time >= _SECONDS for time, _, _ in self._samples) - 1
            samples, self._samples = self._samples[first:], self._samples[first:]
            self.residual = Residual(self.model, partial(self._balance, samples))
            self.news, self._told_at = (self.residual, now - self._told_at), now

    def _balance(self, samples: list[_Sample]) -> Balance:
        times, states, efforts = zip(*samples, strict=True)
        first, last, seconds, model = states[0], states[-1], times[-1] - times[0], self.model
        ends = np.array([first.position, first.velocity, last.position, last.velocity])
        q_before, v_before, q, v = ends
        sticks = (v * v_before <= 0.0) | (np.minimum(abs(v), abs(v_before)) <= self._slowest)
        motion = 0.5 * (q + q_before), 0.5 * (v + v_before) * ~sticks, (v - v_before) / seconds
        applied, third = np.array(efforts[1:]), max(len(efforts) // 3, 1)
        acted = np.diff(times).dot(applied) / seconds
        change = 1.5 * (applied[-third:] - applied[:third]).sum(axis=0) / third
        if last.effort and self.effort_has_gravity:
            acted -= model.gravity(motion[0])
        elif model.is_late:
            acted -= model.delays * change / seconds
        return Balance(motion, sticks, acted, change, self.estimate)
