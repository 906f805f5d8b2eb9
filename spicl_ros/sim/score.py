"""How well a run tracked and identified, in the paper's measures."""

from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.sim.run import Run
from spicl_ros.sim.truth import Truth


@dataclass(frozen=True)
class Score:
    """RMS of ‖e‖ over the run, the final ‖θ̃‖, and the published terms against the true ones."""

    tracking_error: float
    parameter_error: float
    true_positives: int
    false_positives: int
    false_negatives: int
    true_negatives: int

    @classmethod
    def of(cls, run: Run, truth: Truth) -> "Score":
        found, true = run.model.terms, truth.model.terms
        return cls(
            tracking_error=_rms(run.error_norms),
            parameter_error=float(np.linalg.norm(run.thetas[-1] - truth.theta)),
            true_positives=len(found & true),
            false_positives=len(found - true),
            false_negatives=len(true - found),
            true_negatives=len(truth.theta) - len(found | true),
        )

    @property
    def nonzeros(self) -> int:
        return self.true_positives + self.false_positives

    @property
    def exact(self) -> bool:
        """Whether the terms are the true ones and no others."""
        return self.false_positives == self.false_negatives == 0

    @property
    def precision(self) -> float | None:
        return self.true_positives / self.nonzeros if self.nonzeros else None

    @property
    def recall(self) -> float | None:
        true = self.true_positives + self.false_negatives
        return self.true_positives / true if true else None

    @property
    def f1(self) -> float:
        wrong = self.false_positives + self.false_negatives
        return 2 * self.true_positives / (2 * self.true_positives + wrong) if wrong else 1.0


def final_tracking_error(run: Run) -> float:
    """RMS of ‖e‖ over the last third of a run."""
    return _rms(run.error_norms[-max(len(run.times) // 3, 1) :])


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
