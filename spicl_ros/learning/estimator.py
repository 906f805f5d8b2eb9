"""The estimate θ̂, moved by the tracking error and by the memory."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.gains import Gains
from spicl_ros.learning.history_stack import HistoryStack
from spicl_ros.learning.identifier import Identifier
from spicl_ros.learning.problem import Problem
from spicl_ros.learning.projection import Ball
from spicl_ros.learning.update_law import UpdateLaw
from spicl_ros.learning.window import Batch, Window
from spicl_ros.model.status import Status
from spicl_ros.settings.settings import Settings

_START_UP_SECONDS = 4.0
_CLOSE_SHARE = 0.02


class Drive(NamedTuple):
    """∫Yᵀe dt over a step, and how strongly each coefficient acts back on it: Σ Yᵢ² / K."""

    integral: Array
    feedback: Array
    seconds: float


class Estimator:
    """One law. The paper's is the case of a history stack, uniform weights and explicit steps."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self._problem = problem
        self._settings = settings
        self._ball = Ball(settings["projection.radius"], settings["projection.margin"])
        self._gains = Gains.from_settings(settings, problem.layout.size)
        self._kind = settings["memory.kind"]
        self.is_explicit: bool = settings["update.step"] == "explicit"
        self._normalises = settings["update.normalise"]
        self.reset()

    def reset(self) -> None:
        """Empty the memory and return to the starting model."""
        settings, size = self._settings, self._problem.layout.size
        self.theta: Array = self._problem.start.copy()
        self.identifier = Identifier(
            self._problem, self._gains, settings["memory.forgets"], _START_UP_SECONDS
        )
        self._stack_window = Window(settings["T"], averaged=False)
        self._stack = HistoryStack(
            size, settings["memory.size"], settings["memory.target"], settings["memory.improvement"]
        )
        self._information = np.zeros((size, size))
        self._block_columns = [columns for _, columns, _ in self._problem.layout.blocks()]
        self.set_gains(self._gains)

    def set_gains(self, gains: Gains) -> None:
        self._gains = self.identifier.gains = gains
        self._stack_window.length = gains.window_length
        if self._kind == "stack":
            self._stack.set_kappa(gains.normalisation)
        self._compose_law()

    def restart_window(self) -> None:
        """Call after any break in the samples."""
        self._stack_window.restart()
        self.identifier.restart_window()

    def remember(self, batch: Batch) -> Iterator[None]:
        """Give the memory a period's samples. Pauses after each small piece of the work."""
        if not batch.is_finite:
            self.restart_window()
            return
        self.identifier.observe(batch)
        if self._kind == "stack" and (span := self._stack_window.add(batch)) is not None:
            yield
            regressor = self._problem.layout.dense(span.pair[:, :-1])
            usable = np.reshape(span.usable, (-1, 1))
            self._stack.offer(usable * np.hstack([regressor, span.pair[:, -1:]]))
            self._compose_law()

    def review(self) -> Iterator[None]:
        """Bring the averaging memory and the weights up to date, pausing as `remember` does."""
        yield from self.identifier.review()
        yield
        self._compose_law()

    def step(self, drive: Drive) -> None:
        """Advance θ̂ by one step of the law."""
        law, integral = self._law, drive.integral
        heeded = self.identifier.undisturbed
        if heeded is not None and self._kind == "average" and self._gains.memory:
            integral = integral * heeded
        if self._normalises:
            # The drive is explicit, and stable only while hΓ‖Y‖² < K.
            integral = integral / (1.0 + 2.0 * drive.seconds * law.adaptation.dot(drive.feedback))
        step = law.explicit_step if self.is_explicit else law.implicit_step
        theta = step(self.theta, integral, drive.seconds)
        if math.isfinite(theta.dot(theta)):
            self.theta = self._problem.possible(theta)

    @property
    def uncertainties(self) -> Array:
        """The fit's standard errors, widened by how far θ̂ still is from that fit."""
        return np.hypot(self.identifier.standard_errors, self.theta - self.identifier.theta)

    @property
    def status(self) -> Status:
        """The fit's status, except that nothing has converged while θ̂ is far from the fit.

        That is the latest fit, or the one before it while new terms have yet to predict.
        """
        identifier = self.identifier
        if identifier.status is not Status.CONVERGED:
            return identifier.status
        tested = [fit.vouched if fit.has_predicted else fit.theta for fit in identifier.fits]
        for fitted in (identifier.theta, np.concatenate(tested)):
            close = 3.0 * identifier.standard_errors + _CLOSE_SHARE * np.abs(fitted)
            if (np.abs(self.theta - fitted) <= close).all():
                return Status.CONVERGED
        return Status.LEARNING

    @property
    def excitation(self) -> float:
        """The stack's λ_min(𝒴), or else the least share of a term that no others mimic."""
        if self._kind == "stack":
            return self._stack.smallest_eigenvalue
        return min(fit.excitation for fit in self.identifier.fits)

    def _compose_law(self) -> None:
        gains, recalls = self._gains, [fit.recall for fit in self.identifier.fits]
        sizes = np.concatenate([recall.information.diagonal() for recall in recalls])
        adaptation, weights = gains.adaptation, np.minimum(self._problem.prices, 1.0)
        if self._settings["sparsity.weights"] == "adaptive":
            weights = np.concatenate([recall.weights for recall in recalls])
        known = sizes > 1e-100
        if self._normalises:
            # Γ in units of each term's size. A term of which nothing is known yet stays put.
            adaptation = np.where(known, adaptation / np.where(known, sizes, 1.0), 0.0)
            weights = np.where(known, weights, 0.0)
        information, evidence = self._information, np.zeros(len(sizes))
        if self._kind == "stack":
            seen = known if self._normalises else np.ones_like(known)
            information = gains.memory * self._stack.information * np.outer(seen, seen)
            unseen = self._stack.information @ np.where(seen, 0.0, self.theta)
            evidence = gains.memory * (self._stack.evidence - unseen)
        elif self._kind == "average":
            for columns, recall in zip(self._block_columns, recalls, strict=True):
                information[columns, columns] = gains.memory * recall.information
                evidence[columns] = gains.memory * recall.evidence
        penalty = gains.sparsity * gains.memory * weights
        self._law = UpdateLaw(adaptation, information, evidence, penalty, self._ball)
