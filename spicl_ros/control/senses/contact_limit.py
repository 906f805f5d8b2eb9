"""limits.external_effort."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.senses.touch import Feeling, Touch
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.settings.settings import Settings

_PERIOD = 0.005
_READINGS = 2
"""One alone may be a glitch of the velocity."""

_MODEL_ERROR = 0.25
"""Of a joint's limit: about what the model must be right to, for that limit to be of use."""


class ContactLimit:
    """It `is_armed` by a model that has proved itself, or is frozen.

    While the load `may_have_changed`, whatever a part in the hand could explain does not count.
    """

    def __init__(self, equations: Mechanical, touch: Touch) -> None:
        self._equations, self._touch = equations, touch
        self.is_armed = self.may_have_changed = False
        self._waited, self._readings = 0.0, 0

    def tune(self, settings: Settings, strength: Array) -> None:
        limits = settings.vector("limits.external_effort", len(strength))
        self.is_set = bool(limits.any())
        self._limits = np.where(limits > 0.0, limits, np.inf)
        self._errors = _MODEL_ERROR * np.where(limits > 0.0, limits, 0.1 * strength)

    @property
    def warning(self) -> str:
        waits = self.is_set and not self.is_armed
        return "limits.external_effort does not act until the model is proven" if waits else ""

    def exceeded(self, elapsed: float) -> str:
        """The fault, or an empty string."""
        self._waited += elapsed
        if self._waited < _PERIOD - 1e-9:
            return ""
        self._waited, readings, self._readings = 0.0, self._readings + 1, 0
        if not self.is_armed or (feeling := self._touch.feel()) is None:
            return ""
        effort = feeling.least
        if self.may_have_changed and (np.abs(effort) > self._limits).any():
            effort = self._without_a_part(feeling).least
        joint = int((np.abs(effort) / self._limits).argmax())
        if abs(effort[joint]) > self._limits[joint]:
            self._readings = readings
        if self._readings < _READINGS:
            return ""
        return (
            f"the external effort on {self._equations.joints[joint]}, {effort[joint]:.3g}, "
            f"is past limits.external_effort, {self._limits[joint]:g}"
        )

    def _without_a_part(self, feeling: Feeling) -> Feeling:
        body, largest = self._equations.body, self._equations.largest_payload
        if body is None or largest is None:
            return feeling
        mass = min(largest.mass, 1e3)
        sizes = 0.5 * mass * np.array([1.0, *[0.5 * largest.reach] * 3])
        parts = body.part_regressor(feeling.q, feeling.v, feeling.a) * sizes
        weighted = parts.T / (self._errors**2 + feeling.doubt**2)
        amounts = np.linalg.solve(weighted @ parts + np.eye(4), weighted @ feeling.effort)
        return feeling._replace(effort=feeling.effort - parts @ np.clip(amounts, -2.0, 2.0))
