"""limits.external_effort."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.senses.touch import Feeling, Touch
from spicl_ros.control.trust import NO_TRUST
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.settings.settings import Settings

_PERIOD = 0.005
_READINGS = 2
"""One alone may be a glitch of the velocity."""

_MODEL_ERROR = 0.25
"""Of a joint's limit: about what the model must be right to, for that limit to be of use."""

_MISJUDGED, _LOSS_MARGIN = 0.15, 0.5
"""Of a new part's effort; and in kg, how much more than was weighed the hand may lose."""


class ContactLimit:
    """It acts with a model that has settled, or is frozen.

    Until the load is weighed, whatever a part in the hand could explain does not count.
    """

    def __init__(self, equations: Mechanical, touch: Touch) -> None:
        self._equations, self._touch = equations, touch
        self.trust = NO_TRUST
        self._waited, self._readings = 0.0, 0

    def tune(self, settings: Settings, strength: Array) -> None:
        limits = settings.vector("limits.external_effort", len(strength))
        self.is_set, self._is_frozen = bool(limits.any()), not settings["learn"]
        self._limits = np.where(limits > 0.0, limits, np.inf)
        self._errors = _MODEL_ERROR * np.where(limits > 0.0, limits, 0.1 * strength)

    @property
    def is_armed(self) -> bool:
        return self.trust.has_settled or self._is_frozen

    @property
    def warning(self) -> str:
        waits = self.is_set and not self.is_armed
        return "limits.external_effort does not act until the model has converged" if waits else ""

    def exceeded(self, elapsed: float) -> str:
        """The fault, or an empty string."""
        self._waited += elapsed
        if self._waited < _PERIOD - 1e-9:
            return ""
        self._waited, readings, self._readings = 0.0, self._readings + 1, 0
        if not self.is_armed or (feeling := self._touch.feel()) is None:
            return ""
        effort = feeling.least
        joint = int((np.abs(effort) / self._limits).argmax())
        is_past = abs(effort[joint]) > self._limits[joint]
        if is_past and not (self.trust.is_weighed or self._is_frozen):
            is_past = (np.abs(self._without_a_part(feeling).least) > self._limits).any()
        self._readings = readings if is_past else 0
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
        parts = -body.part_regressor(feeling.q, feeling.v, feeling.a) * sizes
        weighted = parts.T / (self._errors**2 + feeling.doubt**2)
        amounts = np.linalg.solve(weighted @ parts + np.eye(4), weighted @ feeling.effort)
        amounts = np.clip(amounts, -2.0, 2.0)
        amounts[0] = max(amounts[0], -(self._touch.model.mass + _LOSS_MARGIN) / sizes[0])
        part = parts @ amounts
        doubt = feeling.doubt + _MISJUDGED * np.abs(part)
        return feeling._replace(effort=feeling.effort - part, doubt=doubt)
