"""Each joint's friction, against that of a saved model."""

import math

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.equations import load_for
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import ExpressionError, ModelFileError
from spicl_ros.estimation.windows.window import Batch
from spicl_ros.model.model import Model

_REMEMBERED_SECONDS, _LEAST_SECONDS = 60.0, 5.0
"""Of sliding. Two models may split one friction differently, and agree only where the arm works."""

_LEAST_FRICTION = 0.005
"""Of the effort limit. A sensor behind the gear shows hardly any, and no share of that matters."""


class Wear:
    """Compares the mean effort that resists each joint, at its recent speeds and loads."""

    def __init__(self, arm: Mechanical, path: str) -> None:
        self._terms, layout = arm.terms, arm.terms.layout
        self._is_friction = np.isin(np.arange(layout.own), arm.terms.library.using("v"))
        self._sums, self._seconds = np.zeros((layout.rows, layout.own)), np.zeros(layout.rows)
        limits = arm.urdf.effort if arm.urdf else np.zeros(layout.rows)
        self._least = _LEAST_FRICTION * np.where(np.isfinite(limits), limits, 0.0) + 1e-9
        self._joints = arm.joints
        self._reference = load_for(arm.joints, path) if path else None
        if self._reference is not None:
            try:
                self._then = self._own(self._reference)
            except ExpressionError as error:
                raise ModelFileError(f"{path}: {error}") from None

    def note(self, batch: Batch, velocity: Array) -> None:
        if self._reference is None or batch.doubtful is None:
            return
        slides = ~batch.doubtful
        seconds, own = float(batch.durations.sum()), self._sums.shape[1]
        kept = np.where(slides, math.exp(-seconds / _REMEMBERED_SECONDS), 1.0)
        against = batch.increments[..., :own].sum(axis=0) * (slides * np.sign(velocity))[:, None]
        self._sums = kept[:, None] * self._sums + against * self._is_friction
        self._seconds = kept * self._seconds + slides * seconds

    def changes(self, model: Model) -> dict[str, float]:
        """The share by which friction has grown, for each joint of which both models know it."""
        if (reference := self._reference) is None:
            return {}
        typical = self._sums / np.maximum(self._seconds, 1e-9)[:, None]
        found = {}
        rows = zip(self._joints, typical, self._own(model), self._then, strict=True)
        for index, (joint, terms, now, then) in enumerate(rows):
            if self._seconds[index] >= _LEAST_SECONDS and now.any() and then.any():
                # The same current is the same friction, whatever either took it to be worth,
                # unless its unit has changed.
                factors = reference.factors.get(joint), model.factors.get(joint)
                worth = factors[0] / factors[1] if factors[0] and factors[1] else 1.0
                worth = worth if 0.5 < worth < 2.0 else 1.0
                before, after = terms @ then, worth * terms @ now
                found[joint] = float((after - before) / max(before, self._least[index]))
        return found

    def _own(self, model: Model) -> Array:
        rows = {joint: model.coefficients[joint] for joint in self._joints}
        return self._terms.vector(rows)[self._terms.layout.own_places]
