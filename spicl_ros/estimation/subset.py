"""The set of terms that minimises the squared residual plus the terms' prices."""

from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.estimation.linear import invert
from spicl_ros.estimation.work import Work

_INCUMBENT_DISCOUNT = 0.7
"""Of a chosen term's price. Without it, one that barely pays would come and go at each review."""

_MOST_MOVES = 40
"""It bounds one review's work. The next goes on from where this one stopped."""

_SMALLEST_NEW_PART = 1e-8
"""A term that the chosen ones mimic to rounding would seem to explain anything."""

_ELIMINATIONS_PER_PAUSE = 2
"""More between two pauses would make a control step late."""


class Subset(NamedTuple):
    """The chosen terms, their least-squares coefficients and inverse Gram matrix, and the cost."""

    chosen: Mask
    coefficients: Array
    inverse: Array
    cost: float


def fit(gram: Array, prices: Array, chosen: Mask) -> Subset:
    """`gram` is that of [Y, U], with a unit diagonal for Y."""
    rows = gram[:-1][chosen]
    inverse = invert(rows[:, :-1][:, chosen])
    coefficients = inverse @ rows[:, -1]
    cost = gram[-1, -1] - coefficients @ rows[:, -1] + prices @ chosen
    return Subset(chosen, coefficients, inverse, float(cost))


def best(gram: Array, prices: Array, chosen: Mask, most: int, thorough: bool) -> Work[Subset]:
    """Go on from the terms `chosen` so far, and if `thorough`, also from all of them."""
    exempt, prices = prices == 0.0, np.where(chosen, _INCUMBENT_DISCOUNT * prices, prices)
    found = yield from improve(gram, prices, chosen | exempt, most)
    if thorough:
        yield
        survivors = yield from eliminate(gram, prices)
        if survivors.sum() <= most and (survivors != found.chosen).any():
            yield
            other = yield from improve(gram, prices, survivors, most)
            found = min(found, other, key=lambda each: each.cost)
    return found


def improve(gram: Array, prices: Array, chosen: Mask, most: int) -> Work[Subset]:
    """Add, remove or swap one term at a time while that lowers the cost."""
    best = fit(gram, prices, chosen)
    for _ in range(_MOST_MOVES):
        yield
        move = _best_move(gram, prices, best, may_add=len(best.coefficients) < most)
        if not move:
            break
        yield
        chosen = best.chosen.copy()
        chosen[move] ^= True
        candidate = fit(gram, prices, chosen)
        if candidate.cost >= best.cost:
            break
        best = candidate
    return best


def eliminate(gram: Array, prices: Array) -> Work[Mask]:
    """Start from all terms, and drop the least useful until each pays its price.

    This finds terms that only help together, which adding one at a time does not.
    """
    inverse = invert(gram[:-1, :-1])
    coefficients = inverse @ gram[:-1, -1]
    chosen, payers = np.ones(len(prices), dtype=bool), np.flatnonzero(prices > 0.0).tolist()
    while payers:
        if len(payers) % _ELIMINATIONS_PER_PAUSE == 0:
            yield
        worth = (coefficients**2 / (np.abs(inverse.diagonal()) + 1e-300))[payers] / prices[payers]
        weakest = int(worth.argmin())
        if worth[weakest] >= 1.0:
            break
        term = payers.pop(weakest)
        column = inverse[term] / inverse[term, term]
        coefficients -= column * coefficients[term]
        inverse -= column[:, None] * inverse[term]
        chosen[term] = False
    return chosen


def _best_move(gram: Array, prices: Array, subset: Subset, may_add: bool) -> list[int]:
    """The terms to toggle. Each table has a row per term to drop, and a last row to drop none."""
    chosen, coefficients, inverse, _ = subset
    inside = np.flatnonzero(chosen)
    rows = gram[inside, :-1]
    shares, variances = inverse @ rows, inverse.diagonal()
    new_part = gram.diagonal()[:-1] - np.einsum("sk,sk->k", rows, shares)
    unexplained = gram[-1, :-1] - coefficients @ rows

    freed, none = shares / variances[:, None], np.zeros((1, len(prices)))
    new_parts = new_part + np.concatenate([freed * shares, none])
    overlaps = unexplained + np.concatenate([freed * coefficients[:, None], none])
    adding = prices - overlaps**2 / np.maximum(new_parts, _SMALLEST_NEW_PART)
    adding[:, chosen] = np.inf
    if not may_add:
        adding[-1] = np.inf
    dropping = np.append(coefficients**2 / variances - prices[inside], 0.0)
    dropping[:-1][prices[inside] == 0.0] = np.inf

    weakest = int(dropping.argmin())
    if dropping[weakest] < 0.0:
        return [int(inside[weakest])]
    changes = adding + dropping[:, None]
    dropped, added = divmod(int(changes.argmin()), len(prices))
    if changes[dropped, added] >= 0.0:
        return []
    return [added] if dropped == len(inside) else [added, int(inside[dropped])]
