"""A hold that stays with an arm which something else is moving."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array

_REACH = 0.04
"""In rad. Let go from here, a joint returns at under half a rad/s."""

_LEAST_EFFORT_SHARE = 0.05
"""Of the effort limit. Friction could hide the answer to a weaker spring."""

_PROBE_TIME_CONSTANTS, _SHORTEST_PROBE = 0.6, 0.06
_FADING_SHARE = 0.4
"""Of a probe's time. A spring that fades is put back before a heavy load gathers speed."""

_ANSWER = 0.001
"""In rad. A loaded joint moves several times as far in a probe, and a jog bends less."""

_GENTLE = 0.005
"""A joint whose path bends more than this within a probe's time cannot be extrapolated."""


@dataclass
class _Probe:
    """`path` is the parabola that the joint was on, in the time since `began`."""

    began: float
    path: Array
    target: float
    is_at_rest: bool
    waited: float = 0.0


class GiveWay:
    """Asks a joint that is far from its target whether it obeys its effort at all.

    The probe takes the joint's spring away for a moment. Under a load the joint sags at once, and
    gets its target back. One that is braked, jogged or run by another controller goes on as it
    was, so its target stays with it, and no spring is wound up for the moment of its release.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self.restart()

    def tune(self, stiffness: Array, capacity: Array, alpha: float, inertia: Array) -> None:
        self._reach = np.maximum(_REACH, _LEAST_EFFORT_SHARE * capacity / stiffness)
        # A soft joint needs longer to answer.
        swing = float(np.sqrt(inertia / stiffness).max())
        self._seconds = max(_SHORTEST_PROBE, _PROBE_TIME_CONSTANTS / alpha, swing)

    def restart(self) -> None:
        self._past: deque[tuple[float, Array]] = deque()
        self._time = 0.0
        self._probes: dict[int, _Probe] = {}
        # The error at each joint's last answer, and at its last answer from rest.
        self._answered_at = np.zeros((2, self._size))

    def target(
        self, target: list[float], position: list[float], elapsed: float, is_limited: bool
    ) -> list[float]:
        """Where to hold now. While the command `is_limited`, the spring may not be gone yet."""
        self._time += elapsed
        past, target = self._past, list(target)
        past.append((self._time, np.array(position)))
        while len(past) > 3 and self._time - past[1][0] >= self._seconds:
            past.popleft()
        if len(past) > 2 and self._time - past[0][0] >= self._seconds:
            self._begin_probes(target)
        for joint, probe in list(self._probes.items()):
            probe.waited += 0.0 if is_limited else elapsed
            target[joint] = self._go_on(joint, probe, position[joint])
        return target

    def _begin_probes(self, target: list[float]) -> None:
        """One that was answered is repeated only at a much larger error: each shakes the load."""
        past, reach = self._past, self._reach
        errors, is_still = np.abs(past[-1][1] - target), np.abs(past[-1][1] - past[0][1]) < _ANSWER
        self._answered_at *= errors > reach / 2.0
        moving, resting = self._answered_at
        due = errors > np.maximum(reach, np.where(is_still, resting + reach, 2.0 * moving))
        due[list(self._probes)] = False
        if not due.any():
            return
        times, places = zip(*(past[i] for i in (0, len(past) // 2, -1)), strict=True)
        paths = np.linalg.lstsq(np.vander(np.subtract(times, self._time)), places, rcond=None)[0]
        paths[:2, is_still] = 0.0
        due &= 2.0 * np.abs(paths[0]) * self._seconds**2 < _GENTLE
        for joint in np.flatnonzero(due).tolist():
            self._probes[joint] = _Probe(
                self._time, paths[:, joint], target[joint], is_still[joint]
            )

    def _go_on(self, joint: int, probe: _Probe, position: float) -> float:
        age, spring = self._time - probe.began, probe.target - probe.path[-1]
        if abs(position - np.polyval(probe.path, age)) > _ANSWER:
            del self._probes[joint]
            self._answered_at[: 1 + probe.is_at_rest, joint] = abs(spring)
            return probe.target
        if probe.waited >= self._seconds:
            del self._probes[joint]
        return position + float(spring) * max(1.0 - age / (_FADING_SHARE * self._seconds), 0.0)
