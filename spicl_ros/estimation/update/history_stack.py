"""The paper's memory: N windows, chosen by Algorithm 1."""

import numpy as np

from spicl_ros.arrays import Array


class HistoryStack:
    """𝒴 = Σ Y_fᵀY_f / (1 + κ‖Y_f‖²) and 𝒰 = Σ Y_fᵀU_f / (1 + κ‖Y_f‖²), with the Frobenius norm.

    `windows` holds [Y_f, U_f], each of shape (n, p + 1), oldest first.
    """

    def __init__(self, parameters: int, size: int, target: float, improvement: float) -> None:
        self._parameters = parameters
        self._size = size
        self._target = target
        self._improvement = improvement
        self._kappa = 0.0
        self.windows: list[Array] = []
        self._sum_up()

    def set_kappa(self, kappa: float) -> None:
        """Normalise anew, the stored windows too."""
        self._kappa = kappa
        self._sum_up()

    def offer(self, window: Array) -> None:
        """Store a window, in place of the oldest one that Algorithm 1 allows, if any."""
        if len(self.windows) == self._size:
            replaced = self._oldest_replaceable(window)
            if replaced is None:
                return
            del self.windows[replaced]
        self.windows.append(window)
        self._sum_up()

    def _oldest_replaceable(self, window: Array) -> int | None:
        new = self._normalised(window)[:, :-1]
        with_new = self.information + new.T @ new
        for index, stored in enumerate(self.windows):
            old = self._normalised(stored)[:, :-1]
            smallest = _smallest_eigenvalue(with_new - old.T @ old)
            if self.smallest_eigenvalue >= self._target:
                if smallest >= self._target:
                    return index
            elif smallest > self._improvement * self.smallest_eigenvalue:
                return index
        return None

    def _normalised(self, window: Array) -> Array:
        return window / np.sqrt(1.0 + self._kappa * np.sum(window[:, :-1] ** 2))

    def _sum_up(self) -> None:
        rows = np.vstack(
            [np.zeros((0, self._parameters + 1)), *map(self._normalised, self.windows)]
        )
        self.information: Array = rows[:, :-1].T @ rows[:, :-1]
        self.evidence: Array = rows[:, :-1].T @ rows[:, -1]
        self.smallest_eigenvalue = _smallest_eigenvalue(self.information)


def _smallest_eigenvalue(matrix: Array) -> float:
    # Rounding can make a singular matrix's eigenvalue negative, where δ·λ_min would be no hurdle.
    return max(0.0, float(np.linalg.eigvalsh(matrix)[0]))
