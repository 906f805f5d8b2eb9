"""The fit of a machine that carries one load after another."""

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.learning.fit import Fit, Pace
from spicl_ros.learning.judge.uncertainty import scatter
from spicl_ros.learning.linear import invert, unit_diagonal
from spicl_ros.learning.loads.episodes import Episodes
from spicl_ros.learning.loads.level import Level, Mass
from spicl_ros.learning.loads.loading import DOUBT, Loading, Weighed, usable_weights
from spicl_ros.learning.memory.average import Sums
from spicl_ros.learning.pieces import Work
from spicl_ros.learning.problem import Problem
from spicl_ros.learning.step.recall import Recall
from spicl_ros.learning.terms import subset
from spicl_ros.learning.terms.residual import SIGNIFICANCE
from spicl_ros.learning.terms.search import Choice

_CORRELATION = 3.0
"""Times T. What a model lacks, such as a gear's ripple, stays alike for about this long."""

_PRICE = SIGNIFICANCE / 7.0
"""The χ² of a price of 1. A path that is repeated shows the same flaws again, and says no more."""

_CALIBRATION_PRICE, _CALIBRATION_KEPT = 2.0, 0.5
"""Of all its terms together, since they come as one, and the share that it costs to stay."""

_FAINT, _FAINT_WORTH = 0.01, 0.3
"""A share, and a price. A term of the calibration below both would only clutter the equations."""

_DISCOUNT, _SURCHARGE = 0.25, 2.5
"""Among changing loads, a usual term that is left out is taken for weight. A rare one can fit the
ripple along a few paths, and be wild on any other."""

_LONG_SECONDS = 8.0
"""Of a load in a recording. It has then been on enough paths to be told from the other terms."""

_SEVERAL = 3
"""Loads, of which the lightest is likely to be none."""

_UNFELT = 0.02
"""In χ² for each window. A load's entry that acts less is left out of the equations."""

_WELL_WEIGHED_SECONDS = 3.0
"""More windows hardly move a load."""

_MERGING_AFTER_SECONDS = 10.0
"""Until then, the machine's own terms could hide the difference between two loads."""


