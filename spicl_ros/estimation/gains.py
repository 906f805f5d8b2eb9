"""The learning gains."""

from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.problem import Problem
from spicl_ros.settings.settings import Settings

LEAST_ADAPTATION = 1e-12
"""Stands for a Γ of 0, by which the update law would divide."""


@dataclass(frozen=True)
class Gains:
    """The paper's diagonal of Γ, γ, λ, κ and T."""

    adaptation: Array
    memory: float
    sparsity: float
    normalisation: float
    window_length: float

    @classmethod
    def from_settings(cls, settings: Settings, problem: Problem) -> "Gains":
        """A list for Γ may end before the terms that were added later. They get its smallest."""
        unlisted = problem.actuation.places.size if problem.actuation else 0
        unlisted += problem.layout.last_places.size
        given, size = settings["Gamma"], problem.layout.size - unlisted
        if isinstance(given, tuple) and len(given) == size - problem.added:
            adaptation = np.append(given, np.full(problem.added, min(given)))
        else:
            adaptation = settings.vector("Gamma", size, each="coefficient")
        adaptation = np.append(adaptation, np.full(unlisted, adaptation.min(initial=np.inf)))
        return cls(
            adaptation=np.maximum(adaptation, LEAST_ADAPTATION),
            memory=settings["gamma"],
            sparsity=settings["lambda"],
            normalisation=settings["kappa"],
            window_length=settings["T"],
        )
