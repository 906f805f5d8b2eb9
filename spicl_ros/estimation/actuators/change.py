"""The candidate model in which an actuator has changed, and the equations have not."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.actuators.driven_fit import DrivenFit
from spicl_ros.estimation.change_detection.candidate import PredictionTest
from spicl_ros.estimation.change_detection.gate import InnovationGate
from spicl_ros.estimation.gains import Gains
from spicl_ros.estimation.layout import Layout
from spicl_ros.estimation.least_squares.fit import Fit, FitOptions
from spicl_ros.estimation.least_squares.sums import Sums
from spicl_ros.estimation.linear import least_squares
from spicl_ros.estimation.work import Work

_FITTED_SECONDS = 0.6
"""One or two numbers need no more."""

_CLEARLY_BETTER = 0.25
"""The candidate may leave this share of the residual that the best single term leaves.

Under a steady command, a push looks like a weak motor.
"""


class ActuatorChange:
    """This candidate fits the gains alone, or with the delays, and keeps the terms in use.

    It begins again whenever that does not explain its windows. Once it wins, `fit` is the new fit.
    """

    def __init__(
        self, fit: DrivenFit, layout: Layout, gate: InnovationGate, test: PredictionTest
    ) -> None:
        self.fit, self.gate, self._layout, self._test = fit, gate, layout, test
        self._seen: Sums | None = None

    def wins(self, new: Sums, in_use: Fit, gains: Gains) -> bool:
        seen = self._seen = new if self._seen is None else self._seen.plus(new)
        is_passed = self._test.is_passed(new, in_use, self.gate)
        theta = self._explain(seen)
        if theta is None:
            self._seen = None
            self._test.begin(None)
        elif is_passed and self._beats_every_term(theta, seen):
            self.fit = self.fit.with_actuators_of(theta, seen)
            return True
        elif not self._test.is_open and seen.seconds >= _FITTED_SECONDS:
            self._test.begin(theta)
        return False

    def prepare(self, options: FitOptions) -> Work[None]:
        yield from ()

    def _explain(self, seen: Sums) -> Array | None:
        actuation, before = self.fit.actuation, self.fit.validated
        gram, directions = self._gram(seen), actuation.directions(before)
        for count in (1, 2):
            moves = directions[:count].reshape(-1, len(before))
            vectors = np.block([[moves, np.zeros((len(moves), 1))], [-before, np.ones(1)]])
            theta = before + least_squares(vectors @ gram @ vectors.T) @ moves
            fits = self.gate.covers(self.fit.errors(seen, theta), seen)
            if fits and actuation.has_possible_gain(theta).all():
                return theta
        return None

    def _beats_every_term(self, theta: Array, seen: Sums) -> bool:
        gram = self._gram(seen)
        before, after = np.append(-self.fit.validated, 1.0), np.append(-theta, 1.0)
        terms = np.delete(np.arange(len(theta)), self.fit.actuation.columns)
        explained = (gram[terms] @ before) ** 2 / (gram[terms, terms] + 1e-200)
        left_by_a_term = before @ gram @ before - explained.max(initial=0.0)
        return bool(max(after @ gram @ after, 1.0) < _CLEARLY_BETTER * left_by_a_term)

    def _gram(self, seen: Sums) -> Array:
        return self._layout.gram(seen.grams, 1.0 / self.gate.per_window(seen))
