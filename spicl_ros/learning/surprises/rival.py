"""Other accounts of the latest windows, and what each must do to replace the model in use."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.fit import Fit, Pace
from spicl_ros.learning.gains import Gains
from spicl_ros.learning.memory.average import Sums
from spicl_ros.learning.pieces import Work
from spicl_ros.learning.surprises.allowance import Allowance

_WINDOWS_ACROSS_A_CHANGE = 0.5
"""Times T. A rival skips its first windows, which reach farthest back before the change."""

_CLEAR_WIN = 0.25
"""Of the incumbent's squared error. Two models that are about as good must not trade places."""


@dataclass
class Trial:
    """A θ, frozen, against the one in use, on `seconds` of windows that neither has seen.

    It must leave under `ratio` of the other's squared error. If `strict`, it must also predict
    within the allowance: a fit to a push beats the true model, and is still no model.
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

    def reweigh(self, fit: Fit, first: Sums) -> None:
        """The load is no part of what is on trial."""
        if self._theta is not None:
            self._theta = fit.weighed(self._theta, first)

    def is_won(self, new: Sums, incumbent: Fit, allowance: Allowance) -> bool:
        """Take new windows. A trial that is lost, or over, closes."""
        if self._theta is None:
            return False
        seen = self._seen = new if self._seen is None else self._seen.plus(new)
        both = np.array([incumbent.errors(new, self._theta), incumbent.errors(new)])
        errors, incumbent_errors = self._errors = self._errors + both
        if self.strict and not allowance.covers(errors, seen):
            self.begin(None)
        elif seen.seconds >= self.seconds:
            self.begin(None)
            return allowance.prefers(errors, incumbent_errors, seen, self.ratio)
        return False


class Rival:
    """A memory that begins at a surprise. It cannot win until it has `lasts` seconds of windows.

    One with a strict trial begins again whenever it is surprised itself, so it costs next to
    nothing while a disturbance goes on that no model explains.
    """

    def __init__(
        self, make: Callable[[], Fit], allowance: Allowance, lasts: float, trial: Trial
    ) -> None:
        self._make, self._lasts, self._trial = make, lasts, trial
        self.allowance = allowance
        self._begin()

    def _begin(self) -> None:
        self.fit, self._age = self._make(), 0.0
        self._trial.begin(None)

    def wins(self, new: Sums, incumbent: Fit, gains: Gains) -> bool:
        """Take new windows, and say whether `fit` should replace the incumbent."""
        age, self._age = self._age, self._age + new.seconds
        if age < _WINDOWS_ACROSS_A_CHANGE * gains.window_length:
            return False
        if self._trial.strict and not self.allowance.covers(self.fit.growth(new), new):
            self._begin()
            return False
        self.fit.remember(new)
        return self._trial.is_won(new, incumbent, self.allowance)

    def open_episode(self, known: float | None, first: Sums, pace: Pace) -> Work[None]:
        if self.fit.memory.total.counts.any():
            yield from self.fit.choose_terms(pace)
        self.fit.open_episode(known, first)
        self._trial.reweigh(self.fit, first)

    def prepare(self, pace: Pace) -> Work[None]:
        """Fit the windows so far, if a trial may begin and none is open."""
        if not self._trial.is_open and self.fit.seconds >= self._lasts - self._trial.seconds:
            yield from self.fit.refit(pace)
            self._trial.begin(self.fit.theta)


class Former:
    """A model that was replaced. It returns, with its memory, when it predicts best again."""

    def __init__(self, fit: Fit, allowance: Allowance, seconds: float) -> None:
        self.fit, self.allowance, self._trial = fit, allowance, Trial(seconds)

    def open_episode(self, known: float | None, first: Sums) -> None:
        self.fit.open_episode(known, first)
        self._trial.reweigh(self.fit, first)

    def wins(self, new: Sums, incumbent: Fit) -> bool:
        if not self._trial.is_open:
            self._trial.begin(self.fit.vouched)
        return self._trial.is_won(new, incumbent, self.allowance)
