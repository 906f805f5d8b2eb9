"""The test of excitation, which finds the terms that the motion has not made identifiable."""

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.estimation.linear import invert, unit_diagonal
from spicl_ros.estimation.problem import Problem

SMALLEST_OWN_PART = 2e-4
"""A term is not identifiable if others mimic all but this share of its energy."""

_MATTERS = 0.01
"""A term below this share of its equation's energy may be collinear without spoiling the model."""


def indistinct(gram: Array, problem: Problem, theta: Array) -> tuple[Mask, float]:
    """The terms that cannot be told apart, and the smallest share of a term that is its own.

    The core terms and the chosen ones are tested against each other. A rarer term counts only
    if it is collinear with a chosen one that matters.
    """
    scaled, sizes = unit_diagonal(gram)
    terms = np.flatnonzero(problem.core | (problem.named & (theta != 0.0)))
    found = np.zeros(len(theta), dtype=bool)
    if not len(terms):
        return found, 0.0
    own_parts = 1.0 / np.abs(invert(scaled[terms][:, terms]).diagonal())
    found[terms] = own_parts < SMALLEST_OWN_PART
    matters = np.flatnonzero(problem.named & ((theta * sizes) ** 2 > _MATTERS * gram[-1, -1]))
    twins = (scaled[matters, :-1] ** 2 > 1.0 - SMALLEST_OWN_PART) & problem.named
    found |= twins[twins.sum(axis=1) > 1].any(axis=0)
    return found, float(own_parts.min())
