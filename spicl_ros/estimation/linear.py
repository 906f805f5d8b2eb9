"""Small positive definite systems, straight from LAPACK: the wrappers cost more than the work."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from spicl_ros.arrays import Array, Indices

RIDGE = 1e-11
"""Added to a unit diagonal, so that terms which cannot be told apart still give a solution."""

_MOST_REFITS = 4
"""Each refit may push another term out of the set. The result is inside it in any case."""


def solve(matrix: Array, right: Array) -> Array:
    if not len(matrix):
        return right
    _, solution, failure = lapack.dposv(matrix, right)
    return np.linalg.lstsq(matrix, right, rcond=None)[0] if failure else solution


def invert(matrix: Array) -> Array:
    return solve(matrix, np.eye(len(matrix)))


def invert_positive(matrix: Array) -> Array:
    """Three times quicker than `invert`, for a large matrix."""
    root, failure = lapack.dpotrf(matrix)
    if failure:
        return invert(matrix)
    inverse_root = lapack.dtrtri(root, overwrite_c=True)[0]
    return inverse_root.dot(inverse_root.T)


def is_positive(matrix: Array) -> bool:
    return not lapack.dpotrf(matrix)[1]


def unit_diagonal(gram: Array) -> tuple[Array, Array]:
    """A Gram matrix of [Y, U] with each column of Y scaled to unit size, and those sizes."""
    # A column that was taken out again may be left a rounding error below zero.
    sizes = np.sqrt(np.maximum(gram.diagonal(), 0.0))
    sizes[sizes < 1e-140] = 1.0
    sizes[-1] = 1.0
    scaled = gram / (sizes[:, None] * sizes)
    scaled.ravel()[: -1 : len(sizes) + 1] += RIDGE
    return scaled, sizes[:-1]


def add_prior(gram: Array, terms: Indices, values: Array, stiffness: Array) -> None:
    """Add made-up windows, which say that these terms have these values."""
    gram[terms, terms] += stiffness
    gram[terms, -1] += stiffness * values
    gram[-1, terms] += stiffness * values
    gram[-1, -1] += stiffness @ values**2


def least_squares(gram: Array) -> Array:
    """The θ that fits best with every term."""
    scaled, sizes = unit_diagonal(gram)
    return solve(scaled[:-1, :-1], scaled[:-1, -1]) / sizes


def fit_within(
    nearest: Callable[[Array], Array], theta: Array, scaled: Array, sizes: Array
) -> Array:
    """From a least-squares θ to one within a set: pin what the set moves, and fit the rest again.

    `scaled` and `sizes` are those of `unit_diagonal`.
    """
    free = theta != 0.0
    for _ in range(_MOST_REFITS):
        inside = nearest(theta)
        if np.array_equal(inside, theta):
            break
        free &= inside == theta
        rows, theta = scaled[:-1][free], inside.copy()
        right = rows[:, -1] - rows[:, :-1] @ (~free * inside * sizes)
        theta[free] = solve(rows[:, :-1][:, free], right) / sizes[free]
    return inside
