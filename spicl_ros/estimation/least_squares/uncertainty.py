"""How far each coefficient may be from the truth."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.layout import Layout
from spicl_ros.estimation.least_squares.sums import Sums


def scatter(
    segments: list[Sums], layout: Layout, row_weights: Array, theta: Array, inverse: Array
) -> Array:
    """The standard errors of a least-squares θ, whose nonzero terms' Gram matrix has this inverse.

    Windows overlap, and real residuals are not white, so the textbook formula does not hold.
    Segments are nearly independent: this is the scatter of how each would move θ.
    """
    if len(segments) < 2:
        return np.abs(theta)
    weights = layout.residual_weights(theta)[:, :, None]
    pulls = np.array([segment.grams @ weights for segment in segments])[:, :, :-1, 0]
    pulls *= row_weights[:, None]
    moves = np.array(list(map(layout.total, pulls)))[:, theta != 0.0] @ inverse
    spare = max(len(segments) - len(inverse) / layout.rows, 1.0)
    errors = np.zeros(len(theta))
    errors[theta != 0.0] = np.sqrt(np.einsum("sk,sk->k", moves, moves) * len(segments) / spare)
    return errors
