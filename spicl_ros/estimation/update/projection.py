"""The set that the estimate must stay in."""

import math
from dataclasses import dataclass

from spicl_ros.arrays import Array


@dataclass(frozen=True)
class Ball:
    """Θ = {‖θ‖ ≤ r_θ} holds the true coefficients, and Θ_ε, wider by ε, holds the estimate."""

    radius: float
    margin: float

    @property
    def outer_radius(self) -> float:
        return self.radius + self.margin

    def project(self, theta: Array, rate: Array, gain: Array) -> Array:
        """The smooth projection: the rate's outward part fades to nothing across the margin.

            proj(φ) = φ − c·Γθ̂θ̂ᵀφ / θ̂ᵀΓθ̂,   c = min(1, (‖θ̂‖² − r_θ²) / ((r_θ + ε)² − r_θ²))

        where ‖θ̂‖ > r_θ and θ̂ᵀφ > 0, and φ elsewhere. `gain` is the diagonal of Γ.
        """
        excess = theta @ theta - self.radius**2
        outward = theta @ rate
        if excess <= 0.0 or outward <= 0.0:
            return rate
        depth = min(1.0, excess / (self.margin * (2.0 * self.radius + self.margin)))
        normal = gain * theta
        return rate - depth * outward / (theta @ normal) * normal

    def clip(self, theta: Array) -> Array:
        """Scale back onto Θ_ε, which a finite step can leave although the flow cannot."""
        norm = math.sqrt(theta @ theta)
        return theta if norm <= self.outer_radius else theta * (self.outer_radius / norm)
