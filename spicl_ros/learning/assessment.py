"""How far the model can be trusted."""

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.learning.average_memory import Sums
from spicl_ros.learning.layout import Layout
from spicl_ros.learning.linear import invert

_SMALLEST_OWN_PART = 1e-4
"""A term is not identifiable if others mimic all but this share of its energy: 1% of its size."""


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


def indistinct(scaled_gram: Array, among: Mask) -> tuple[Mask, float]:
    """Which of some terms the others can mimic, and the smallest share that is a term's own."""
    terms = np.flatnonzero(among)
    own_parts = 1.0 / np.abs(invert(scaled_gram[terms][:, terms]).diagonal())
    found = np.zeros_like(among)
    found[terms] = own_parts < _SMALLEST_OWN_PART
    return found, float(own_parts.min())
