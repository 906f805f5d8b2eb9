"""From batches of samples to a sparse least-squares model. Controller and log tool share it."""

from collections.abc import Iterator

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.learning.average_memory import Windows
from spicl_ros.learning.block import Block
from spicl_ros.learning.fit import Fit, Pace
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
        self._waiting: list[tuple[Array, Mask | bool, Array, Array]] = []
        self._time = self._reviewed_at = self._resting = self._seconds_waiting = 0.0
        self._overlap = 1.0
        self._every_row = np.ones(layout.rows, dtype=bool)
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
        usable = span.usable
        if self._resting > _RESTING_SECONDS_KEPT:
            usable = usable & self._knows_nothing
            if not usable.any():
                return span
        error = np.einsum("nk,nk->n", pair, self._residual_weights)
        if np.count_nonzero(usable & (error * error > _SURPRISE * noise + self._allowance)):
            self._review_period = _SHORTEST_REVIEW_PERIOD
        self._waiting.append((pair, usable & self._every_row, noise, batch.background))
        self._seconds_waiting += period
        self._overlap = span.length / period
        return span

    @property
    def seconds_since_review(self) -> float:
        return self._time - self._reviewed_at

    @property
    def review_due(self) -> bool:
        return self.seconds_since_review >= self._review_period - TIME_TOLERANCE

    def review(self, is_final: bool = False) -> Iterator[None]:
        """Put the waiting windows into the memory and choose the terms, pausing often."""
        for fit in self.fits:
            fit.seconds_watched += self.seconds_since_review
        self._reviewed_at = self._time
        windows, pace = self._take_windows(), Pace(self.gains, self._overlap, is_final)
        yield
        for rows, block in self._parts:
            yield from block.review(windows.of_rows(rows), pace)
            yield
        self._summarise()

    def conclude(self) -> None:
        """Review at once, as if no more data would come."""
        for _ in self.review(is_final=True):
            pass

    @property
    def fits(self) -> list[Fit]:
        """Each block's model in use."""
        return [block.fit for block in self.blocks]

    @property
    def undisturbed(self) -> Mask | None:
        """The terms of which the tracking error says something now. None: all of them."""
        return self._unsettled if self._resting > _RESTING_SECONDS_KEPT else self._unsurprised

    @property
    def status(self) -> Status:
        return Status.worst(block.status for block in self.blocks)

    @property
    def standard_errors(self) -> Array:
        return np.concatenate([fit.standard_errors for fit in self.fits])

    @property
    def indistinct(self) -> Mask:
        """The terms that the motion so far cannot tell from others."""
        return np.concatenate([fit.indistinct for fit in self.fits])

    def residual(self, theta: Array) -> float:
        """‖U_f − Y_f·θ‖ / ‖U_f‖ over the memory."""
        weights = self._layout.residual_weights(theta)
        totals = [(rows, block.fit.memory.total) for rows, block in self._parts]
        left = sum(total.residuals(weights[rows]).sum() for rows, total in totals)
        whole = sum(total.grams[:, -1, -1].sum() for _, total in totals)
        return float(np.sqrt(left / whole)) if whole else 0.0

    def _take_windows(self) -> Windows:
        # Rounded, so that how the stamps were stored cannot tip a trial's length.
        waiting, seconds = self._waiting, round(self._seconds_waiting, 5)
        self._waiting, self._seconds_waiting = [], 0.0
        if not waiting:
            nothing = np.zeros((0, self._layout.rows))
            pairs = np.zeros((0, *self._residual_weights.shape))
            return Windows(pairs, nothing, nothing, nothing, 0.0)
        pairs, usable, noise, background = map(np.array, zip(*waiting, strict=True))
        return Windows(pairs, usable, noise, background, seconds)

    def _summarise(self) -> None:
        blocks, fits = self.blocks, self.fits
        self.theta: Array = np.concatenate([fit.theta for fit in fits])
        self.is_proven = all(block.is_proven for block in blocks)
        self._residual_weights = self._layout.residual_weights(self.theta)
        self._allowance = np.concatenate([block.usual_error for block in blocks])
        rows, terms = self._layout.rows // len(blocks), self._layout.size // len(blocks)
        unsettled = [not (block.is_proven or block.fit.has_predicted) for block in blocks]
        self._knows_nothing, self._unsettled = (
            np.repeat(unsettled, rows),
            np.repeat(unsettled, terms),
        )
        calm = [not block.surprised_for for block in blocks]
        self._unsurprised = None if all(calm) else np.repeat(calm, terms)
        age = min(0.0 if block.is_in_doubt else block.fit.seconds_watched for block in blocks)
        period = max(_SHORTEST_REVIEW_PERIOD, _REVIEW_PERIOD_BY_AGE * age)
        self._review_period = min(period, _LONGEST_REVIEW_PERIOD)
