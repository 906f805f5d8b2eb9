"""minimise ½θᵀ(A + diag(d))θ − bᵀθ + Σ cᵢ|θᵢ|, exactly, with ‖θ‖ ≤ r."""

import numpy as np

from spicl_ros.arrays import Array, Indices
from spicl_ros.estimation.linear import invert, solve

_BISECTIONS = 40
"""Enough to find a ridge anywhere in sixteen decades, and a bound on a step's time."""

_MOST_ITERATIONS = 200
"""Rounding can make an active-set method cycle, and a control step must end."""


class Lasso:
    """For one b after another. While the signs stay, a solution is one matrix product."""

    def __init__(self, matrix: Array, diagonal: Array, costs: Array, radius: float) -> None:
        self._matrix, self._diagonal, self._costs, self._radius = matrix, diagonal, costs, radius
        self._active: Indices | None = None

    def solve(self, right: Array, start: Array) -> Array:
        if self._active is None:
            self._assume_signs(start)
        solution = self._inverse.dot(right[self._active] - self._shrinkage)
        pull = right - solution.dot(self._rows)
        if (
            np.count_nonzero(np.abs(pull) > self._bounds)
            or np.count_nonzero(solution * self._shrinkage < 0.0)
            or solution.dot(solution) > self._radius**2
        ):
            self._active = None
            problem = (self._matrix, self._diagonal, right, self._costs)
            return lasso_in_ball(*problem, start, self._radius)
        theta = np.zeros(len(right))
        theta[self._active] = solution
        return theta

    def _assume_signs(self, theta: Array) -> None:
        active = self._active = theta.nonzero()[0]
        self._rows = self._matrix[active]
        self._inverse = invert(self._rows[:, active] + np.diag(self._diagonal[active]))
        self._shrinkage = (self._costs * np.sign(theta))[active]
        self._bounds = np.where(theta, np.inf, self._costs)


def lasso(matrix: Array, diagonal: Array, right: Array, costs: Array, start: Array) -> Array:
    """An active-set method. From a start with the right signs, it is one Cholesky solve."""
    theta, signs, free = start, np.sign(start), (costs == 0.0) & (right != 0.0)
    for _ in range(_MOST_ITERATIONS):
        active = np.flatnonzero(free | (signs != 0.0))
        rows = matrix[active]
        system = rows[:, active]
        system.flat[:: len(active) + 1] += diagonal[active]
        solution = solve(system, (right - costs * signs)[active])
        goal = np.zeros(len(theta))
        goal[active] = solution
        crossing = np.flatnonzero(goal * signs * costs < 0.0)
        if len(crossing):
            # Go as far as the first coefficient that reaches zero, and drop it.
            reaches = theta[crossing] / (theta[crossing] - goal[crossing])
            first = int(reaches.argmin())
            theta = theta + reaches[first] * (goal - theta)
            theta[crossing[first]] = signs[crossing[first]] = 0.0
            continue
        theta, pull = goal, right - solution @ rows
        pull[active] = 0.0
        strongest = int((np.abs(pull) / (costs + 1e-300)).argmax())
        if abs(pull[strongest]) <= costs[strongest] * (1.0 + 1e-9):
            break
        signs[strongest] = np.sign(pull[strongest])
    return theta


def lasso_in_ball(
    matrix: Array, diagonal: Array, right: Array, costs: Array, start: Array, radius: float
) -> Array:
    """The constraint's multiplier is a ridge, found by bisection, so zeros stay exact."""
    theta = lasso(matrix, diagonal, right, costs, start)
    if not theta @ theta > radius**2:
        return theta
    # At this ridge the solution is inside the ball, whatever the matrix.
    high = float(np.linalg.norm(right)) / radius
    low = high * 1e-16
    inside = theta = lasso(matrix, diagonal + high, right, costs, start)
    for _ in range(_BISECTIONS):
        ridge = np.sqrt(low * high)
        theta = lasso(matrix, diagonal + ridge, right, costs, theta)
        norm = np.linalg.norm(theta)
        if norm > radius:
            low = ridge
            continue
        high, inside = ridge, theta
        if norm > radius * (1.0 - 1e-6):
            break
    return inside
