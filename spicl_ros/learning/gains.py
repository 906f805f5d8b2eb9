"""The learning gains."""

from dataclasses import dataclass

from spicl_ros.arrays import Array
from spicl_ros.settings.settings import Settings


@dataclass(frozen=True)
class Gains:
    """The paper's diagonal of Γ, γ, λ, κ and T."""

    adaptation: Array
    memory: float
    sparsity: float
    normalisation: float
    window_length: float

    @classmethod
    def from_settings(cls, settings: Settings, size: int) -> "Gains":
        return cls(
            adaptation=settings.vector("Gamma", size, each="coefficient"),
            memory=settings["gamma"],
            sparsity=settings["lambda"],
            normalisation=settings["kappa"],
            window_length=settings["T"],
        )
