"""The paper's Theorem 1, corrected as in docs/method.md, evaluated for a configuration."""

import math
from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.laws.feedback_gain import feedback_gain
from spicl_ros.dynamics.equations import Equations
from spicl_ros.estimation.gains import Gains
from spicl_ros.model.library import Library

_RADII = np.geomspace(1.01, 100.0, 60)
_DIRECTIONS = 400


@dataclass(frozen=True)
class Theorem:
    """The theorem's constants. Its conditions are sufficient, and far from necessary.

    k, k_needed: λ_min(K), and the least that keeps ‖e‖ below some r_e while θ̂ is anywhere.
    r_e: the smallest such radius, or where k falls short, the one that needs the least.
    excitation: y̲, the λ_min(𝒴) that is assumed.
    r: the radius that z = (e, θ̃) stays within. Both it and the bound are None if y̲ or γ is 0.
    """

    k: float
    k_needed: float
    r_e: float
    excitation: float
    alpha: float
    iota: float
    r: float | None
    ultimate_bound: float | None

    @property
    def gain_condition_holds(self) -> bool:
        return self.k > self.k_needed

    @classmethod
    def of(cls, equations: Equations, path: Array, period: float, start: Array) -> "Theorem":
        """`path` (samples, n) is the reference every `period`, and `start` the initial state."""
        settings, library = equations.settings, equations.terms.library
        radius = settings["projection.radius"]
        theta_error = 2.0 * radius + settings["projection.margin"]
        k = float(np.linalg.eigvalsh(feedback_gain(settings["K"], len(start)))[0])
        reach = float(np.linalg.norm(path, axis=1).max())
        radii = max(float(np.linalg.norm(start - path[0])), 0.01 * reach, 1e-9) * _RADII
        largest = np.maximum.accumulate([_largest_regressor(library, reach + r) for r in radii])
        needed = theta_error * largest / radii
        best = int((needed < k).argmax() if (needed < k).any() else needed.argmin())

        information = _mean_information(library, path, round(settings["T"] / period))
        excitation = {
            "stack": settings["memory.target"],
            "average": max(float(np.linalg.eigvalsh(information)[0]), 0.0),
            "none": 0.0,
        }[settings["memory.kind"]]
        sizes = np.tile(information.diagonal(), len(start))
        problem, terms = equations.problem, slice(len(sizes))
        inverse_gains = 1.0 / Gains.from_settings(settings, problem).adaptation[terms]
        inverse_gains *= sizes if settings["update.normalise"] else 1.0
        weights = np.minimum(problem.prices[terms], 1.0)
        if settings["sparsity.weights"] == "adaptive":
            # As they settle on clean data, for the largest equation that r_θ allows.
            energy = radius**2 * np.linalg.eigvalsh(information)[-1]
            weights = problem.smallest_share * np.sqrt(problem.prices[terms] * sizes * energy)
        alpha = min(k, settings["gamma"] * excitation)
        iota = settings["lambda"] * settings["gamma"] * float(np.linalg.norm(weights))
        r = bound = None
        if alpha > 0.0 and inverse_gains.min() > 0.0:
            spread = math.sqrt(max(1.0, inverse_gains.max()) / min(1.0, inverse_gains.min()))
            bound = spread * iota / alpha
            r = max(spread * math.hypot(radii[best], theta_error), bound)
        return cls(k, float(needed.min()), float(radii[best]), excitation, alpha, iota, r, bound)


def _largest_regressor(library: Library, radius: float) -> float:
    """Ȳ, the largest ‖Y(x)‖ for ‖x‖ ≤ radius, by sampling wherever the terms have a value."""
    size = len(library.variables)
    directions = np.random.default_rng(0).standard_normal((_DIRECTIONS, size))
    directions = np.vstack([directions, np.eye(size), -np.eye(size)])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    points = np.vstack([share * radius * directions for share in (0.25, 0.5, 0.75, 1.0)])
    values = np.clip(np.nan_to_num(library.evaluate.over(*points.T)), -1e100, 1e100)
    return float(np.linalg.norm(values, axis=1).max())


def _mean_information(library: Library, path: Array, samples: int) -> Array:
    """One equation's 𝒴 in the averaging memory, if the reference were followed exactly."""
    samples = min(max(samples, 1), len(path) - 1)
    values = np.clip(np.nan_to_num(library.evaluate.over(*path.T)), -1e100, 1e100)
    sums = np.cumsum(values, axis=0)
    windows = (sums[samples:] - sums[:-samples]) / samples
    return windows.T @ windows / len(windows)
