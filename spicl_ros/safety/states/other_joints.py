"""Where the joints stand that are not controlled, such as a torso or a gripper's fingers."""

import math
from collections.abc import Callable, Mapping, Sequence

from spicl_ros.arrays import Floats
from spicl_ros.errors import StateError, quote
from spicl_ros.model.urdf import OtherJoint

_STILL = 2e-4
"""In rad or m. A reading this near is an encoder's noise, and is worth 0.02% of gravity."""

_NOISE, _OVERTRAVEL = 0.005, 0.1
_SPEED_MARGIN, _SLOWEST, _FASTEST = 2.0, 0.25, 3.0
"""A URDF's speed limit may be missing, or a placeholder."""

_PERIOD = 0.004
"""The model is not placed anew more often, since that costs a good part of a step."""

_STARTING_SECONDS = 1.0
"""Until then, a joint's first reading is taken at once: nothing has yet made up for a wrong 0."""

_GLANCE, _SETTLING_SECONDS = 0.1, 0.3
"""Seconds over which a speed is judged, and for which a joint may still brake once it is slow."""

_WARNING_SECONDS, _LONG_PAUSE = 2.0, 10.0


class JointReadings:
    """One joint's readings. One is believed if the joint could have got there since the last.

    So a glitch is ignored, and so is a second publisher while the first goes on. A true leap is
    believed once there has been time for it.
    """

    def __init__(self, joint: OtherJoint) -> None:
        self.speed = min(max(_SPEED_MARGIN * joint.speed, _SLOWEST), _FASTEST)
        self._is_rotary = joint.is_rotary
        self._lowest = max(joint.lower - _OVERTRAVEL, -1e9)
        self._highest = min(joint.upper + _OVERTRAVEL, 1e9)
        self.position, self.heard_at = math.nan, -math.inf

    @property
    def zero(self) -> float:
        """The joint's 0, or the whole turn that is nearest to `position`."""
        return self._is_rotary * (self.position - math.remainder(self.position, math.tau))

    def accepts(self, t: float, reading: float) -> bool:
        """`position` is continuous, through the turns by which an angle may wrap."""
        if self._is_rotary and reading > self._highest:
            reading -= math.tau
        elif self._is_rotary and reading < self._lowest:
            reading += math.tau
        if not self._lowest <= reading <= self._highest:
            return False
        move = reading - self.position
        move = math.remainder(move, math.tau) if self._is_rotary else move
        if abs(move) > _NOISE + self.speed * abs(t - self.heard_at):
            return False
        self.position, self.heard_at = reading if math.isnan(move) else self.position + move, t
        return True


class OtherJoints:
    """`positions` follow the believed readings no faster than each joint can move.

    The gravity torque then never leaps. A joint that falls silent stays, and is NaN until heard.
    `place` is given them whenever they change. Those that are `needed` are missed with a warning.

    The model has their positions and not their motion. So it is wrong, and must not be learned,
    while one `is_shaking` the arm: moves faster than its quiet speed, or just has.
    """

    def __init__(
        self,
        joints: Sequence[OtherJoint],
        quiet_speeds: Floats,
        place: Callable[[Floats], None],
        needed: Sequence[str] = (),
    ) -> None:
        self.names = tuple(joint.name for joint in joints)
        self._place, self._needed = place, needed
        self._readings = {joint.name: JointReadings(joint) for joint in joints}
        self.positions: Floats = [math.nan] * len(joints)
        self._latest: dict[str, float] = {}
        self._now = self._placed_at = 0.0
        self._is_moving = self.is_shaking = False
        self._quiet_moves = [_NOISE / 5 + _GLANCE * speed for speed in quiet_speeds]
        self._glanced, self._glanced_at = list(self.positions), 0.0
        self._shaken_at = self._shaken_since = 0.0
        self.doubted, self._doubted_at = "", -math.inf

    def take(self, readings: Mapping[str, float] | None, elapsed: float) -> None:
        """Take the readings that came in the last `elapsed` seconds."""
        now = self._now = self._now + elapsed
        for name, reading in readings.items() if readings else ():
            if (joint_readings := self._readings.get(name)) is None:
                continue
            try:
                is_still = abs(reading - self._latest.get(name, math.nan)) <= _STILL
            except (TypeError, ValueError):
                raise StateError(f"the state's others: {quote(name)} must be a number") from None
            if is_still:
                joint_readings.heard_at = now
            elif joint_readings.accepts(now, float(reading)):
                self._latest[name], self._is_moving = float(reading), True
            elif not math.isnan(reading):
                self.doubted, self._doubted_at = name, now
        if not self._is_moving:
            self._placed_at = now
        elif now - self._placed_at >= _PERIOD - 1e-9 or now <= _STARTING_SECONDS:
            self._move()
        if self.is_shaking and now - self._shaken_at > _SETTLING_SECONDS:
            self.is_shaking = False

    @property
    def warning(self) -> str:
        if self._now - self._doubted_at < _WARNING_SECONDS:
            return f"readings of {self.doubted} that leap, or pass its limits, are ignored"
        unheard = ", ".join(name for name in self._needed if name not in self._latest)
        if unheard and self._now > _STARTING_SECONDS:
            return f"no state has {unheard}: taken to stand at 0, which may misjudge gravity"
        if self.is_shaking and self._now - self._shaken_since > _LONG_PAUSE:
            return "nothing is learned while joints that are not controlled keep moving"
        return ""

    def _move(self) -> None:
        seconds, is_starting = self._now - self._placed_at, self._now <= _STARTING_SECONDS
        self._placed_at, self._is_moving = self._now, False
        for index, joint_readings in enumerate(self._readings.values()):
            position, goal = self.positions[index], joint_readings.position
            if math.isnan(position) and not math.isnan(goal):
                position = goal if is_starting else joint_readings.zero
            if abs(goal - position) > (step := joint_readings.speed * seconds):
                goal, self._is_moving = position + math.copysign(step, goal - position), True
            self.positions[index] = goal
        self._place(self.positions)
        self._detect_shaking()

    def _detect_shaking(self) -> None:
        moves = zip(self.positions, self._glanced, self._quiet_moves, strict=True)
        if any(abs(position - before) > quiet for position, before, quiet in moves):
            self._shaken_since = self._shaken_since if self.is_shaking else self._now
            self.is_shaking, self._shaken_at = True, self._now
        if self._now - self._glanced_at > _GLANCE or not self._now:
            self._glanced, self._glanced_at = list(self.positions), self._now
