"""How much the motion has excited each term, whatever the prior says."""

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.estimation.excitation import indistinct
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.update.recall import Recall
from spicl_ros.estimation.windows.collector import Entry
from spicl_ros.estimation.work import Work


class Tally:
    """Sums of the windows that were learned. `counts` has their number for each equation.

    `lasting` marks the terms that people read, but for those that come and go with each part.
    """

    def __init__(self, problem: Problem) -> None:
        assert problem.prior is not None
        self._problem, self._prior = problem, problem.prior
        rows, width = problem.layout.columns.shape
        self._grams, self._squares = np.zeros((rows, width + 1, width + 1)), np.zeros((rows, width))
        self._unsummed: list[Array] = []
        self.counts = np.zeros(rows)
        self.lasting = problem.named & ~problem.prior.calibration
        self.lasting[problem.prior.load] = False

    def size_of(self, window: Entry) -> Array:
        """Each equation's ‖Y_f‖²: the mean square of its terms, each against its usual size."""
        squares = window.pair[:, :-1] ** 2
        shares = squares / (self._squares + squares + 1e-100)
        return shares.sum(axis=1) * (self.counts + 1.0) / shares.shape[1]

    def add(self, window: Entry) -> None:
        self._unsummed.append(pair := window.pair * window.usable[:, None])
        self._squares += pair[:, :-1] ** 2
        self.counts = self.counts + window.usable

    def recall(self, theta: Array) -> Recall:
        """Diagonal, so that a new load can be put in without the arm's terms giving way."""
        problem = self._problem
        weights = 1.0 / (problem.inertia * np.maximum(self.counts, 1.0))
        sizes = problem.layout.total(self._squares * weights[:, None])
        return Recall.towards(theta, sizes, sizes * self._prior.deviations * problem.prices**0.5)

    def indistinct(self, theta: Array, noise: Array) -> Work[tuple[Mask, float]]:
        """The terms that cannot be told apart, and the smallest share of a term that is its own."""
        yield
        if self._unsummed:
            pairs, self._unsummed = np.array(self._unsummed).transpose(1, 0, 2), []
            self._grams += pairs.transpose(0, 2, 1) @ pairs
        yield
        gram = self._problem.layout.gram(self._grams, 1.0 / noise)
        yield
        return indistinct(gram, self._problem, theta * ~self._prior.calibration)
