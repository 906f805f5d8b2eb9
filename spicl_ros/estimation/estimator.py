"""The one estimator, which the controller, the monitor and the log tool share."""

from typing import Protocol

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.assessment import Assessment, Estimate
from spicl_ros.estimation.gains import Gains
from spicl_ros.estimation.kalman.memory import KalmanMemory
from spicl_ros.estimation.least_squares.memory import LeastSquaresMemory
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.update.adaptation import Adaptation, Drive
from spicl_ros.estimation.windows.collector import Collector, Entry
from spicl_ros.estimation.windows.window import Batch, Span
from spicl_ros.estimation.work import Work
from spicl_ros.model.status import Status
from spicl_ros.settings.settings import Settings

_CLOSE_ERRORS, _CLOSE_SHARE = 3.0, 0.02
"""θ̂ trails the fit. So many standard errors, and this share of a coefficient, are no real lag."""


class Memory(Protocol):
    """Remembers windows, and at each review finds the sparse model that fits them."""

    @property
    def assessment(self) -> Assessment: ...

    def add(self, window: Entry, gains: Gains) -> Work[None]: ...

    def is_review_due(self, seconds: float) -> bool:
        """The last review began so many seconds ago."""

    def review(self, gains: Gains, seconds: float, overlap: float) -> Work[None]:
        """Renew the `assessment`. `overlap` is how many windows share a sample."""

    def residual(self, theta: Array) -> float:
        """‖U_f − Y_f·θ‖ / ‖U_f‖."""

    def change_load(self, mass: float | None) -> None:
        """The next windows may have another load, whose mass may be stated."""

    def interrupt(self) -> None:
        """The next window does not follow the last."""


class SparseEstimator:
    """Three steps, as in docs/method.md:

    1. `form_window` integrates the latest period, and gives the window to the memory.
    2. `review` has the memory choose its terms, and say how sure it is.
    3. `step` moves θ̂ towards that model by the paper's update law.

    An arm with a URDF has a physical prior, and its memory is a Kalman filter. That of any other
    machine is least squares. A recording is not `is_live`: nothing disturbs it, and θ̂ stays.
    """

    seconds_since_review: float

    def __init__(self, problem: Problem, settings: Settings, is_live: bool = True) -> None:
        self._problem, self._settings, self._is_live = problem, settings, is_live
        self._gains = Gains.from_settings(settings, problem)
        self._stated_mass = stated_mass(settings)
        self.reset()

    def form_window(self, batch: Batch) -> Work[Span | None]:
        """The window that ends with this batch."""
        if not batch.is_finite:
            self.restart_window()
            return None
        self.seconds_since_review += sum(batch.durations.tolist())
        formed = self._collector.add(batch, self._gains.window_length, self._residual_weights)
        if formed is not None:
            yield from self._memory.add(formed[1], self._gains)
        yield from self._adaptation.stack_up(batch)
        return None if formed is None else formed[0]

    def review(self) -> Work[None]:
        seconds, self.seconds_since_review = self.seconds_since_review, 0.0
        yield from self._memory.review(self._gains, seconds, self._collector.overlap)
        yield
        self._recall()

    def step(self, drive: Drive) -> None:
        found = self.assessment
        driven = found.driven_at_rest if self._collector.is_resting else found.driven
        self._adaptation.step(drive, driven)

    @property
    def theta(self) -> Array:
        return self._adaptation.theta

    @property
    def estimate(self) -> Estimate:
        found = self.assessment
        return Estimate(self.theta, found.belief, found.noise, found.is_validated, found.gain_known)

    @property
    def assessment(self) -> Assessment:
        return self._memory.assessment

    @property
    def status(self) -> Status:
        """The memory's, except that nothing has converged while θ̂ is far from its model.

        That is the latest fit, or the one before it while new terms have yet to predict.
        """
        found = self.assessment
        if found.status is not Status.CONVERGED:
            return found.status
        for fitted in (found.fitted, found.validated):
            close = _CLOSE_ERRORS * found.standard_errors + _CLOSE_SHARE * np.abs(fitted)
            # θ̂ does not follow a term of which no window has said anything.
            if (np.abs(self.theta - fitted) <= close)[self._adaptation.is_heard].all():
                return Status.CONVERGED
        return Status.LEARNING

    @property
    def uncertainties(self) -> Array:
        """Of θ̂: the fit's standard errors, widened by how far θ̂ still is from that fit."""
        return np.hypot(self.assessment.standard_errors, self.theta - self.assessment.fitted)

    @property
    def excitation(self) -> float:
        """The stack's λ_min(𝒴), or else the least share of a term that no others mimic."""
        stack = self._adaptation.stack
        return self.assessment.excitation if stack is None else stack.smallest_eigenvalue

    def residual(self, theta: Array) -> float:
        return self._memory.residual(theta)

    @property
    def steps_every_sample(self) -> bool:
        return self._adaptation.is_explicit

    @property
    def review_due(self) -> bool:
        return self._memory.is_review_due(self.seconds_since_review)

    def restart_window(self) -> None:
        """Call after any break in the samples."""
        self._collector.restart()
        self._memory.interrupt()
        self._adaptation.restart_window()

    def set_gains(self, gains: Gains) -> None:
        self._gains = gains
        self._adaptation.set_gains(gains)
        self._recall()

    def state_mass(self, mass: float | None) -> None:
        """What is carried from now on, or None if that is not known."""
        if mass != self._stated_mass:
            self.change_load(mass)

    def change_load(self, mass: float | None) -> None:
        """The next windows have a load of their own."""
        self._stated_mass = mass
        self._memory.change_load(mass)

    def reset(self) -> None:
        """Empty the memory and return to the starting model."""
        problem, settings = self._problem, self._settings
        kind = LeastSquaresMemory if problem.prior is None else KalmanMemory
        notices_changes = self._is_live and settings["memory.forgets"]
        self._memory: Memory = kind(problem, self._is_live, notices_changes)
        self._memory.change_load(self._stated_mass)
        self._collector, self.seconds_since_review = Collector(problem.layout.rows), 0.0
        self._adaptation = Adaptation(problem, settings, self._gains, has_stack=self._is_live)
        self.set_gains(self._gains)

    def _recall(self) -> None:
        self._residual_weights = self._problem.layout.residual_weights(self.assessment.fitted)
        self._adaptation.recall(self.assessment.recalls)


def stated_mass(settings: Settings) -> float | None:
    return settings["known_payload"] if settings["known_payload"] >= 0.0 else None
