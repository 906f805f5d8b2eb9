"""Whether the driver adds the gravity torque, as the arm's own motion shows it."""

import numpy as np
from scipy.special import log_ndtr

from spicl_ros.arrays import Array
from spicl_ros.dynamics.inverse_dynamics import InverseDynamics
from spicl_ros.estimation.estimator import stated_mass
from spicl_ros.estimation.kalman.gaussian import Gaussian, Innovation
from spicl_ros.estimation.problem import Problem
from spicl_ros.safety.detectors.detector import PLAY, Observation
from spicl_ros.safety.fault import Fault
from spicl_ros.safety.residual import Residual
from spicl_ros.settings.settings import Settings

_PERIOD, _LOOKS = 0.05, 3
"""Seconds between two looks, and how many in a row must agree."""

_CLEAR_AT_REST, _CLEAR = 3.5, 7.0
"""Log odds. In motion the evidence grows, so it pays to wait for more."""

_FIRST_LOAD = 0.6
"""Of the prior's deviation. A first run is seldom made with the heaviest load."""

_ANY = 10.0
"""The deviation of the coefficient's prior, which then favours neither answer."""

_ALIKE_LOOKS = 5.0
"""So many looks show the same flaws of the model, and count as one."""

_WORST_FIT = 3.0
"""The χ² for each joint. A push or a brake fits neither setting."""

_UNDECIDED = (
    "the arm's weight fits neither value of driver_compensates_gravity: check the URDF's masses"
)


class GravitySetting:
    """With the setting wrong, the effort beyond the URDF's is ± the URDF's gravity torque.

    So a small Kalman filter has the arm's prior and one more coefficient, on that torque, which
    is 0 or 1. A wrong setting must beat any load, and links and motors that are merely off. What
    the estimator has learned is of no use here, since it takes the setting as right.
    """

    def __init__(self, problem: Problem, model: InverseDynamics) -> None:
        assert problem.prior is not None
        self._model, self._prior = model, problem.prior
        self._estimators_prior = problem.prior.about(problem.start, problem.start_errors)
        self._setting = model.leaves_out_gravity
        self._stated_mass: float | None = None
        self._belief = self._first = self._first_belief()
        self._is_settled = False
        self.restart()

    def tune(self, settings: Settings) -> None:
        stated = stated_mass(settings) if self._prior.has_mass else None
        if stated != self._stated_mass:
            self._stated_mass = stated
            self._belief = self._first = self._first_belief()

    def restart(self) -> None:
        self._start: Array | None = None
        self._goal: Array | float = np.nan
        self._waited, self._agreeing, self._has_moved = 0.0, 0, False

    def check(self, now: Observation) -> None:
        if self._is_settled or (residual := now.residual) is None:
            return
        self._start = np.array(now.position) if self._start is None else self._start
        # An arm that has not moved may be braked, and any effort would fit it.
        self._has_moved |= np.abs(now.position - self._start).max() > PLAY
        self._waited += now.seconds
        if self._waited < _PERIOD - 1e-6 or not self._has_moved:
            return
        gravity = self._model.gravity(residual.balance.motion[0])
        self._waited, wrong = 0.0, gravity if self._model.leaves_out_gravity else -gravity
        goal_before, self._goal = self._goal, np.add(now.position, now.error)
        rests = residual.balance.sticks.all() and np.allclose(self._goal, goal_before, atol=1e-6)
        clear = _CLEAR_AT_REST if rests else _CLEAR
        self._agreeing = (self._agreeing + 1) * (self._look(residual, wrong) > clear)
        if self._agreeing >= _LOOKS:
            self._model.leaves_out_gravity = not self._model.leaves_out_gravity
            self._belief = self._first
            is_as_set = self._model.leaves_out_gravity == self._setting
            reason = _UNDECIDED if is_as_set else explain_gravity(self._setting)
            raise GravityFault(reason, load=residual.error - wrong)

    def _first_belief(self) -> Gaussian:
        """About a stated mass, if there is one. It may be misstated, so it is no surer for that."""
        prior, (mean, covariance) = self._prior, self._estimators_prior
        deviations = np.sqrt(covariance.diagonal())
        deviations[prior.load] = _FIRST_LOAD * prior.deviations[prior.load]
        mean, covariance = np.append(mean, 0.0), np.pad(prior.covariance(deviations), (0, 1))
        covariance[-1, -1] = _ANY**2
        if self._stated_mass is not None:
            mean[prior.load[0]] = self._stated_mass
        return Gaussian(mean, covariance)

    def _forget_load(self) -> None:
        """A part may be put down at any rest, and the arm then seems too light."""
        first, (mean, covariance), load = self._first, self._belief, self._prior.load
        mean, covariance = mean.copy(), covariance.copy()
        mean[load], covariance[load] = first.mean[load], first.covariance[load]
        covariance[:, load] = first.covariance[:, load]
        self._belief = Gaussian(mean, covariance)

    def _look(self, residual: Residual, wrong: Array) -> float:
        """The log odds of a wrong setting. Only the joints that slide are remembered."""
        rows, slides = np.column_stack([residual.regressor, wrong]), ~residual.balance.sticks
        if not slides.any():
            self._forget_load()
        belief = self._belief
        errors = residual.beyond_urdf - rows.dot(belief.mean)
        noise = residual.noise
        if not np.isfinite(errors + noise).all():
            return 0.0
        seen = Innovation(belief, rows, errors, noise)
        if seen.distance > _WORST_FIT * len(errors):
            return 0.0
        if slides.any():
            kept = Innovation(belief, rows[slides], errors[slides], _ALIKE_LOOKS * noise[slides])
            self._belief = kept.posterior()
            self._is_settled = self._log_odds(self._belief) < -_CLEAR - _CLEAR_AT_REST
        return self._log_odds(seen.posterior())

    def _log_odds(self, belief: Gaussian) -> float:
        """Of a coefficient of 1 against 0. The mass is none or as stated, or else any positive."""
        mean, variance = belief.mean[-1], belief.covariance[-1, -1]
        odds = (mean - 0.5) / variance
        if (mass := self._model.mass_place) is not None:
            slope = belief.covariance[mass, -1] / variance
            deviation = abs(belief.covariance[mass, mass] - slope**2 * variance) ** 0.5
            z = (belief.mean[mass] + slope * (np.arange(2) - mean)) / deviation
            first_deviation = _FIRST_LOAD * self._prior.deviations[mass]
            from_expected = z - (self._stated_mass or 0.0) / deviation
            expected = np.log(first_deviation / deviation) - 0.5 * from_expected**2
            right, wrong = np.logaddexp(expected, np.log(2.0) + log_ndtr(z))
            odds += wrong - right
        return float(odds)


class GravityFault(Fault):
    """The model now has the other setting."""


def explain_gravity(leaves_it_out: bool) -> str:
    found = "true, and seems wrong: the gravity torque does not act, unless the hand holds as much"
    if not leaves_it_out:
        found = "false, and seems wrong: the gravity torque acts twice, or the URDF is too heavy"
    return f"driver_compensates_gravity is {found}"
