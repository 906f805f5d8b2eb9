"""The sensor noise in a window, measured apart from any error in the model."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.windows.window import Batch

_THIRD_DIFFERENCE_GAIN = 1 + 9 + 9 + 1
"""What a third difference, with its weights 1, −3, 3, −1, does to white noise's variance."""


class NoiseMeter:
    """A wrong model leaves a smooth residual, which a third difference removes. Noise stays."""

    def __init__(self, rows: int) -> None:
        self._rows = rows
        self._variance = np.zeros(rows)
        self.restart()

    def restart(self) -> None:
        self._recent = np.empty((0, self._rows))

    def measure(self, batch: Batch, residual_weights: Array) -> Array:
        """The variance that the noise gives to U_f − Y_f·θ of an averaged window, shape (n,)."""
        increments = np.einsum("mnk,nk->mn", batch.increments, residual_weights)
        series = np.concatenate([self._recent, increments])
        self._recent = series[-2:]
        if len(series) > 2:
            rough = series[2:] - 2.0 * series[1:-1] + series[:-2]
            # A window has two ends, each the mean of a batch's samples.
            share = 2.0 / (_THIRD_DIFFERENCE_GAIN * len(increments) * len(rough))
            self._variance = share * np.einsum("mn,mn->n", rough, rough)
        return self._variance
