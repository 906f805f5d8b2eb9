"""θ̂̇ ∈ proj(Γ(Yᵀe + γ(𝒰 − 𝒴θ̂))) − λγΓ·W·SGN(θ̂), and two ways to step it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.lasso import lasso_in_ball
from spicl_ros.learning.projection import Ball


@dataclass(frozen=True)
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

    def explicit_step(self, theta: Array, drive: Array, seconds: float) -> Array:
        """Forward Euler, as in the paper. `drive` is ∫Yᵀe dt over the step."""
        pull = drive + seconds * (self.evidence - self.information @ theta)
        move = self.ball.project(theta, self.adaptation * pull, self.adaptation)
        return self.ball.clip(theta + move - seconds * self._shrinkage * np.sign(theta))

    def implicit_step(self, theta: Array, drive: Array, seconds: float) -> Array:
        """Backward Euler for the memory and the penalty: stable at any γ, with exact zeros.

        minimise ‖θ − θ̂ − Γ·drive‖²_{Γ⁻¹} / 2h + γ(½θᵀ𝒴θ − θᵀ𝒰 + λΣwᵢ|θᵢ|), ‖θ‖ ≤ r_θ + ε
        """
        frozen = self._frozen
        stiffness = self._inverse_adaptation / seconds
        right = stiffness * theta + np.where(frozen, 0.0, drive / seconds + self.evidence)
        return lasso_in_ball(
            self.information, stiffness, right, self.penalty, theta, self.ball.outer_radius
        )

    @cached_property
    def _frozen(self) -> Array:
        return self.adaptation == 0.0

    @cached_property
    def _inverse_adaptation(self) -> Array:
        return 1.0 / np.where(self._frozen, 1.0, self.adaptation)

    @cached_property
    def _shrinkage(self) -> Array:
        return self.adaptation * self.penalty
