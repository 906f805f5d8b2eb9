"""An arm's memory: a Kalman filter over the coefficients of the arm and of its load."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.assessment import Assessment
from spicl_ros.estimation.gains import Gains
from spicl_ros.estimation.kalman.gaussian import Gaussian
from spicl_ros.estimation.kalman.hypotheses import Hypotheses
from spicl_ros.estimation.kalman.loads import Loads
from spicl_ros.estimation.kalman.noise import ModelNoise
from spicl_ros.estimation.kalman.selection import Selection
from spicl_ros.estimation.kalman.tally import Tally
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.status import status_of
from spicl_ros.estimation.windows.collector import Entry
from spicl_ros.estimation.work import Work
from spicl_ros.model.status import Status

_GRASP_SECONDS = 0.2
"""A rest that is shorter leaves a gripper no time, and is only joints that turn round together."""

_LEAST_CARRIED = 0.35
"""Seconds. A load that came in mid-move is not used before, since a short push looks like one."""

_REVIEW_SHARE, _LONGEST_REVIEW_PERIOD = 0.2, 1.0
"""Of the load's age, and in seconds. A new load is weighed at each window, an old one seldom."""


class KalmanMemory:
    """Each window updates the hypotheses, and a review reads a sparse model off the best one.

    Its clock runs only while some joint slides.
    """

    def __init__(self, problem: Problem, is_live: bool, notices_changes: bool) -> None:
        assert problem.prior is not None
        self._problem, self._prior = problem, problem.prior
        self._is_live, self._notices_changes = is_live, notices_changes
        start, self._loads = (
            self._prior.about(problem.start, problem.start_errors),
            Loads(problem.prior),
        )
        self._hypotheses = Hypotheses(
            problem.layout, self._prior, self._loads, start, notices_changes
        )
        self._noise = ModelNoise(self._prior.noise, problem.smallest_share, is_live)
        self._selection, self._tally = (
            Selection(problem, self._loads, start, is_live),
            Tally(problem),
        )
        self._stated_mass: float | None = None
        self._may_have_new_load, self._rested = True, 0.0
        self._reviewed_at = self._judged_at = self._steady_since = 0.0
        self.assessment = Assessment.at_start(problem, self._belief(), self._noise.variances)

    def is_review_due(self, seconds: float) -> bool:
        now, load = self._hypotheses.time, self._hypotheses.best.load
        if load.is_sudden and now - load.since < _LEAST_CARRIED:
            return False
        period = min(_REVIEW_SHARE * (now - load.since), _LONGEST_REVIEW_PERIOD)
        return now - self._reviewed_at > period or load.since > self._reviewed_at

    def change_load(self, mass: float | None) -> None:
        self._stated_mass = mass if self._prior.has_mass else None
        self._expect_new_load()

    def interrupt(self) -> None:
        if self._notices_changes:
            self._expect_new_load()

    def add(self, window: Entry, gains: Gains) -> Work[None]:
        if not window.usable.any():
            self._rested = (self._rested + window.period) * window.is_still
            if self._rested >= _GRASP_SECONDS:
                self.interrupt()
            return
        hypotheses, noise, usable = self._hypotheses, self._noise, window.usable
        worth = noise.worth(window) / (1.0 + gains.normalisation * self._tally.size_of(window))
        variances = noise.variances[usable] / worth[usable]
        yield from hypotheses.take(window, variances, self._may_have_new_load, self._stated_mass)
        self._may_have_new_load, self._rested, best = False, 0.0, hypotheses.best
        yield
        if hypotheses.has_lost_track:
            hypotheses.forget_arm()
            noise.start_over(best.errors)
            self._steady_since = hypotheses.time
            self.assessment = self.assessment._replace(is_validated=False)
            self._expect_new_load()
        elif hypotheses.teaches_arm:
            noise.take(window, worth, best.errors * best.remainder)
            self._tally.add(window)
        if (unexplained_for := hypotheses.unexplained_for) != self.assessment.unexplained_for:
            self.assessment = self.assessment._replace(unexplained_for=unexplained_for)

    def review(self, gains: Gains, seconds: float, overlap: float) -> Work[None]:
        best, now = self._hypotheses.best, self._hypotheses.time
        independent_windows, self._reviewed_at = float(self._noise.counts.mean()), now
        theta, errors = yield from self._selection.model(best, gains.sparsity, independent_windows)
        if not np.isfinite(theta).all():
            raise FloatingPointError("the model is not finite")
        yield
        if ((theta != 0.0) != (self.assessment.fitted != 0.0))[self._tally.lasting].any():
            self._steady_since = now
        is_stated = best.load.stated_mass == self._stated_mass or self._may_have_new_load
        self.assessment = self.assessment._replace(
            fitted=theta,
            validated=theta,
            standard_errors=errors,
            recalls=[self._tally.recall(theta)],
            counts=self._tally.counts,
            changes=best.load.changes,
            doubts_stated_mass=self._stated_mass is not None and not is_stated,
            belief=self._belief(),
            noise=self._noise.variances,
            has_learned=True,
        )
        if now - self._judged_at >= _LONGEST_REVIEW_PERIOD or not self._is_live:
            yield
            self._hypotheses.drift(self._is_live * (now - self._judged_at))
            self._judged_at = now
            yield from self._judge(theta)

    def residual(self, theta: Array) -> float:
        """Of the belief at the time of each recent window, since none is kept to try `theta` on."""
        whole = self._noise.energies.sum()
        return float(np.sqrt(self._noise.misfit.sum() / whole)) if whole else 0.0

    def _expect_new_load(self) -> None:
        if not self._may_have_new_load:
            self._may_have_new_load = True
            self.assessment = self.assessment._replace(belief=self._belief(), unexplained_for=0.0)

    def _belief(self) -> Gaussian:
        """About θ, for whoever must allow for a part that has not been weighed yet."""
        belief = self._hypotheses.best.belief
        return self._loads.of_theta(
            self._loads.changed(belief) if self._may_have_new_load else belief
        )

    def _judge(self, theta: Array) -> Work[None]:
        noise, now = self._noise, self._hypotheses.time
        twins, excitation = yield from self._tally.indistinct(theta, noise.variances)
        fits_poorly = noise.misfit - noise.sensors > self._problem.tolerance**2 * noise.energies
        watched = now if self._is_live else np.inf
        status = status_of(any(fits_poorly), any(twins), now - self._steady_since, watched)
        self.assessment = self.assessment._replace(
            status=status,
            indistinct=twins,
            excitation=excitation,
            fits_poorly=fits_poorly,
            is_validated=self.assessment.is_validated or status is Status.CONVERGED,
        )
