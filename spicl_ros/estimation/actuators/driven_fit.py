"""The fit of a plant whose actuators may be weak, strong or late."""

import math

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.estimation.actuators.identifiability import Evidence, Identifiable, find_identifiable
from spicl_ros.estimation.least_squares.fit import Fit, FitOptions
from spicl_ros.estimation.least_squares.search import TermChoice
from spicl_ros.estimation.least_squares.sums import Sums
from spicl_ros.estimation.least_squares.thresholds import SIGNIFICANCE, ResidualSums
from spicl_ros.estimation.least_squares.validation import VALIDATION_SECONDS
from spicl_ros.estimation.linear import add_prior, least_squares
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.update.recall import Recall
from spicl_ros.estimation.work import Work

_KEPT_AFTER_SECONDS = 20.0
"""Until then, the errors of a start-up may pass for a reference that makes a gain identifiable."""

_NEARLY_ONE = 1e-3
"""A gain that is nearer to 1 than this is how a plant is sampled, and no actuator's flaw."""

_SHARED_BY_A_WINDOW = 0.75
"""Of the noise that roughness shows in a command. The loop itself cancels the slowest part."""


class DrivenFit(Fit):
    """Gains and delays are priced and chosen like terms, but only while they are identifiable.

    Any other is pinned where it was last found in a mature memory, or at its starting value.
    """

    def __init__(
        self, problem: Problem, start: Array, start_errors: Array, start_up_seconds: float
    ) -> None:
        super().__init__(problem, start, start_errors, start_up_seconds)
        assert problem.actuation is not None
        self.actuation = problem.actuation
        self._is_mature = False
        self.is_measured = self._is_kept = np.zeros(len(self.actuation.places), dtype=bool)
        """Whether each input's gain has been measured, by a mature memory."""
        self._first_gains: Array | None = None
        """The gains that these equations were found with, once an actuator has changed."""
        self._pins = start.copy()

    @property
    def unmeasured_gains(self) -> Mask:
        """The gains that a mature memory has not measured."""
        return self._is_mature & ~self.is_measured

    @property
    def strengths(self) -> Array:
        """Each gain, against the one that these equations were found with."""
        gains = self.actuation.gains(self.validated)
        return gains / (gains if self._first_gains is None else self._first_gains)

    def restarted(self) -> "DrivenFit":
        fit = super().restarted()
        assert isinstance(fit, DrivenFit)
        fit.is_measured = fit._is_kept = self.is_measured
        unmeasured = self.actuation.places[~self.is_measured]
        fit._pins[unmeasured] = self._pins[unmeasured]
        return fit

    def with_actuators_of(self, theta: Array, seen: Sums) -> "DrivenFit":
        """The same memory of the terms. Of the actuators, it knows only what was `seen`."""
        fit = DrivenFit(self._problem, theta, self.standard_errors, self._start_up_seconds)
        fit._precisions, fit._is_kept = self._precisions, self.is_measured
        if self._first_gains is None:
            self._first_gains = self.actuation.gains(self.validated)
        fit._first_gains = self._first_gains
        for segment in self.memory.segments:
            fit.memory.add(self._folded(segment, self.validated, self._all))
        fit.remember(seen)
        return fit

    def has_equations_of(self, other: Fit) -> bool:
        is_kin = isinstance(other, DrivenFit) and other._first_gains is self._first_gains
        return is_kin and self._first_gains is not None

    def growth(self, new: Sums) -> Array:
        """An actuator's flaw that the motion has only now excited makes no outlier, like a term."""
        before, after = self.memory.total, self.memory.total.plus(new)
        evidence = self._evidence(after, self.seconds + new.seconds)
        every_term = np.ones(self._layout.size, dtype=bool)
        pinned = self._unidentifiable(
            find_identifiable(self.actuation, evidence, self.theta, every_term)
        )
        old, latest = (self._left(sums, pinned, self.theta).total for sums in (before, after))
        return latest - old

    @property
    def _all(self) -> Mask:
        return np.ones_like(self.actuation.places, dtype=bool)

    def _residual(self) -> ResidualSums:
        """With the actuators as they are, since free ones would fit the noise that is fed back."""
        return self._left(self.memory.total, self._all, self.theta)

    def _left(self, sums: Sums, pinned: Mask, values: Array) -> ResidualSums:
        return ResidualSums.of(self._folded(sums, values, pinned), self._layout, self._precisions)

    def _choose(self, options: FitOptions, thorough: bool) -> Work[TermChoice]:
        """Search with all actuators free, and again with the unidentifiable ones pinned."""
        places, search = self.actuation.places, self._search
        evidence = self._evidence(self.memory.after(self._start_up_seconds), self.seconds)
        pinned, values = ~self._all, self._pins.copy()
        has_misfit, is_ideal = bool(self.residual.misfit.any()), pinned[:, 0].copy()
        while True:
            if has_misfit:
                yield
                left = self._left(self.memory.total, pinned, values)
                self.residual = self.residual._replace(misfit=left.misfit)
                self._weigh_equations(options)
            yield
            self._search = search.copy()
            choice = yield from self._search_with(pinned, values, options, thorough)
            yield
            identifiable = find_identifiable(
                self.actuation, evidence, choice.theta, choice.subset.chosen
            )
            found, unidentifiable = choice.theta[places], self._unidentifiable(identifiable)
            unidentifiable[~self.actuation.has_possible_gain(choice.theta)] = True
            is_early = (found[:, 1] <= 0.0) & found[:, 1:].any(axis=1) & ~unidentifiable[:, 1]
            unidentifiable[is_early, 1:], values[places[is_early, 1:]] = True, 0.0
            is_ideal |= (
                identifiable.gain & (found[:, 0] != 0.0) & (np.abs(found[:, 0]) < _NEARLY_ONE)
            )
            unidentifiable[is_ideal, 0], values[places[is_ideal, 0]] = True, 0.0
            if not (unidentifiable & ~pinned & (has_misfit | (found != values[places]))).any():
                break
            pinned |= unidentifiable
        age = math.inf if options.is_log else self.memory.total.seconds
        if age >= VALIDATION_SECONDS:
            self._is_mature = True
            self.is_measured = self._is_kept | is_ideal | (identifiable.gain & ~pinned[:, 0])
        if age >= _KEPT_AFTER_SECONDS:
            self._pins, self._is_kept = choice.theta, self.is_measured
        return choice

    def _search_with(
        self, pinned: Mask, values: Array, options: FitOptions, thorough: bool
    ) -> Work[TermChoice]:
        layout, total, actuation = self._layout, self.memory.total, self.actuation
        data, prices = layout.gram(total.grams, self._row_weights), self._problem.prices.copy()
        # The last coefficient is b·τ² for a pure delay, and twice that for a pure lag.
        squares = actuation.gains(self.theta) * actuation.delays(self.theta) ** 2
        spreads, is_late = actuation.places[:, 2], ~pinned[:, 2] & (squares > 0.0)
        add_prior(data, spreads[is_late], squares[is_late], squares[is_late] ** -2 / SIGNIFICANCE)
        prices[spreads[is_late]] = 0.0
        values = values.copy()
        values[spreads[~pinned[:, 2]]] = 0.0
        fixed = np.concatenate([actuation.places[pinned], spreads[~pinned[:, 2] & ~is_late]])
        _pin(data, fixed, values[fixed])
        prices[fixed] = np.where(values[fixed], 0.0, 1.0)
        self._take_out_shared_noise(data, np.setdiff1d(actuation.places[~pinned], fixed))
        return self._search.run(data, prices, options.gains.sparsity, total.counts.sum(), thorough)

    def _take_out_shared_noise(self, data: Array, free: Array) -> None:
        """The command holds the sensor's noise, which is also in the error to be explained.

        That error is a plain fit's. A corrected fit's own would feed on a step in the command.
        """
        if not len(free):
            return
        used = np.append(self._search.chosen | (self.theta != 0.0), True)
        used[self.actuation.columns] = True
        weights = np.zeros(len(used))
        weights[used] = np.append(-least_squares(data[np.ix_(used, used)]), 1.0)
        rough = self._layout.gram(self.memory.total.rough, self._row_weights)
        shared = _SHARED_BY_A_WINDOW * rough[free] @ weights
        data[free, -1] -= shared
        data[-1, free] -= shared

    def _recall(self, choice: TermChoice) -> Recall:
        """The tracking error must not move a gain, so the update law is given each as it is."""
        gram, columns = choice.gram.copy(), self.actuation.columns
        _pin(gram, columns, self.theta[columns])
        return super()._recall(choice._replace(gram=gram))

    def _evidence(self, sums: Sums, seconds: float) -> Evidence:
        return Evidence.of(sums, self._layout, self.actuation, self._precisions, seconds)

    def _unidentifiable(self, identifiable: Identifiable) -> Mask:
        return ~np.column_stack([identifiable.gain, identifiable.delay, identifiable.delay])

    def _folded(self, sums: Sums, theta: Array, pinned: Mask) -> Sums:
        """With these coefficients' part taken from the target, and their columns emptied."""
        is_folded = np.zeros(self._layout.size)
        is_folded[self.actuation.places[pinned]] = 1.0
        stays = self._layout.residual_weights(is_folded - 1.0)
        change = stays[:, :, None] * np.eye(stays.shape[1])
        change[:, :, -1] = self._layout.residual_weights(is_folded * theta)
        grams, rough = (
            change.transpose(0, 2, 1) @ each @ change for each in (sums.grams, sums.rough)
        )
        return sums._replace(grams=grams, rough=rough)


def _pin(gram: Array, columns: Array, values: Array) -> None:
    """Make a Gram matrix of [Y, U] say that these have these values, whatever the others are."""
    sizes = np.maximum(gram[columns, columns], 1e-100)
    gram[:, -1] -= gram[:, columns] @ values
    gram[-1] -= values @ gram[columns]
    gram[columns], gram[:, columns] = 0.0, 0.0
    add_prior(gram, columns, values, sizes)
