"""Candidate models of the latest windows, and the test by which one replaces the model in use."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.change_detection.gate import InnovationGate
from spicl_ros.estimation.gains import Gains
from spicl_ros.estimation.least_squares.fit import Fit, FitOptions
from spicl_ros.estimation.least_squares.sums import Sums
from spicl_ros.estimation.work import Work

_WINDOWS_ACROSS_A_CHANGE = 0.5
"""A candidate skips this many window lengths at first, as those reach back before the change."""

_CLEAR_WIN = 0.25
"""A candidate may leave this share of the squared error of the model in use.

Two models that are about as good must not trade places.
"""


@dataclass
class PredictionTest:
    """This test compares a frozen θ with the one in use, on `seconds` of windows new to both.

    The θ must leave under `ratio` of the other's squared error. If the test is `strict`, its errors
    must also pass the gate: a fit to a push beats the true model, and is still no model.
    """

    seconds: float
    ratio: float = _CLEAR_WIN
    strict: bool = True

    def __post_init__(self) -> None:
        self.begin(None)

    def begin(self, theta: Array | None) -> None:
        self._theta = theta
        self._seen: Sums | None = None
        self._errors: Array | float = 0.0

    @property
    def is_open(self) -> bool:
        return self._theta is not None

    def is_passed(self, new: Sums, in_use: Fit, gate: InnovationGate) -> bool:
        """Take new windows. The test closes once it has failed or its time is over."""
        if self._theta is None:
            return False
        seen = self._seen = new if self._seen is None else self._seen.plus(new)
        both = np.array([in_use.errors(new, self._theta), in_use.errors(new)])
        errors, errors_in_use = self._errors = self._errors + both
        if self.strict and not gate.covers(errors, seen):
            self.begin(None)
        elif seen.seconds >= self.seconds:
            self.begin(None)
            return gate.prefers(errors, errors_in_use, seen, self.ratio)
        return False


class Candidate:
    """A candidate is a memory that begins at an outlier, and needs `lasts` seconds of windows.

    One with a strict test begins again at each outlier of its own, so it costs next to nothing
    while a disturbance goes on that no model explains.
    """

    def __init__(
        self, make: Callable[[], Fit], gate: InnovationGate, lasts: float, test: PredictionTest
    ) -> None:
        self._make, self._lasts, self._test = make, lasts, test
        self.gate = gate
        self._begin()

    def _begin(self) -> None:
        self.fit, self._age = self._make(), 0.0
        self._test.begin(None)

    def wins(self, new: Sums, in_use: Fit, gains: Gains) -> bool:
        """Take new windows, and say whether `fit` should replace the model in use."""
        age, self._age = self._age, self._age + new.seconds
        if age < _WINDOWS_ACROSS_A_CHANGE * gains.window_length:
            return False
        if self._test.strict and not self.gate.covers(self.fit.growth(new), new):
            self._begin()
            return False
        self.fit.remember(new)
        return self._test.is_passed(new, in_use, self.gate)

    def prepare(self, options: FitOptions) -> Work[None]:
        """Fit the windows so far, if a test may begin and none is open."""
        if not self._test.is_open and self.fit.seconds >= self._lasts - self._test.seconds:
            yield from self.fit.refit(options)
            self._test.begin(self.fit.theta)


class FormerModel:
    """A model that was replaced. It returns, with its memory, when it predicts best again."""

    def __init__(self, fit: Fit, gate: InnovationGate, seconds: float) -> None:
        self.fit, self.gate, self._test = fit, gate, PredictionTest(seconds)

    def wins(self, new: Sums, in_use: Fit) -> bool:
        if not self._test.is_open:
            self._test.begin(self.fit.validated)
        return self._test.is_passed(new, in_use, self.gate)
