"""What happens to a simulated arm, and when: parts come and go, and forces act."""

import math
from bisect import bisect_right

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError
from spicl_ros.settings.settings import Settings


class Events:
    def __init__(self, settings: Settings) -> None:
        changes = _rows(settings, "payload_changes", 2, "pairs of a time and a mass")
        changes.sort(key=lambda change: change[0])
        self._times, self._masses = [t for t, _ in changes], [mass for _, mass in changes]
        self._first_mass: float = settings["payload"]
        self._pushes = _rows(settings, "pushes", 5, "groups of a time, a duration, x, y and z")
        if any(min(push[:2]) < 0.0 for push in self._pushes):
            raise ConfigError("pushes: a time or a duration is negative")
        self._cycle: float = settings["repeat_after"] or math.inf
        if max([*self._times, *(push[0] for push in self._pushes)], default=0.0) >= self._cycle:
            raise ConfigError("repeat_after: must be later than all payload_changes and pushes")

    def changes_until(self, t: float) -> int:
        """How often the payload has changed."""
        cycles, phase = divmod(t, self._cycle)
        return int(cycles) * len(self._times) + bisect_right(self._times, phase)

    def payload(self, t: float) -> float:
        changes = self.changes_until(t)
        return self._masses[(changes - 1) % len(self._masses)] if changes else self._first_mass

    def force(self, t: float) -> Array | None:
        """On `payload_link`, along the world's axes."""
        phase = t % self._cycle
        forces = [force for start, lasts, *force in self._pushes if start <= phase < start + lasts]
        return np.sum(forces, axis=0) if forces else None


def _rows(settings: Settings, name: str, width: int, meaning: str) -> list[list[float]]:
    numbers = np.array(settings[name], ndmin=1)
    if len(numbers) % width:
        raise ConfigError(f"{name}: needs {meaning}")
    return numbers.reshape(-1, width).tolist()
