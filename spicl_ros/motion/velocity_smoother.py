"""A vehicle's setpoint, from velocity commands that come in steps and may stop coming."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.errors import TrajectoryError
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.readings import TIME_TOLERANCE
from spicl_ros.settings.settings import Settings

ABSURD_SPEED = 100.0
"""In m/s or rad/s. A command past it is in other units, or is garbage."""

_USUAL_ACCELERATION = {"v": 1.0, "w": 2.0}
_SHORTEST_RAMP = 0.1
"""The time between commands at 10 Hz, so that a stream of small steps gives one even slope."""

_ROUNDING = 0.2

_LONGEST_LEAD = 0.5
"""In seconds at the acceleration limit. A vehicle that is further behind its setpoint cannot keep
up, and would go on at its top speed until the setpoint had come all the way back."""


class VelocitySmoother:
    """Each axis ramps to the latest command, and the setpoint is that ramp's mean over 0.2 s.

    A mean never overshoots, keeps to the ramp's acceleration, has a jerk of at most twice that in
    0.2 s, and arrives exactly. The setpoint's `position` is the vehicle's velocity, and its
    `velocity` and `acceleration` are that one's derivatives. Time passes with the states.
    """

    def __init__(self, settings: Settings) -> None:
        self._axes = settings.joints()
        self._command = self._still = [0.0] * len(self._axes)
        self._age = math.inf
        self._sent_at: float | None = None
        self.tune(settings)
        self.start(self._still)

    @staticmethod
    def limits(settings: Settings) -> tuple[Array, Array]:
        """The largest speed and acceleration of each axis."""
        axes = settings.joints()
        speed = settings.vector("limits.speed", len(axes))
        acceleration = settings.vector("limits.acceleration", len(axes))
        usual = [_USUAL_ACCELERATION[axis[0]] for axis in axes]
        return np.where(speed, speed, np.inf), np.where(acceleration, acceleration, usual)

    def tune(self, settings: Settings) -> None:
        self._speed, self._acceleration = (each.tolist() for each in self.limits(settings))
        self._timeout = settings["cmd_vel_timeout"] + TIME_TOLERANCE

    def steer(self, t: float, velocity: Floats) -> None:
        """Take a command that was sent at `t`, on the states' clock."""
        for axis, value in zip(self._axes, velocity, strict=True):
            if not abs(value) <= ABSURD_SPEED:
                raise TrajectoryError(f"{axis} is {value:g}, and must be within ±{ABSURD_SPEED:g}")
        if not math.isfinite(t):
            raise TrajectoryError(f"its time is {t:g}")
        self._command, self._age, self._sent_at = velocity, 0.0, t

    def stop(self) -> None:
        self._age, self._sent_at = math.inf, None

    def start(self, velocity: Sequence[float]) -> None:
        """Set off from the velocity that the vehicle has."""
        self._ramps = [_Ramp(value) for value in velocity]

    def advance(self, t: float, elapsed: float, measured: Floats | None = None) -> Setpoint:
        """The setpoint of the step at `t`, which is `elapsed` seconds after the last."""
        self._age += elapsed
        if self._sent_at is not None:
            self._age, self._sent_at = max(t - self._sent_at, 0.0), None
        command = self._command if self._age <= self._timeout else self._still
        # Slowed as a whole, the vehicle keeps to the curve that was asked for.
        excess = max(1.0, *(abs(v) / most for v, most in zip(command, self._speed, strict=True)))
        for place, velocity in enumerate(measured or ()):
            ramp, lead = self._ramps[place], _LONGEST_LEAD * self._acceleration[place]
            if ramp.is_returning_to(velocity, lead):
                self._ramps[place] = _Ramp(velocity)
        rows = [
            ramp.advance(elapsed, value / excess, most)
            for ramp, value, most in zip(self._ramps, command, self._acceleration, strict=True)
        ]
        return Setpoint(*np.array(rows).T)


class _Ramp:
    """One axis: the corners of a line through time, as far back as the mean reaches."""

    def __init__(self, value: float) -> None:
        self._corners = deque([(-_ROUNDING, value), (0.0, value)])
        self._now, self._aim = 0.0, (value, 0.0)

    def advance(self, elapsed: float, target: float, acceleration: float) -> Floats:
        """The mean and its two derivatives. A new target acts from now on."""
        now = self._now = self._now + elapsed
        corners, begin = self._corners, now - _ROUNDING
        while len(corners) > 1 and corners[1][0] <= begin:
            corners.popleft()
        if (target, acceleration) != self._aim:
            self._aim, value = (target, acceleration), self._at(now)[0]
            while corners[-1][0] >= now:
                corners.pop()
            seconds = max(abs(target - value) / acceleration, _SHORTEST_RAMP)
            corners.extend([(now, value), (now + seconds, target)])
        if len(corners) == 1:
            return [corners[0][1], 0.0, 0.0]
        (first, first_slope), (last, last_slope) = self._at(begin), self._at(now)
        area, before, earlier = 0.0, begin, first
        for time, value in [*(each for each in corners if begin < each[0] < now), (now, last)]:
            area += 0.5 * (time - before) * (value + earlier - 2.0 * last)
            before, earlier = time, value
        changes = last - first, last_slope - first_slope
        return [last + area / _ROUNDING, *(change / _ROUNDING for change in changes)]

    def is_returning_to(self, velocity: float, lead: float) -> bool:
        """Whether the line is more than `lead` beyond that velocity, and will come back past it."""
        beyond = self._at(self._now)[0] - velocity
        return abs(beyond) > lead and beyond * (self._corners[-1][1] - velocity) < 0.0

    def _at(self, t: float) -> tuple[float, float]:
        """The line's value, and its slope just afterwards."""
        before, earlier = self._corners[0]
        for time, value in self._corners:
            if time > t + TIME_TOLERANCE and time > before:
                slope = (value - earlier) / (time - before)
                return earlier + slope * max(t - before, 0.0), slope
            before, earlier = time, value
        return earlier, 0.0
