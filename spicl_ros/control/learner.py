"""Learning, cut into pieces small enough to fit between two control steps."""

import array
from collections.abc import Iterator

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.law import Floats, Law
from spicl_ros.learning.estimator import Estimator
from spicl_ros.learning.window import TIME_TOLERANCE
from spicl_ros.settings.settings import Settings

_PIECES_PER_SECOND = 500
_MOST_PIECES_PER_STEP = 50
_DONE = object()


class Learner:
    """Gathers a period's samples, then works through them, a piece at each `work`.

    A review of the memory may take several periods, and gets the steps that are left over.
    Pieces are counted and not timed, so a run is the same on any computer.
    """

    def __init__(self, law: Law, settings: Settings) -> None:
        self._law = law
        self.estimator = Estimator(law.equations.problem, settings)
        self._period = settings["memory.period"] - TIME_TOLERANCE
        self._samples = array.array("d")
        self._latest: Floats | None = None
        self._period_work: Iterator[None] | None = None
        self._review: Iterator[None] | None = None
        self._newest: Floats | None = None
        self._pieces = 1
        self._limited = False
        law.use(self.estimator.theta)

    def record(self, sample: Floats, limited: bool) -> None:
        """Keep one step. While the command is `limited`, its error says nothing about θ."""
        if burst_seconds := self._law.burst_seconds:
            # Of a burst, only the last state is as new as its stamp, and only its command acts.
            last, self._newest = self._newest, sample
            if last is None or sample[0] - last[0] < burst_seconds:
                return
            sample = last
        else:
            self._newest = None
        self._samples.fromlist(sample)
        self._latest = sample
        if limited:
            self._limited = True

    def work(self) -> None:
        latest, samples = self._latest, self._samples
        if latest is None:
            return
        self._latest = None
        if self.estimator.is_explicit and len(samples) > len(latest):
            with np.errstate(all="ignore"):
                self._step(np.array(samples[-2 * len(latest) :]).reshape(2, -1), self._limited)
            self._limited = False
        if latest[0] - samples[0] >= self._period:
            self._begin_period(latest)
        if self._period_work or self._review:
            with np.errstate(all="ignore"):
                for _ in range(self._pieces):
                    self._advance()

    def interrupt(self) -> None:
        """End the run of samples, so that no window spans this moment. θ̂ stays as it is."""
        self._newest = None
        if self._samples:
            self._samples = array.array("d")
            self._latest = self._period_work = None
            self._limited = False
            self._law.restart()
            self.estimator.restart_window()

    def reset(self) -> None:
        self.interrupt()
        self._review = None
        self.estimator.reset()
        self._law.use(self.estimator.theta)

    def _begin_period(self, latest: Floats) -> None:
        with np.errstate(all="ignore"):
            while self._period_work:
                self._advance()
        samples = np.frombuffer(self._samples).reshape(-1, len(latest))
        step = (latest[0] - self._samples[0]) / (len(samples) - 1)
        self._pieces = min(max(1, int(step * _PIECES_PER_SECOND + 0.6)), _MOST_PIECES_PER_STEP)
        self._period_work = self._learn_from(samples, self._limited)
        self._samples, self._limited = array.array("d", latest), False

    def _advance(self) -> None:
        if self._period_work:
            if next(self._period_work, _DONE) is _DONE:
                self._period_work = None
                if not self._review and self.estimator.identifier.review_due:
                    self._review = self.estimator.review()
        elif self._review and next(self._review, _DONE) is _DONE:
            self._review = None

    def _learn_from(self, samples: Array, limited: bool) -> Iterator[None]:
        batch = yield from self._law.batch(samples)
        yield
        if not self.estimator.is_explicit:
            self._step(samples, limited)
            yield
        if batch is not None:
            yield from self.estimator.remember(batch)

    def _step(self, samples: Array, limited: bool) -> None:
        drive = self._law.drive(samples)
        self.estimator.step(drive._replace(integral=0.0 * drive.integral) if limited else drive)
        self._law.use(self.estimator.theta, self.estimator.identifier.is_proven)
