"""How far the model can be trusted."""

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.learning.average_memory import Sums
from spicl_ros.learning.layout import Layout
from spicl_ros.learning.linear import invert, unit_diagonal
from spicl_ros.learning.problem import Problem

_SMALLEST_OWN_PART = 2e-4
"""A term is not identifiable if others mimic all but this share of its energy."""

_MATTERS = 0.01


def standard_errors(
    segments: list[Sums], layout: Layout, row_weights: Array, theta: Array, inverse: Array
) -> Array:
    """Of the nonzero entries of a least-squares θ, whose Gram matrix has this inverse.

    Windows overlap, and real residuals are not white, so the textbook formula does not hold.
    Segments are nearly independent: this is the scatter of how each would move θ.
    """
    if len(segments) < 2:
        return np.abs(theta[theta != 0.0])
    weights = layout.residual_weights(theta)[:, :, None]
    pulls = np.array([segment.grams @ weights for segment in segments])[:, :, :-1, 0]
    pulls *= row_weights[:, None]
    own, shared = pulls[:, :, : layout.own], pulls[:, :, layout.own :]
    pulls = np.hstack([own.reshape(len(segments), -1), shared.sum(axis=1)])
    moves = pulls[:, theta != 0.0] @ inverse
    spare = max(len(segments) - len(inverse) / layout.rows, 1.0)
    return np.sqrt(np.einsum("sk,sk->k", moves, moves) * len(segments) / spare)


def indistinct(gram: Array, problem: Problem, theta: Array) -> tuple[Mask, float]:
    """The terms that cannot be told apart, and the smallest share of a term that is its own.

    The core terms and the chosen ones are tested against each other. A rarer term counts only
    as the twin of a chosen one that matters.
    """
    scaled, sizes = unit_diagonal(gram)
    terms = np.flatnonzero(problem.core | (problem.named & (theta != 0.0)))
    found = np.zeros(len(theta), dtype=bool)
    if not len(terms):
        return found, 0.0
    own_parts = 1.0 / np.abs(invert(scaled[terms][:, terms]).diagonal())
    found[terms] = own_parts < _SMALLEST_OWN_PART
    matters = np.flatnonzero(problem.named & ((theta * sizes) ** 2 > _MATTERS * gram[-1, -1]))
    twins = (scaled[matters, :-1] ** 2 > 1.0 - _SMALLEST_OWN_PART) & problem.named
    found |= twins[twins.sum(axis=1) > 1].any(axis=0)
    return found, float(own_parts.min())
