"""The account of a surprise in which an actuator has changed, and the equations have not."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.actuators.driven_fit import DrivenFit
from spicl_ros.learning.fit import Fit, Pace
from spicl_ros.learning.gains import Gains
from spicl_ros.learning.layout import Layout
from spicl_ros.learning.linear import least_squares
from spicl_ros.learning.memory.average import Sums
from spicl_ros.learning.pieces import Work
from spicl_ros.learning.surprises.allowance import Allowance
from spicl_ros.learning.surprises.rival import Trial

_FITTED_SECONDS = 0.6
"""One or two numbers need no more."""

_CLEARLY_BETTER = 0.25
"""Of what the best single term leaves. Under a steady command, a push looks like a weak motor."""


class ActuatorChange:
    """A rival that fits the gains alone, or with the delays, and keeps the incumbent's terms.

    It begins again whenever that does not explain its windows. Once it wins, `fit` is the new one.
    """

    def __init__(self, fit: DrivenFit, layout: Layout, allowance: Allowance, trial: Trial) -> None:
        self.fit, self.allowance, self._layout, self._trial = fit, allowance, layout, trial
        self._seen: Sums | None = None

    def wins(self, new: Sums, incumbent: Fit, gains: Gains) -> bool:
        seen = self._seen = new if self._seen is None else self._seen.plus(new)
        is_won = self._trial.is_won(new, incumbent, self.allowance)
        theta = self._explain(seen)
        if theta is None:
            self._seen = None
            self._trial.begin(None)
        elif is_won and self._beats_every_term(theta, seen):
            self.fit = self.fit.with_actuators_of(theta, seen)
            return True
        elif not self._trial.is_open and seen.seconds >= _FITTED_SECONDS:
            self._trial.begin(theta)
        return False

    def open_episode(self, known: float | None, first: Sums, pace: Pace) -> Work[None]:
        yield from ()

    def prepare(self, pace: Pace) -> Work[None]:
        yield from ()

    def _explain(self, seen: Sums) -> Array | None:
        actuation, before = self.fit.actuation, self.fit.vouched
        gram, directions = self._gram(seen), actuation.directions(before)
        for count in (1, 2):
            moves = directions[:count].reshape(-1, len(before))
            vectors = np.block([[moves, np.zeros((len(moves), 1))], [-before, np.ones(1)]])
            theta = before + least_squares(vectors @ gram @ vectors.T) @ moves
            fits = self.allowance.covers(self.fit.errors(seen, theta), seen)
            if fits and actuation.has_possible_gain(theta).all():
                return theta
        return None

    def _beats_every_term(self, theta: Array, seen: Sums) -> bool:
        gram = self._gram(seen)
        before, after = np.append(-self.fit.vouched, 1.0), np.append(-theta, 1.0)
        terms = np.delete(np.arange(len(theta)), self.fit.actuation.columns)
        explained = (gram[terms] @ before) ** 2 / (gram[terms, terms] + 1e-200)
        left_by_a_term = before @ gram @ before - explained.max(initial=0.0)
        return bool(max(after @ gram @ after, 1.0) < _CLEARLY_BETTER * left_by_a_term)

    def _gram(self, seen: Sums) -> Array:
        return self._layout.gram(seen.grams, 1.0 / self.allowance.per_window(seen))
