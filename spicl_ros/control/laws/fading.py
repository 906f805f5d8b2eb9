"""Feed-forward fading uses no more of a first-order model than the plant bears out."""

import math
import operator

from spicl_ros.control.laws.drift_observer import DriftObserver
from spicl_ros.readings import TIME_TOLERANCE

_UPDATES_PER_TIME_CONSTANT = 10.0
"""More would only cost time."""

_SMALL_SHARE = 0.04
"""Of the drift's mean square. A model that small is lost in the noise, and cannot do harm."""

_MEAN_SQUARE_SECONDS = 5.0
_HEADROOM = 2.0
"""A right model is ahead of the drift that has been measured, by a few steps' growth."""


class FeedForwardFading:
    """The share β of each equation's modelled drift m that the command cancels.

    First, m saturates at twice the largest true drift r that has been measured. However wild a
    model is beyond its data, it is then a bounded input to the loop.

    Then it fades. The error e = x − x_d obeys ė = −Ke + r − βm, so Ke + lowpass(βm) is r low-passed
    at the rate K, whatever β is. Against m filtered alike,

        β = clip(2·r/m, 0, 1)

    uses all of a model of which at least half is there, and gives |r − βm| ≤ |r|. But for the
    filter's lag, a wrong model leaves no more error than having none.
    """

    def __init__(self, size: int, observer: DriftObserver) -> None:
        self._observer = observer
        self._latest: tuple[list[float], list[float]] = [], []
        self._shares = [1.0] * size
        self._filters = [(0.0, 0.0, 0.0)] * size
        self._ceilings, self._has_measured = [0.0] * size, False
        self._unweighed, self._uses_all = 0.0, False
        self.tune([1.0] * size)

    @property
    def least_share(self) -> float:
        return min([1.0, *(b / m for m, b in zip(*self._latest, strict=True) if m)])

    def tune(self, rates: list[float]) -> None:
        """`rates` is the diagonal of K."""
        self._rates = rates
        self._period = 1.0 / (_UPDATES_PER_TIME_CONSTANT * max(rates)) - TIME_TOLERANCE

    def is_settled(self, elapsed: float) -> bool:
        """Take a step's time. Return True if the whole model is used, and no update is due."""
        self._unweighed += elapsed
        return self._uses_all and self._unweighed < self._period

    def invalidate(self) -> None:
        """Make the next step check the model, which has changed."""
        self._uses_all = False

    def faded(self, modelled: list[float], feedback: list[float]) -> list[float]:
        """From m and Ke, the drift to cancel."""
        claimed = modelled
        if any(map(operator.gt, map(abs, modelled), self._ceilings)):
            modelled = self._saturated(modelled)
        if self._unweighed >= self._period and math.isfinite(sum(modelled) + sum(feedback)):
            self._weigh(modelled, feedback, self._unweighed)
            self._unweighed = 0.0
        faded = list(map(operator.mul, self._shares, modelled))
        self._latest, self._uses_all = (claimed, faded), faded == claimed
        return faded

    def _saturated(self, modelled: list[float]) -> list[float]:
        """Until a command has acted, the starting model is not saturated."""
        if drift := self._observer.read(self._period):
            sizes = [_HEADROOM * abs(value) for value in drift]
            self._ceilings, self._has_measured = list(map(max, self._ceilings, sizes)), True
        if not self._has_measured:
            return modelled
        return [max(-c, min(m, c)) for m, c in zip(modelled, self._ceilings, strict=True)]

    def _weigh(self, modelled: list[float], feedback: list[float], elapsed: float) -> None:
        shares, filters, slow = [], [], min(elapsed / _MEAN_SQUARE_SECONDS, 1.0)
        for m, unexplained, share, rate, (model, used, mean_square) in zip(
            modelled, feedback, self._shares, self._rates, self._filters, strict=True
        ):
            quick = min(rate * elapsed, 1.0)
            model += quick * (m - model)
            used += quick * (share * m - used)
            drift = used + unexplained
            mean_square += slow * (drift * drift - mean_square)
            borne, claimed = 2.0 * drift * model + _SMALL_SHARE * mean_square, model * model
            shares.append(1.0 if borne >= claimed else borne / claimed if borne > 0.0 else 0.0)
            filters.append((model, used, mean_square))
        self._shares, self._filters = shares, filters
