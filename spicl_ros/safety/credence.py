"""How much of a first-order model is used: no more than the plant bears out."""

from collections.abc import Sequence

_UPDATES_PER_TIME_CONSTANT = 10.0
_SMALL_SHARE = 0.04
"""Of the drift's mean square. A model that small is lost in the noise, and cannot do harm."""

_MEAN_SQUARE_SECONDS = 5.0


class Credence:
    """The share β of each equation's modelled drift m that the command cancels.

    With the true drift r, the error e = x − x_d obeys ė = −Ke + r − βm. So Ke + lowpass(βm) is r
    low-passed at the rate K, whatever β is. Against m filtered alike,

        β = clip(2·r/m, 0, 1)

    uses all of a model of which at least half is there, and gives |r − βm| ≤ |r| for any m: a
    model that is stale, or wild beyond its data, leaves no more error than having none.
    """

    def __init__(self, size: int) -> None:
        self.shares = [1.0] * size
        self._filters = [(0.0, 0.0, 0.0)] * size
        self.tune([1.0] * size)

    def tune(self, rates: list[float]) -> None:
        """`rates` is the diagonal of K."""
        self._rates = rates
        self.period = 1.0 / (_UPDATES_PER_TIME_CONSTANT * max(rates))
        """Seconds between updates. More often would only cost time."""

    def update(self, modelled: Sequence[float], feedback: Sequence[float], elapsed: float) -> bool:
        """Take m and Ke. True if the shares changed."""
        shares, filters, slow = [], [], min(elapsed / _MEAN_SQUARE_SECONDS, 1.0)
        for m, unexplained, share, rate, (model, used, mean_square) in zip(
            modelled, feedback, self.shares, self._rates, self._filters, strict=True
        ):
            quick = min(rate * elapsed, 1.0)
            model += quick * (m - model)
            used += quick * (share * m - used)
            drift = used + unexplained
            mean_square += slow * (drift * drift - mean_square)
            small = _SMALL_SHARE * mean_square + 1e-300
            share = (2.0 * drift * model + small) / (model * model + small)
            shares.append(1.0 if share > 1.0 else share if share > 0.0 else 0.0)
            filters.append((model, used, mean_square))
        changed, self.shares, self._filters = shares != self.shares, shares, filters
        return changed
