"""The estimate θ̂ and the law that moves it."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.gains import Gains
from spicl_ros.learning.history_stack import HistoryStack
from spicl_ros.learning.layout import Layout
from spicl_ros.learning.projection import Ball
from spicl_ros.learning.window import Batch, Window
from spicl_ros.settings.settings import Settings


class Estimator:
    """θ̂̇ ∈ proj(Γ(Yᵀe + γ(𝒰 − 𝒴θ̂))) − λγΓ·SGN(θ̂)."""

    def __init__(self, layout: Layout, settings: Settings) -> None:
        self._layout = layout
        self._settings = settings
        self._ball = Ball(settings["projection.radius"], settings["projection.margin"])
        self._gains = Gains.from_settings(settings, layout.size)
        self.period = 0.0
        self.reset()

    def reset(self) -> None:
        """Empty the memory and return to the starting model."""
        settings = self._settings
        self.theta: Array = np.zeros(self._layout.size)
        self._window = Window(settings["T"], settings["memory.period"])
        self._stack = HistoryStack(
            self._layout.size,
            settings["memory.size"],
            settings["memory.target"],
            settings["memory.improvement"],
        )
        self.set_gains(self._gains)

    def set_gains(self, gains: Gains) -> None:
        self._gains = gains
        self._window.length = gains.window_length
        self._stack.set_kappa(gains.normalisation)

    def restart_window(self) -> None:
        """Call after any break in the samples."""
        self._window.restart()

    @property
    def excitation(self) -> float:
        """λ_min(𝒴)."""
        return self._stack.smallest_eigenvalue

    def learn(self, batch: Batch) -> None:
        """Advance θ̂ to the end of a batch."""
        window = self._window.add(batch)
        if window is not None and self._settings["memory.kind"] == "stack":
            self._stack.offer(np.hstack([self._layout.dense(window[:, :-1]), window[:, -1:]]))
        gains, theta, step = self._gains, self.theta, float(batch.durations.sum())
        recall = gains.memory * (self._stack.evidence - self._stack.information @ theta)
        rate = gains.adaptation * (self._layout.total(batch.drive) / step + recall)
        shrinkage = gains.sparsity * gains.memory * gains.adaptation * np.sign(theta)
        rate = self._ball.project(theta, rate, gains.adaptation) - shrinkage
        self.theta = self._ball.clip(theta + step * rate)
