"""θ̂̇ ∈ proj(Γ(Yᵀe + γ(𝒰 − 𝒴θ̂))) − λγΓ·W·SGN(θ̂), and two ways to step it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.update.lasso import Lasso
from spicl_ros.estimation.update.projection import Ball

_JITTER = 0.05
"""Of a step's length. Jitter in the stamps must not make each step a new problem to factorise."""


@dataclass
class UpdateLaw:
    """The law between two changes of the memory or the gains.

    adaptation: the diagonal of Γ, where 0 freezes a coefficient.
    information, evidence, penalty: γ𝒴, γ𝒰 and the diagonal of λγW.
    """

    adaptation: Array
    information: Array
    evidence: Array
    penalty: Array
    ball: Ball

    def __post_init__(self) -> None:
        self._lasso: Lasso | None = None
        self._seconds = 0.0

    def explicit_step(self, theta: Array, drive: Array, seconds: float) -> Array:
        """Forward Euler, as in the paper. `drive` is ∫Yᵀe dt over the step."""
        pull = drive + seconds * (self.evidence - self.information @ theta)
        move = self.ball.project(theta, self.adaptation * pull, self.adaptation)
        return self.ball.clip(theta + move - seconds * self._shrinkage * np.sign(theta))

    def implicit_step(self, theta: Array, drive: Array, seconds: float) -> Array:
        """Backward Euler for the memory and the penalty: stable at any γ, with exact zeros.

        minimise ‖θ − θ̂ − Γ·drive‖²_{Γ⁻¹} / 2h + γ(½θᵀ𝒴θ − θᵀ𝒰 + λΣwᵢ|θᵢ|), ‖θ‖ ≤ r_θ + ε
        """
        if self._lasso is None or abs(seconds - self._seconds) > _JITTER * seconds:
            self._seconds, self._stiffness = seconds, self._inverse_adaptation / seconds
            radius = self.ball.outer_radius
            self._lasso = Lasso(self.information, self._stiffness, self.penalty, radius)
        right = self._stiffness * theta + self._movable * (drive / seconds + self.evidence)
        return self._lasso.solve(right, theta)

    @cached_property
    def _movable(self) -> Array:
        return np.sign(self.adaptation)

    @cached_property
    def _inverse_adaptation(self) -> Array:
        return 1.0 / np.where(self._movable, self.adaptation, 1.0)

    @cached_property
    def _shrinkage(self) -> Array:
        return self.adaptation * self.penalty
