"""A setpoint that the machine can follow, whatever the plan does."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.motion.setpoint import Setpoint

RISE_SECONDS = 0.02
"""The least time in which the acceleration goes from zero to its limit."""

_POLE = 45.0
"""Per second. Quick enough to stay on a teleoperated stream, and slow enough to hide its jitter."""

_POLE_TIMES_STEP = 0.3
_BRAKING_SHARE = 0.6
"""Of the acceleration limit. The rest is in reserve for the pursuit's own lag."""

_ROUNDING = 1e-6


class Governor:
    """Passes a plan on while that is continuous and within the limits, and else pursues it.

    The pursuit is three nested loops, of position, velocity and acceleration, with a triple pole.
    Each loop's demand is limited, and the velocity's also by the distance to a wall.
    """

    def __init__(self, speed: Array, acceleration: Array) -> None:
        self._speed = speed
        self.tune(acceleration)

    def tune(self, acceleration: Array) -> None:
        self.acceleration = acceleration
        limits = np.array([self._speed, acceleration]) * (1.0 + _ROUNDING)
        self._limits = limits.T.tolist()

    def allows(self, present: Setpoint, planned: Setpoint, dt: float) -> bool:
        """Whether the plan can be reached from the present setpoint in one step."""
        for (speed, most), q, v, a, q_next, v_next, a_next in zip(
            self._limits,
            present.position.tolist(),
            present.velocity.tolist(),
            present.acceleration.tolist(),
            planned.position.tolist(),
            planned.velocity.tolist(),
            planned.acceleration.tolist(),
            strict=True,
        ):
            reach = most * dt + _ROUNDING
            if (
                abs(v_next) > speed
                or abs(a_next) > most
                or abs(v_next - v) > reach
                or abs(a_next - a) * RISE_SECONDS > reach
                or abs(q_next - q - 0.5 * (v + v_next) * dt) > 0.25 * reach * dt + _ROUNDING
            ):
                return False
        return True

    def pursue(self, present: Setpoint, planned: Setpoint, dt: float, walls: Array) -> Setpoint:
        """One step towards the plan. `walls` has the lowest and the highest position, (2, n)."""
        q, v, a, most = present.position, present.velocity, present.acceleration, self.acceleration
        pole = _POLE_TIMES_STEP / max(dt, _POLE_TIMES_STEP / _POLE)
        gap = planned.position - q
        distances = np.maximum([q - walls[0], walls[1] - q, np.abs(gap)], 0.0)
        # The speed from which a distance is enough to stop in: pole/3 times a short one.
        knee = 3.0 * _BRAKING_SHARE * most / pole
        down, up, closing = np.sqrt(2.0 * _BRAKING_SHARE * most * distances + knee**2) - knee
        wanted = planned.acceleration + pole * (planned.velocity + np.copysign(closing, gap) - v)
        down, up = np.minimum(down, self._speed), np.minimum(up, self._speed)
        wanted = _within(np.minimum(np.maximum(wanted, -pole * (down + v)), pole * (up - v)), most)
        a = a + dt * _within(3.0 * pole * (wanted - a), most / RISE_SECONDS)
        v_next = _within(v + dt * a, np.maximum(self._speed, np.abs(v)))
        return Setpoint(q + 0.5 * dt * (v + v_next), v_next, a)


def _within(values: Array, largest: Array) -> Array:
    return np.minimum(np.maximum(values, -largest), largest)
