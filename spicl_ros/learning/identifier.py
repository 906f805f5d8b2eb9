"""From batches of samples to a sparse least-squares model. Controller and log tool share it."""

from collections.abc import Iterator

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.learning.average_memory import Windows
from spicl_ros.learning.block import Block
from spicl_ros.learning.gains import Gains
from spicl_ros.learning.noise import NoiseMeter
from spicl_ros.learning.problem import Problem
from spicl_ros.learning.window import TIME_TOLERANCE, Batch, Span, Window
from spicl_ros.model.status import Status

_SHORTEST_REVIEW_PERIOD = 0.2
_LONGEST_REVIEW_PERIOD = 2.0
_REVIEW_PERIOD_BY_AGE = 0.07
_RESTING_SECONDS_KEPT = 1.0
_SURPRISE = 25.0


class Identifier:
    """`observe` is cheap and runs every period. `review` does the rest, less often with time."""

    def __init__(
        self, problem: Problem, gains: Gains, notices_changes: bool, start_up_seconds: float
    ) -> None:
        self.gains = gains
        self._layout = layout = problem.layout
        self._parts = [
            (rows, Block(problem.part(rows, columns, part), notices_changes, start_up_seconds))
            for rows, columns, part in layout.blocks()
        ]
        self.blocks = [block for _, block in self._parts]
        self._window = Window(gains.window_length, averaged=True)
        self._noise_meter = NoiseMeter(layout.rows)
        self._waiting: list[tuple[float, Array, Mask | bool, Array, Array]] = []
        self._trusted_from = np.zeros(layout.rows)
        self._time = self._reviewed_at = self._resting = self._seconds_waiting = 0.0
        self._overlap = 1.0
        self._summarise()

    def restart_window(self) -> None:
        self._window.restart()
        self._noise_meter.restart()

    def observe(self, batch: Batch) -> Span | None:
        """Form the window that ends with this batch, and keep it for the next review."""
        period = sum(batch.durations.tolist())
        self._time += period
        self._resting = 0.0 if batch.moving else self._resting + period
        self._window.length = self.gains.window_length
        span = self._window.add(batch)
        noise = self._noise_meter.measure(batch, self._residual_weights)
        if span is None:
            return None
        pair, noise = span.pair / span.length, noise / span.length**2
        error = np.einsum("nk,nk->n", pair, self._residual_weights)
        if np.count_nonzero(span.usable & (error * error > _SURPRISE * noise + self._allowance)):
            self._review_period = _SHORTEST_REVIEW_PERIOD
        elif self._resting > _RESTING_SECONDS_KEPT:
            return span
        self._waiting.append((self._time, pair, span.usable, noise, batch.background))
        self._seconds_waiting += period
        self._overlap = span.length / period
        return span

    @property
    def seconds_since_review(self) -> float:
        return self._time - self._reviewed_at

    @property
    def review_due(self) -> bool:
        return self.seconds_since_review >= self._review_period - TIME_TOLERANCE

    def review(self) -> Iterator[None]:
        """Put the waiting windows into the memory and choose the terms, pausing often."""
        for block in self.blocks:
            block.seconds_watched += self.seconds_since_review
        self._reviewed_at = self._time
        windows = self._take_windows()
        yield
        for rows, block in self._parts:
            changes = block.changes
            yield from block.review(windows.of_rows(rows), self.gains, self._overlap)
            if block.changes > changes:
                # The next windows may still reach back across the change.
                self._trusted_from[rows] = self._time + 1.5 * self.gains.window_length
            yield
        self._summarise()

    def conclude(self) -> None:
        """Review at once, as if no more data would come."""
        for block in self.blocks:
            block.is_final = True
        for _ in self.review():
            pass

    @property
    def status(self) -> Status:
        return Status.worst(block.status for block in self.blocks)

    @property
    def standard_errors(self) -> Array:
        return np.concatenate([block.standard_errors for block in self.blocks])

    @property
    def indistinct(self) -> Mask:
        """The terms that the motion so far cannot tell from others."""
        return np.concatenate([block.indistinct for block in self.blocks])

    def residual(self, theta: Array) -> float:
        """‖U_f − Y_f·θ‖ / ‖U_f‖ over the memory."""
        weights = self._layout.residual_weights(theta)
        left = sum(block.memory.total.residuals(weights[rows]).sum() for rows, block in self._parts)
        whole = sum(block.memory.total.grams[:, -1, -1].sum() for block in self.blocks)
        return float(np.sqrt(left / whole)) if whole else 0.0

    def _take_windows(self) -> Windows:
        waiting, seconds = self._waiting, self._seconds_waiting
        self._waiting, self._seconds_waiting = [], 0.0
        if not waiting:
            nothing = np.zeros((0, self._layout.rows))
            pairs = np.zeros((0, *self._residual_weights.shape))
            return Windows(pairs, nothing, nothing, nothing, 0.0)
        times, pairs, usable, noise, background = map(np.array, zip(*waiting, strict=True))
        usable = usable.reshape(len(times), -1) & (times[:, None] >= self._trusted_from)
        return Windows(pairs, usable, noise, background, seconds)

    def _summarise(self) -> None:
        self.theta: Array = np.concatenate([block.theta for block in self.blocks])
        self._residual_weights = self._layout.residual_weights(self.theta)
        self._allowance = np.concatenate([block.detector.allowance for block in self.blocks])
        age = min(block.seconds_watched for block in self.blocks)
        period = max(_SHORTEST_REVIEW_PERIOD, _REVIEW_PERIOD_BY_AGE * age)
        self._review_period = min(period, _LONGEST_REVIEW_PERIOD)
