"""The sparse model that a Gaussian belief bears out."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation import subset
from spicl_ros.estimation.kalman.gaussian import Gaussian
from spicl_ros.estimation.kalman.hypotheses import Hypothesis
from spicl_ros.estimation.kalman.loads import Loads
from spicl_ros.estimation.linear import fit_within, invert_positive
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.work import Work

_RARITY, _EVEN_ODDS = 6.0, 1.6
"""The χ² for each unit by which a term's price passes that of one which every other arm has."""

_LOAD_PRICE = 0.5
"""The χ² of any term of a load."""

_SHARE_OF_NOISE = 0.05
"""The least χ² for each independent window: a path that is repeated makes any flaw significant."""

_LIKE_ANOTHER = 0.1
"""Of its price. What one joint clearly has, the others are likely to have too."""

_MASS_SLACK, _TARE_DOUBT = 0.4, 0.3
"""Of the mass's deviation: how far it may stand in for terms that are dropped. And of the level's:
what stays unsure, since the tare may have been a light part."""


class Selection:
    """Chooses the terms that minimise the χ² of setting all others to zero, plus their prices.

    The model is the belief's mean, given that the others are zero. A live one is kept possible.
    """

    def __init__(self, problem: Problem, loads: Loads, start: Gaussian, is_live: bool) -> None:
        assert problem.prior is not None
        self._problem, self._prior, self._loads = problem, problem.prior, loads
        self._is_live, self._first_variances = is_live, start.covariance.diagonal()
        self._chosen = problem.start != 0.0
        self._mass = self._last_mass = float(problem.start[self._prior.load[0]])
        self._load_since = -np.inf

    def model(self, best: Hypothesis, sparsity: float, windows: float) -> Work[tuple[Array, Array]]:
        """θ and its standard errors, after so many independent `windows`."""
        load, possible = self._prior.load, self._problem.nearest_possible
        if best.load.since != self._load_since:
            self._load_since, self._last_mass = best.load.since, self._mass
        tared = self._loads.tared(best.belief)
        yield
        prices = sparsity**2 * self._prices(tared, windows)
        belief = self._settle_load(tared, prices)
        yield
        gram, sizes = yield from _information(belief)
        yield
        found = yield from subset.best(gram, prices, self._chosen, len(prices), not self._is_live)
        (theta, errors), self._chosen = np.zeros((2, len(prices))), found.chosen
        theta[found.chosen] = found.coefficients / sizes[found.chosen]
        errors[found.chosen] = np.sqrt(np.abs(found.inverse.diagonal())) / sizes[found.chosen]
        if self._is_live and possible is not None:
            yield
            theta = fit_within(possible, theta, gram, sizes)
        # A load is as unsure as all the terms make it, those that were not chosen too.
        variances = tared.covariance[load, load] + (theta - tared.mean)[load] ** 2
        errors[load] = np.sqrt(variances + _TARE_DOUBT**2 * best.belief.covariance[load, load])
        self._mass = theta[load[0]]
        return theta, errors

    def _prices(self, belief: Gaussian, windows: float) -> Array:
        """As χ², twice the log odds against each term: the prior's, and Occam's factor.

        That factor is 1 while the data say nothing of a term. So a usual one, or one of the
        starting model, is not dropped for being unknown, which would bend the others.
        """
        usual, kinds = self._problem.prices, self._prior.kinds
        occam = np.abs(np.log(self._first_variances / belief.covariance.diagonal()))
        rarity = np.where(self._problem.start == 0.0, usual, 1.0) - _EVEN_ODDS
        # The evidence for a term that drifts does not grow with time, so its price must not.
        repeats = np.where(self._is_live * self._prior.drift > 0.0, min(windows, 1.0), windows)
        prices = np.maximum(occam + _RARITY * rarity, _SHARE_OF_NOISE * repeats * usual)
        prices[np.bincount(kinds, self._chosen)[kinds] > self._chosen] *= _LIKE_ANOTHER
        prices[self._prior.load] = _LOAD_PRICE
        return prices * (usual > 0.0)

    def _settle_load(self, belief: Gaussian, prices: Array) -> Gaussian:
        """Whether there is a load is judged first, with every term of the arm free.

        Otherwise one mass would be cheaper than the friction of three joints, which it mimics
        until they have moved both ways. Sets the load's `prices` to suit.
        """
        loads, load = self._loads, self._prior.load
        if prices[load].any() and loads.is_empty(belief, self._last_mass):
            if not self._is_live:
                # The load's moments also mend the last link's, which a recording may show.
                prices[load[0]], self._chosen[load[0]] = 1e100, False
                return belief
            prices[load], self._chosen[load] = 1e100, False
            # A load that is only not weighed yet must not be made up for by the arm's terms.
            return belief if loads.is_surely_empty(belief) else loads.changed(belief)
        if not self._prior.has_mass:
            return belief
        prices[load[0]] = 0.0
        if not self._is_live:
            return belief
        return belief.given(load[:1], belief.mean[load[0]], _MASS_SLACK)


def _information(belief: Gaussian) -> Work[tuple[Array, Array]]:
    """The belief as a Gram matrix of [Y, U] with a unit diagonal, and each column's true size."""
    information = invert_positive(belief.covariance)
    yield
    sizes = np.sqrt(information.diagonal())
    gram, mean = np.empty((len(sizes) + 1,) * 2), belief.mean * sizes
    gram[:-1, :-1] = information / (sizes * sizes[:, None])
    gram[-1, :-1] = gram[:-1, -1] = evidence = gram[:-1, :-1].dot(mean)
    gram[-1, -1] = evidence.dot(mean)
    return gram, sizes
