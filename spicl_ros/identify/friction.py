"""Each joint's friction against its velocity, as a model has it."""

from collections.abc import Sequence

import numpy as np
import sympy

from spicl_ros.arrays import Array
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.logs.log import Log

_POINTS = 400


def top_speeds(log: Log) -> Array:
    """Nearly the highest speed of each joint, with the noise of single samples smoothed out."""
    stride = max(1, min(len(log.times) // 2000, 50))
    steps = np.abs(np.diff(log.positions[::stride], axis=0))
    return np.percentile(
        steps / (np.abs(np.diff(log.times[::stride]))[:, None] + 1e-12), 98, axis=0
    )


def friction_curves(
    logs: Sequence[Log], equations: Equations, theta: Array
) -> dict[str, tuple[Array, Array]]:
    """The terms of v alone, over the speeds that each joint reached."""
    if not isinstance(equations, Mechanical):
        return {}
    library, curves = equations.terms.library, {}
    of_speed = np.array([term.free_symbols == {sympy.Symbol("v")} for term in library.expressions])
    own = theta[equations.terms.layout.own_places]
    tops = np.max([top_speeds(log) for log in logs], axis=0)
    for joint, top, coefficients in zip(equations.joints, tops, own, strict=True):
        speeds, zeros = np.linspace(-top, top, _POINTS), np.zeros(_POINTS)
        values = library.evaluate.over(zeros, speeds, zeros, zeros)
        curves[joint] = (speeds, values[:, of_speed] @ coefficients[of_speed])
    return curves
