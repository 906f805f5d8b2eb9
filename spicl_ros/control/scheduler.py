"""When learning runs: in pieces that are small enough to fit between two control steps."""

import array
from collections.abc import Callable

import numpy as np

from spicl_ros.arrays import Floats
from spicl_ros.control.laws.law import Regressor
from spicl_ros.control.laws.samples import Samples
from spicl_ros.estimation.assessment import Estimate
from spicl_ros.estimation.estimator import SparseEstimator
from spicl_ros.estimation.work import Work, advance, finish
from spicl_ros.readings import TIME_TOLERANCE
from spicl_ros.settings.settings import Settings

_PIECES_PER_SECOND = 500
"""Learning keeps the same pace at any rate of the states, so a slow loop does more at each step."""

_MOST_PIECES_PER_STEP = 50


class Scheduler:
    """Gathers a period's samples, then has the estimator work through them, a piece at a time.

    A review of the memory may take several periods, and gets the steps that are left over.
    Pieces are counted and not timed, so a run is the same on any computer. Each new estimate goes
    to `use`. If learning raises an error, that is kept as `failure`, and learning stops.
    """

    def __init__(
        self,
        regressor: Regressor,
        estimator: SparseEstimator,
        use: Callable[[Estimate], None],
        settings: Settings,
    ) -> None:
        self._regressor, self._estimator, self._use = regressor, estimator, use
        self.failure = ""
        self._period = settings["memory.period"] - TIME_TOLERANCE
        self._steps_every_sample = estimator.steps_every_sample
        self._numbers = array.array("d")
        self._began_at = 0.0
        self._latest: tuple[float, Floats] | None = None
        self._last_of_burst: tuple[float, Floats] | None = None
        self._period_work: Work[None] | None = None
        self._review: Work[None] | None = None
        self._pieces = 1
        self._limited = False
        use(estimator.estimate)

    def record(self, t: float, command: Floats, fields: Floats, limited: bool) -> None:
        """Keep one step as a sample. The error of a `limited` command says nothing about θ."""
        if self.failure:
            return
        sample = [t, *command, *fields]
        if burst_seconds := self._regressor.burst_seconds:
            # Of a burst, only the last state is as new as its stamp, and only its command acts.
            last, self._last_of_burst = self._last_of_burst, (t, sample)
            if last is None or t - last[0] < burst_seconds:
                return
            t, sample = last
        else:
            self._last_of_burst = None
        if not self._numbers:
            self._began_at = t
        self._numbers.fromlist(sample)
        self._latest = t, sample
        if limited:
            self._limited = True

    def work(self) -> None:
        if self._latest is None:
            return
        (t, latest), self._latest = self._latest, None
        is_due = t - self._began_at >= self._period
        if is_due or self._period_work or self._review or self._steps_every_sample:
            try:
                with np.errstate(all="ignore"):
                    self._work(t, latest, is_due)
            except Exception as error:  # Whatever it is, control must go on with the model it has.
                self.freeze(error)

    def freeze(self, error: Exception) -> None:
        self.failure = f"learning is frozen until a reset, because it failed: {error!r}"
        self._latest = self._period_work = self._review = None

    def _work(self, t: float, latest: Floats, is_due: bool) -> None:
        if self._steps_every_sample and len(self._numbers) > len(latest):
            finish(self._step(self._samples(self._numbers[-2 * len(latest) :]), self._limited))
            self._limited = False
        if is_due:
            self._begin_period(t, latest)
        for _ in range(self._pieces):
            self._advance()

    def interrupt(self) -> None:
        """End the run of samples, so that no window spans this moment. θ̂ stays as it is."""
        self._last_of_burst = None
        if self._numbers:
            self._numbers = array.array("d")
            self._latest = self._period_work = None
            self._limited = False
            self._regressor.restart()
            self._estimator.restart_window()
            self._use(self._estimator.estimate)

    def reset(self) -> None:
        self.interrupt()
        self._review, self.failure = None, ""
        self._estimator.reset()
        self._use(self._estimator.estimate)

    def _samples(self, numbers: "array.array[float]") -> Samples:
        return np.frombuffer(numbers, self._regressor.sample_type)

    def _begin_period(self, t: float, latest: Floats) -> None:
        while self._period_work:
            self._advance()
        samples = self._samples(self._numbers)
        step = (t - self._began_at) / (len(samples) - 1)
        self._pieces = min(max(1, int(step * _PIECES_PER_SECOND + 0.6)), _MOST_PIECES_PER_STEP)
        self._period_work = self._learn_from(samples, self._limited)
        self._numbers, self._began_at, self._limited = array.array("d", latest), t, False

    def _advance(self) -> None:
        if self._period_work:
            self._period_work = advance(self._period_work)
            if not (self._period_work or self._review) and self._estimator.review_due:
                self._review = self._estimator.review()
        elif self._review:
            self._review = advance(self._review)

    def _learn_from(self, samples: Samples, limited: bool) -> Work[None]:
        batch = yield from self._regressor.batch(samples, self._estimator.assessment.fitted)
        yield
        if not self._steps_every_sample:
            yield from self._step(samples, limited)
            yield
        if batch is not None:
            yield from self._estimator.form_window(batch)

    def _step(self, samples: Samples, limited: bool) -> Work[None]:
        estimator, drive = self._estimator, self._regressor.drive(samples)
        yield
        estimator.step(drive._replace(integral=0.0 * drive.integral) if limited else drive)
        yield
        self._use(estimator.estimate)