class LoadedFit(Fit):
    """The search sees only what the windows say of the machine, whatever the loads were.

    The load in `theta` is the open episode's. `weights` turn sums of squared errors into a χ².
    """

    memory: Episodes

    def __init__(
        self, problem: Problem, start: Array, start_errors: Array, start_up_seconds: float
    ) -> None:
        super().__init__(problem, start, start_errors, start_up_seconds)
        assert problem.loading is not None
        self._loading = loading = problem.loading
        self._prior = _calibration_prior(loading, start)
        spreads = loading.prior(None, False)[1]
        self.memory = Episodes(loading, Weighed(start[loading.places], np.diag(spreads**2)), None)
        self._search.anchor.held[loading.calibration] = False
        self._search.anchor.held[loading.places] = self._search.chosen[loading.places] = False
        self.weights, self._unit = np.zeros(problem.layout.rows), 1.0
        self._is_calibrated = bool(start[loading.calibration].any())
        self.level_covariance = np.zeros((len(spreads),) * 2)
        """The part of a load's covariance that the machine's own terms leave open."""
        self.doubts_known = False
        """Whether the open episode's stated mass is not the one that it weighs."""

    def afresh(self) -> "LoadedFit":
        fit = super().afresh()
        assert isinstance(fit, LoadedFit)
        fit.weights, fit.memory.current.known = self.weights, self.memory.current.known
        return fit

    def weighed(self, theta: Array, sums: Sums) -> Array:
        if not (self.weights * sums.counts).any():
            return theta
        load = self._loading.weigh(sums.grams, self.weights, theta).load
        return self._problem.possible(self._loading.carrying(theta, load))

    def open_episode(
        self, known: float | None, first: Sums | None, is_sudden: bool = False
    ) -> None:
        if self.memory.current.windows:
            self._weigh_current(self.theta)
        self.doubts_known &= known == self.memory.current.known
        self.memory.open(known, is_sudden * self._problem.change_seconds)
        if first is None:
            return
        if self.vouched.any():
            self.weights = usable_weights(self.weights, first.energy, first.counts)
        self.theta, untested = (
            self.weighed(each, first) for each in (self.theta, self._untested[0])
        )
        self._untested = untested, self._untested[1].moved_to(untested)
        if self.has_predicted or self.vouched.any():
            self.vouched = self.weighed(self.vouched, first)
            self.recall = self.recall.moved_to(self.vouched)

    def _tried(self, new: Sums, theta: Array) -> Array:
        """The load is no part of what is on trial, until it is as well known as the rest."""
        if self.memory.current.sums.seconds > _WELL_WEIGHED_SECONDS:
            return self.errors(new, theta)
        return self.errors(new, self.weighed(theta, self.memory.current.sums.plus(new)))

    def _choose(self, pace: Pace, thorough: bool) -> Work[Choice]:
        loading, memory = self._loading, self.memory
        self._find_unit(pace)
        if self.seconds >= _MERGING_AFTER_SECONDS:
            memory.merge_alike()
        if memory.current.windows:
            yield
            self._weigh_current(self.theta)
        yield from memory.reload(self._carrying)
        data = yield from memory.gram(self._row_weights, self._unit)
        data += self._prior
        prices, windows = self._problem.prices * ~loading.calibration, memory.total.counts.sum()
        are_long = pace.is_log and self.seconds > _LONG_SECONDS * len(memory.episodes)
        if len(memory.episodes) > 1 and not are_long:
            prices = prices * np.where(loading.usual, _DISCOUNT, _SURCHARGE)
        prices = self._with_delays(prices)
        choice = yield from self._search.run(data, prices, pace.gains.sparsity, windows, thorough)
        yield
        return (yield from self._calibrate(choice, pace))

    def _complete(self, theta: Array, pace: Pace) -> Work[Array]:
        loading, current = self._loading, self.memory.current
        yield from self.memory.settle(theta)
        if not current.windows:
            return loading.carrying(theta, self.theta[loading.places])
        yield
        weighed, known = self._weigh_current(theta), current.known
        yield
        is_known = loading.has_mass and not self.doubts_known
        load = weighed.with_mass(known) if is_known and known is not None else weighed.load
        sizes = self.weights @ np.einsum("nkk->nk", current.sums.grams)[:, loading.columns]
        least = _UNFELT * current.windows * min(pace.gains.sparsity**2, 1.0)
        felt = load**2 * sizes >= least * self._problem.prices[loading.places]
        felt[0] |= loading.has_mass and felt.any()
        theta = loading.carrying(theta, felt * load)
        return theta if pace.is_log else self._problem.possible(theta)

    def _recall(self, choice: Choice) -> Recall:
        """Diagonal, so that a new load can be put in without the machine's terms giving way."""
        sizes, scale, places = self._sizes(), self._scale(), self._loading.places
        if self.vouched.any():
            # Every joint weighs, however briefly it has moved.
            squares = self.memory.squares[:, self._loading.columns]
            sizes[places] = self._unit * self.weights @ squares
        holds = np.sqrt(self._problem.prices * sizes)
        return Recall.towards(self.theta, scale * sizes, scale * holds)

    def _estimate_errors(self, choice: Choice) -> Work[None]:
        loading, current = self._loading, self.memory.current
        covariance = self._covariance(choice.subset, choice.sizes)
        errors = np.sqrt(np.abs(covariance.diagonal()))
        if len(self.memory.episodes) == 1:
            # One load throughout, so the segments' disagreement is the machine's.
            response = np.eye(len(errors))
            response[loading.places] = -current.response[:, :-1]
            response = response[self.theta != 0.0]
            moves = _PRICE * response @ covariance @ response.T
            yield
            found = scatter(
                self.memory.segments, self._layout, self._row_weights, self.theta, moves
            )
            errors = np.maximum(found, errors * self._is_calibrated)
        errors[loading.places] = self.standard_errors[loading.places]
        if current.windows:
            yield
            response = current.response[:, :-1]
            self.level_covariance = response @ self._wide_covariance(choice) @ response.T
            spread = self.level_covariance + DOUBT * current.weighed.covariance
            errors[loading.places] = np.sqrt(np.abs(spread.diagonal()))
        self.standard_errors = np.where(self._search.anchor.held, self.standard_errors, errors)

    def _carrying(self, load: Array) -> Array:
        return self._problem.possible(self._loading.carrying(self.theta, load))

    def _weigh_current(self, theta: Array) -> Weighed:
        current = self.memory.current
        current.weighed = self._loading.weigh(current.sums.grams, self.weights, theta)
        return current.weighed

    def _find_unit(self, pace: Pace) -> None:
        """What a χ² of 1 is among the prices, which grow with the memory while a χ² does not."""
        total, heard = self.memory.total, self._row_weights > 0.0
        squares = self.residual.total + self._problem.smallest_share**2 * total.energy
        variances = squares / np.maximum(total.counts, 1.0)
        if not (pace.is_log or self.has_predicted):
            variances = variances + self._probation.error
        units = _CORRELATION * pace.overlap * (variances * self._row_weights)[heard]
        self._unit = max(float(units.mean()), 1e-12)
        # A joint that is left out could be given any effort by the load.
        others = np.minimum(self._precisions, self._row_weights.max())
        self.weights = np.where(heard, self._row_weights, others) / self._unit

    def _calibrate(self, choice: Choice, pace: Pace) -> Work[Choice]:
        """Keep the calibration if it pays, or if what is known of the masses calls for it."""
        free, nothing = self._loading.calibration, np.zeros(len(choice.theta))
        exempt = self._problem.prices == 0.0
        plain = subset.fit(choice.scaled, nothing, choice.subset.chosen & ~(free & ~exempt))
        yield
        full = subset.fit(choice.scaled, nothing, choice.subset.chosen)
        price = _CALIBRATION_PRICE * (_CALIBRATION_KEPT if self._is_calibrated else 1.0)
        pays = plain.cost - full.cost > price * pace.gains.sparsity**2
        yield
        level = self._level(choice, pace, tares=pays)
        if level.masses:
            gram = choice.gram + sum(_as_gram(mass) for mass in level.masses)
            scaled, sizes = unit_diagonal(gram)
            yield
            plain, full = (subset.fit(scaled, nothing, each.chosen) for each in (plain, full))
            choice = choice._replace(gram=gram, scaled=scaled, sizes=sizes)
            pays |= plain.cost - full.cost > price * pace.gains.sparsity**2
        self._is_calibrated, best = bool(pays), plain
        if pays:
            yield
            faint = free & ~exempt & _is_faint(full, choice)
            best = subset.fit(choice.scaled, nothing, full.chosen & ~faint)
        nothing[best.chosen] = best.coefficients / choice.sizes[best.chosen]
        return choice._replace(subset=best, theta=nothing)

    def _level(self, choice: Choice, pace: Pace, tares: bool) -> Level:
        episodes = [each for each in self.memory.episodes if each.windows and not each.is_suspect]
        level = Level(choice.theta, self._covariance(choice.subset, choice.sizes), episodes)
        if self._loading.has_mass and episodes:
            level.take_known()
            if len(episodes) > 1 if pace.is_log else tares or len(episodes) >= _SEVERAL:
                level.tare()
        self.doubts_known = self.memory.current in level.refused
        return level

    def _covariance(self, chosen: subset.Subset, sizes: Array) -> Array:
        return _spread_out(chosen.inverse / _PRICE, chosen.chosen, sizes)

    def _wide_covariance(self, choice: Choice) -> Array:
        """With every term that may be there, though too small to pay its price."""
        spreads, chosen = self._loading.spreads, choice.subset.chosen
        unseen = np.isfinite(spreads) & ~self._loading.calibration & ~chosen
        free = chosen | np.isfinite(spreads)
        prior = unseen / (_PRICE * (spreads * choice.sizes) ** 2)
        inverse = invert((choice.scaled[:-1, :-1] + np.diag(prior))[np.ix_(free, free)])
        return _spread_out(inverse / _PRICE, free, choice.sizes)


def _calibration_prior(loading: Loading, start: Array) -> Array:
    """As a Gram matrix of [Y, U] in the prices' units."""
    free = np.flatnonzero(loading.calibration)
    precision = loading.precision(free) / _PRICE
    rows = np.column_stack([np.eye(len(start))[free], start[free]])
    return rows.T @ precision @ rows


def _is_faint(fitted: subset.Subset, choice: Choice) -> Mask:
    faint, sizes = np.zeros_like(fitted.chosen), choice.sizes[fitted.chosen]
    worth = fitted.coefficients**2 / fitted.inverse.diagonal()
    faint[fitted.chosen] = (np.abs(fitted.coefficients) < _FAINT * sizes) & (worth < _FAINT_WORTH)
    return faint


def _as_gram(mass: Mass) -> Array:
    return np.outer(mass.row, mass.row) / (_PRICE * mass.variance)


def _spread_out(scaled: Array, chosen: Mask, sizes: Array) -> Array:
    """From the chosen terms at unit size, to all terms at their own."""
    full = np.zeros((len(chosen), len(chosen)))
    full[np.ix_(chosen, chosen)] = scaled / np.outer(sizes[chosen], sizes[chosen])
    return full
