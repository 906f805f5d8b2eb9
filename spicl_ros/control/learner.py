"""Learning, cut into pieces small enough to fit between two control steps."""

from collections.abc import Iterator

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.law import Floats, Law
from spicl_ros.learning.estimator import Estimator
from spicl_ros.learning.window import TIME_TOLERANCE
from spicl_ros.settings.settings import Settings

_DONE = object()


class Learner:
    """Gathers a period's samples, then works through them, a piece at each `work`.

    Pieces are counted in steps and not timed, so a run is the same on any computer.
    """

    def __init__(self, law: Law, settings: Settings) -> None:
        self._law = law
        self.estimator = Estimator(law.equations.problem, settings)
        self._period = settings["memory.period"] - TIME_TOLERANCE
        self._samples: list[Floats] = []
        self._job: Iterator[None] | None = None
        self._limited = self._fresh = False
        law.use(self.estimator.theta)

    def record(self, sample: Floats, limited: bool) -> None:
        """Keep one step. While the command is `limited`, its error says nothing about θ."""
        self._samples.append(sample)
        self._limited |= limited
        self._fresh = True
        if not limited:
            self._law.settle()

    def work(self) -> None:
        samples = self._samples
        if not self._fresh:
            return
        self._fresh = False
        if self.estimator.is_explicit and len(samples) > 1:
            with np.errstate(all="ignore"):
                self._step(np.array(samples[-2:]), self._limited)
            self._limited = False
        if samples[-1][0] - samples[0][0] >= self._period:
            self._finish_job()
            self._job = self._learn_from(samples, self._limited)
            self._samples, self._limited = samples[-1:], False
        if self._job is not None:
            with np.errstate(all="ignore"):
                if next(self._job, _DONE) is _DONE:
                    self._job = None

    def interrupt(self) -> None:
        """End the run of samples, so that no window spans this moment. θ̂ stays as it is."""
        if self._samples:
            theta = self.estimator.theta
            self._finish_job()
            self.estimator.theta = theta
            self._law.use(theta)
            self._samples, self._limited, self._fresh = [], False, False
            self._law.restart()
            self.estimator.restart_window()

    def reset(self) -> None:
        self.interrupt()
        self.estimator.reset()
        self._law.use(self.estimator.theta)

    def _finish_job(self) -> None:
        if self._job is not None:
            with np.errstate(all="ignore"):
                for _ in self._job:
                    pass
            self._job = None

    def _learn_from(self, rows: list[Floats], limited: bool) -> Iterator[None]:
        samples = np.array(rows)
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
        self._law.use(self.estimator.theta)
