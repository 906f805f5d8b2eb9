"""What the estimator has to say for itself, over all blocks of equations."""

from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array, Indices, Mask
from spicl_ros.learning.actuators.driven_fit import DrivenFit
from spicl_ros.learning.fit import Fit
from spicl_ros.learning.layout import Layout
from spicl_ros.learning.loads.loaded_fit import LoadedFit
from spicl_ros.learning.step.estimate import Estimate
from spicl_ros.learning.surprises.contest import Contest
from spicl_ros.model.status import Status

_CLOSE_ERRORS, _CLOSE_SHARE = 3.0, 0.02
"""θ̂ trails the fit. So many standard errors, and this share of a coefficient, are no real lag."""


class Verdict:
    """The attributes are as the last whole review left them, and the properties are as of now.

    fitted: the least-squares θ of the chosen terms, at which θ̂ comes to rest.
    usual_error: the squared error that a window of each equation may have.
    unsettled, unsettled_rows: the terms, and the equations, that have no tested model yet.
    unsurprised: the terms of the blocks that predict their windows. None: all of them.
    told_rows: whether the gains that act in each equation have been measured.
    age: the seconds for which the youngest model has been watched, and 0 while one is in doubt.
    """

    def __init__(self, layout: Layout, contests: Sequence[Contest], estimate: Estimate) -> None:
        self._layout, self._contests, self._estimate = layout, contests, estimate
        self._fitted = self.fitted = layout.join([fit.theta for fit in self.fits])
        self._ahead: tuple[Indices, Array, Array] | None = None
        self.is_proven = all(each.is_proven for each in contests)
        self.usual_error: Array = np.concatenate([each.usual_error for each in contests])
        rows, terms = layout.rows // len(contests), layout.size // len(contests)
        unsettled = [not (each.is_proven or each.fit.has_predicted) for each in contests]
        self.unsettled_rows = np.repeat(unsettled, rows)
        self.unsettled = layout.join([np.full(terms, each) for each in unsettled])
        told = [not isinstance(fit, DrivenFit) or fit.is_measured.all() for fit in self.fits]
        self.told_rows = tuple(bool(each) for each in told for _ in range(rows))
        calm = [not each.surprised_for for each in contests]
        self.unsurprised = None if all(calm) else layout.join([np.full(terms, c) for c in calm])
        self.age = min(0.0 if each.is_in_doubt else each.fit.seconds_watched for each in contests)

    def carry(self, places: Indices, load: Array, errors: Array) -> None:
        """Take a load that the memory has yet to hear of."""
        self._ahead = places, load, errors
        self.fitted = self._with_load(self._fitted)

    @property
    def fits(self) -> list[Fit]:
        """Each block's model in use."""
        return [contest.fit for contest in self._contests]

    @property
    def fit_status(self) -> Status:
        return Status.worst(contest.status for contest in self._contests)

    @property
    def status(self) -> Status:
        """The fit's status, except that nothing has converged while θ̂ is far from the fit.

        That is the latest fit, or the one before it while new terms have yet to predict.
        """
        if self.fit_status is not Status.CONVERGED:
            return self.fit_status
        tested = [fit.vouched if fit.has_predicted else fit.theta for fit in self.fits]
        # A term of a joint that was never heard may have a prior, and θ̂ does not follow that.
        unheard = self._layout.join([fit.memory_lacks for fit in self.fits])
        for fitted in (self.fitted, self._with_load(self._layout.join(tested))):
            close = _CLOSE_ERRORS * self.standard_errors + _CLOSE_SHARE * np.abs(fitted)
            if (np.abs(self._estimate.theta - fitted) <= close)[~unheard].all():
                return Status.CONVERGED
        return Status.LEARNING

    @property
    def standard_errors(self) -> Array:
        errors = self._layout.join([fit.standard_errors for fit in self.fits])
        if self._ahead is not None:
            errors[self._ahead[0]] = self._ahead[2]
        return errors

    @property
    def uncertainties(self) -> Array:
        """Of θ̂: the fit's standard errors, widened by how far θ̂ still is from that fit."""
        return np.hypot(self.standard_errors, self._estimate.theta - self.fitted)

    @property
    def indistinct(self) -> Mask:
        """The terms that the motion so far cannot tell from others."""
        return self._layout.join([fit.indistinct for fit in self.fits])

    @property
    def excitation(self) -> float:
        """The stack's λ_min(𝒴), or else the least share of a term that no others mimic."""
        if (stack := self._estimate.stack) is not None:
            return stack.smallest_eigenvalue
        return min(fit.excitation for fit in self.fits)

    @property
    def changes(self) -> int:
        return max(contest.changes for contest in self._contests)

    @property
    def surprised_for(self) -> float:
        return max(contest.surprised_for for contest in self._contests)

    @property
    def doubted_mass(self) -> float | None:
        """The mass that was stated for the latest load, if that is not what it weighs."""
        fit = self.fits[0]
        return fit.memory.current.known if isinstance(fit, LoadedFit) and fit.doubts_known else None

    def residual(self, theta: Array) -> float:
        """‖U_f − Y_f·θ‖ / ‖U_f‖ over the memory."""
        weights = self._layout.residual_weights(theta)
        totals = [(contest.rows, contest.fit.memory.total) for contest in self._contests]
        left = sum(total.residuals(weights[rows]).sum() for rows, total in totals)
        whole = sum(total.grams[:, -1, -1].sum() for _, total in totals)
        return float(np.sqrt(left / whole)) if whole else 0.0

    def _with_load(self, theta: Array) -> Array:
        if self._ahead is not None:
            theta = theta.copy()
            theta[self._ahead[0]] = self._ahead[1]
        return theta
