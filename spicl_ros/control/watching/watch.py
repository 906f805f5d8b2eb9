"""In place of a control law: reads an arm's states, and teaches from their effort."""

import math
from dataclasses import replace

import numpy as np

from spicl_ros.arrays import Array, Floats, Mask
from spicl_ros.control.laws.feed_forward import FeedForward
from spicl_ros.control.laws.lessons import Lessons
from spicl_ros.control.laws.samples import Samples
from spicl_ros.control.senses.touch import Touch
from spicl_ros.control.trust import NO_TRUST, Trust
from spicl_ros.control.watching.field import EffortField
from spicl_ros.control.watching.gauge import Gauge
from spicl_ros.control.watching.history import History, Period, no_drive
from spicl_ros.control.watching.wear import Wear
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.learning.pieces import Work
from spicl_ros.learning.step.estimate import Drive
from spicl_ros.learning.windows.window import Batch
from spicl_ros.safety.states.joints import Joints
from spicl_ros.safety.states.leaps import Leaps
from spicl_ros.safety.states.others import Others
from spicl_ros.safety.states.state import Measurement, State, as_floats

_LARGEST_EFFORT = 1e12


class Watch:
    """A measurement's effort is the field times `factors`, or the bare field where they are 0."""

    longest_pause = math.inf

    def __init__(self, equations: Mechanical, gauge: Gauge, wear: Wear) -> None:
        self.equations, self._gauge, self._wear = equations, gauge, wear
        size = self._size = len(equations.joints)
        is_rotary, wraps = np.ones(size, dtype=bool), np.zeros(size, dtype=bool)
        self.leaps: Leaps | None = None
        self.others: Others | None = None
        if (urdf := equations.urdf) and (body := equations.body):
            is_rotary, wraps = urdf.is_rotary, urdf.is_continuous.copy()
            self.leaps = Leaps(urdf.speed, is_rotary)
            if urdf.others:
                weighty = equations.weighty_others
                self.others = Others(urdf.others, body.quiet_speeds, body.place, weighty)
        self._joints, self._field = Joints(is_rotary, wraps, False), EffortField(equations.joints)
        self._model, self._lessons = FeedForward(equations), Lessons(equations, reads_effort=True)
        self.touch = Touch(equations, self._model, self._lessons.has_gravity)
        self.sample_type, self.burst_seconds = self._lessons.sample_type, 0.0
        self.known_mass: float | None = None
        self.history = History()
        self.scale(gauge.factors)

    @property
    def is_used(self) -> Mask:
        return self._field.is_alive & (self.factors != 0.0)

    @property
    def warnings(self) -> list[str]:
        return [*self._field.warnings, *self._joints.warnings]

    def scale(self, factors: Array) -> None:
        """The samples so far must be dropped."""
        self.restart()
        self.factors, self._scales = factors, np.where(factors != 0.0, factors, 1.0)
        self.touch.restart()

    def read(self, state: State) -> Measurement | None:
        measured, given = self._joints.read(state), state.effort
        if measured is not None:
            is_given = given is not None and np.size(given) > 0
            values = as_floats(given, self._size, "the state's effort") if is_given else math.nan
            effort = np.where(np.abs(values) < _LARGEST_EFFORT, values, math.nan)
            measured.effort = (self._scales * effort).tolist()
        return measured

    def complete(self, measured: Measurement, elapsed: float | None) -> Measurement:
        if elapsed is None:
            self.touch.restart()
        else:
            self._joints.cadence.add(elapsed)
        measured = self._joints.complete(measured, elapsed)
        self.burst_seconds = self._joints.burst_seconds
        return measured

    def fields(self, measured: Measurement) -> Floats:
        q, v, lag = measured.position, measured.velocity, self._joints.encoders.lag
        return self._lessons.fields(q, v, [0.0] * self._size, lag, measured.effort)

    def use(self, theta: Array, trust: Trust = NO_TRUST) -> None:
        self._model.use(theta)

    def restart(self) -> None:
        self._lessons.restart()
        self._follows = False

    def batch(self, samples: Samples, theta: Array) -> Work[Batch | None]:
        """With no plan to compare it to, any joint that is slow may be stuck."""
        seconds = float(samples["time"][-1] - samples["time"][0])
        self._field.note(seconds, samples["position"], samples["effort"])
        samples = samples.copy()
        samples["effort"] = np.nan_to_num(samples["effort"])
        batch = yield from self._lessons.batch(samples, theta, should_rest=True)
        if batch is None or not batch.is_finite:
            self._follows = False
            return batch
        assert batch.doubtful is not None
        batch = replace(batch, doubtful=batch.doubtful | ~self._field.is_alive)
        impulse = self._lessons.impulse / self._scales
        period = Period(batch, impulse, self._scales, self.known_mass, self._follows)
        self._follows = True
        if not self._gauge.is_done:
            self._gauge.note(period)
            self.history.add(period)
        batch = period.scaled(self.factors)
        self._wear.note(batch, samples["velocity"][-1])
        return batch

    def drive(self, samples: Samples) -> Drive:
        seconds = float(samples["time"][-1] - samples["time"][0])
        return no_drive(self.equations.terms.layout.size, seconds)
