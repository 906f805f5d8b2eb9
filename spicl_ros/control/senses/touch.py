"""The external effort: what the arm's motion needed, less what its motors gave."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.laws.feed_forward import FeedForward
from spicl_ros.dynamics.mechanical import CREEP, Mechanical
from spicl_ros.safety.states.state import Measurement

_SECONDS = 0.03
"""Of the average. A shorter one would show the velocity's noise, times the inertia."""

_MOST_SAMPLES = 1000


class Feeling(NamedTuple):
    """A joint that sticks hides `doubt`, either way, of its `effort`."""

    effort: Array
    doubt: Array
    q: Array
    v: Array
    a: Array

    @property
    def least(self) -> Array:
        """The effort that friction cannot account for."""
        return np.sign(self.effort) * np.maximum(np.abs(self.effort) - self.doubt, 0.0)


class Touch:
    """`note` is cheap, and runs at each step. All the work is in `feel`.

    With `learn_from: effort` the model is one of the measured effort, which then stands in for
    the command. `has_gravity` says whether that includes what the driver adds.
    """

    def __init__(
        self, equations: Mechanical, model: FeedForward, has_gravity: Callable[[], bool]
    ) -> None:
        self._body, self._slowest = equations.body, equations.stiction_speed
        self.model, self._has_gravity = model, has_gravity
        self._samples: deque[tuple[float, Measurement, Array]] = deque(maxlen=_MOST_SAMPLES)

    def note(self, t: float, measured: Measurement, command: Array) -> None:
        """The command acts from `t` on."""
        self._samples.append((t, measured, command))

    def restart(self) -> None:
        """The commands have not acted, or states are missing."""
        self._samples.clear()

    def feel(self) -> Feeling | None:
        """None until commands have acted for long enough."""
        recent, delays = [], self.model.delays
        for sample in reversed(self._samples):
            recent.append(sample)
            if (seconds := recent[0][0] - sample[0]) >= _SECONDS - 1e-9:
                break
        else:
            return None
        times, states, commands = zip(*reversed(recent), strict=True)
        shares = np.diff(times) / seconds
        ends = np.array([(each.position, each.velocity) for each in (states[0], states[-1])])
        (q, v), a = ends.mean(axis=0), (ends[1, 1] - ends[0, 1]) / seconds
        given = self._late(times, delays) if delays.any() else shares @ commands[:-1]
        if all(measured := [state.effort for state in states[1:]]):
            given = shares @ measured
            if self._body is not None and self._has_gravity():
                given -= self._body.gravity(q)
        slides = (ends[:, 1] * np.sign(v)).min(axis=0) > (1.0 + CREEP) * self._slowest
        v = v * slides
        with np.errstate(all="ignore"):
            missing = self.model.known(q, v, a) + self.model.learned(q, v, a) - given
            doubt = 0.0 * v if slides.all() else self.model.stiction(q, self._slowest) * ~slides
            effort = self._through_gears(missing, q, v, a)
        effort, doubt = np.nan_to_num([effort, doubt], posinf=0.0, neginf=0.0)
        return Feeling(effort, doubt, q, v, a)

    def _late(self, times: tuple[float, ...], delays: Array) -> Array:
        """The mean of the commands that acted then. The oldest stands for any before it."""
        sent, first = [], times[0] - delays.max()
        for t, _, command in reversed(self._samples):
            sent.append((t, command))
            if t <= first:
                break
        starts, commands = map(np.array, zip(*reversed(sent), strict=True))
        edges = np.clip(starts[:, None] + delays, times[0], times[-1])
        edges[0] = times[0]
        return (np.diff(edges, axis=0) * commands[:-1]).sum(axis=0) / (times[-1] - times[0])

    def _through_gears(self, missing: Array, q: Array, v: Array, a: Array) -> Array:
        """An external effort is a load too: it meets the torque constant, and adds friction."""
        load = self.model.load(q, v, a)
        gain = 1.0 + np.array(self.model.coefficients("load"))
        friction = np.sign(v) * self.model.coefficients("abs(load)*sign(v)")
        passed = gain * load + friction * np.abs(load) - missing
        return load - passed / np.maximum(gain + friction * np.sign(passed), 0.1)
