"""The estimate θ̂, moved by the tracking error and by the memory."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.estimation.gains import Gains
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.update.history_stack import HistoryStack
from spicl_ros.estimation.update.projection import Ball
from spicl_ros.estimation.update.recall import Recall
from spicl_ros.estimation.update.update_law import UpdateLaw
from spicl_ros.estimation.windows.window import Batch, Window
from spicl_ros.estimation.work import Work
from spicl_ros.settings.settings import Settings


class Drive(NamedTuple):
    """∫Yᵀe dt over a step, and how strongly each coefficient acts back on it: Σ Yᵢ² / K."""

    integral: Array
    feedback: Array
    seconds: float


class Adaptation:
    """One law. The paper's is the case of a history `stack`, uniform weights and explicit steps."""

    def __init__(self, problem: Problem, settings: Settings, gains: Gains, has_stack: bool) -> None:
        self._problem, self._gains, size = problem, gains, problem.layout.size
        self.theta: Array = problem.start.copy()
        self.is_explicit: bool = settings["update.step"] == "explicit"
        self._normalises: bool = settings["update.normalise"]
        self._averages = settings["memory.kind"] == "average"
        self._adapts_weights = settings["sparsity.weights"] == "adaptive"
        self._ball = Ball(settings["projection.radius"], settings["projection.margin"])
        self.stack: HistoryStack | None = None
        if has_stack and settings["memory.kind"] == "stack":
            rules = (settings[f"memory.{name}"] for name in ("size", "target", "improvement"))
            self.stack = HistoryStack(size, *rules)
        self._stack_window = Window(gains.window_length, averaged=False)
        self._information = np.zeros((size, size))
        places = [columns for _, columns, _ in problem.layout.blocks()]
        self._blocks = [(each, np.ix_(each, each) if len(places) > 1 else ...) for each in places]

    def step(self, drive: Drive, heeded: Mask | None) -> None:
        """With the default memory, the drive moves only the `heeded` terms. None: all of them."""
        law, integral = self._law, drive.integral
        if heeded is not None and self._averages and self._gains.memory:
            integral = integral * heeded
        if self._normalises:
            # The drive is explicit, and stable only while hΓ‖Y‖² < K.
            integral = integral / (1.0 + 2.0 * drive.seconds * law.adaptation.dot(drive.feedback))
        step = law.explicit_step if self.is_explicit else law.implicit_step
        theta = step(self.theta, integral, drive.seconds)
        if math.isfinite(theta.dot(theta)):
            self.theta = self._problem.possible(theta)

    def set_gains(self, gains: Gains) -> None:
        """They act from the next `recall`."""
        self._gains, self._stack_window.length = gains, gains.window_length
        if self.stack is not None:
            self.stack.set_kappa(gains.normalisation)

    def restart_window(self) -> None:
        self._stack_window.restart()

    def stack_up(self, batch: Batch) -> Work[None]:
        """Offer the paper's memory, if there is one, the plain window that ends with this batch."""
        if self.stack is not None and (span := self._stack_window.add(batch)) is not None:
            yield
            regressor = self._problem.layout.dense(span.pair[:, :-1])
            usable = np.reshape(span.usable, (-1, 1))
            self.stack.offer(usable * np.hstack([regressor, span.pair[:, -1:]]))
            self.recall(self._recalls)

    def recall(self, recalls: Sequence[Recall]) -> None:
        """Compose the law from the gains, and from what each block's memory now says."""
        self._recalls, gains = recalls, self._gains
        join = self._problem.layout.join
        sizes = join([recall.information.diagonal() for recall in recalls])
        adaptation, weights = gains.adaptation, np.minimum(self._problem.prices, 1.0)
        if self._adapts_weights:
            weights = join([recall.weights for recall in recalls])
        known = self.is_heard = sizes > 1e-100
        if self._normalises:
            # Γ in units of each term's size. A term of which nothing is known yet stays put.
            adaptation = np.where(known, adaptation / np.where(known, sizes, 1.0), 0.0)
            weights = np.where(known, weights, 0.0)
        information, evidence = self._information, np.zeros(len(sizes))
        if (stack := self.stack) is not None:
            seen = known if self._normalises else np.ones_like(known)
            information = gains.memory * stack.information * np.outer(seen, seen)
            unseen = stack.information @ np.where(seen, 0.0, self.theta)
            evidence = gains.memory * (stack.evidence - unseen)
        elif self._averages:
            for (columns, square), recall in zip(self._blocks, recalls, strict=True):
                information[square] = gains.memory * recall.information
                evidence[columns] = gains.memory * recall.evidence
        penalty = gains.sparsity * gains.memory * weights
        self._law = UpdateLaw(adaptation, information, evidence, penalty, self._ball)
