"""The one estimator, which the controller and the log tool share."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.fit import Pace
from spicl_ros.learning.gains import Gains
from spicl_ros.learning.loads.loaded_fit import LoadedFit
from spicl_ros.learning.loads.loading import DOUBT, Weighed
from spicl_ros.learning.loads.scale import Belief, Scale
from spicl_ros.learning.pieces import Work
from spicl_ros.learning.problem import Problem
from spicl_ros.learning.step.estimate import Drive, Estimate
from spicl_ros.learning.surprises.contest import Contest
from spicl_ros.learning.terms.probation import PROBATION_SECONDS
from spicl_ros.learning.verdict import Verdict
from spicl_ros.learning.windows.collector import Collector
from spicl_ros.learning.windows.queue import Queue, Stretch
from spicl_ros.learning.windows.window import Batch, Span
from spicl_ros.model.status import Status
from spicl_ros.settings.settings import Settings

_START_UP_SECONDS = 4.0
"""The errors of a start-up tell terms apart once, and must not pass for an exciting reference."""


class Estimator:
    """Six steps, as in docs/method.md:

    1. form a window          `form_window`, every period
    2. decide whose it is     `review`, less often as the memory ages
    3. remember
    4. choose terms
    5. step                   `step`, every period
    6. judge                  `review` too, and read through `verdict`

    Each block of equations that share no coefficient with the others has a contest of its own.
    A recording is not `is_live`: all its windows are the machine's, and θ̂ is never stepped.
    """

    _scale: Scale | None

    def __init__(self, problem: Problem, settings: Settings, is_live: bool = True) -> None:
        self._problem, self._settings, self._is_live = problem, settings, is_live
        self._gains = Gains.from_settings(settings, problem)
        self._known = known_mass(settings)
        self.reset()

    def form_window(self, batch: Batch) -> Work[Span | None]:
        """The window that ends with this batch, which is kept for the next review."""
        if not batch.is_finite:
            self.restart_window()
            return None
        before = self._reading
        span = self._collector.add(batch, self._gains.window_length)
        if self._reading is not before:
            yield
            self._take_reading()
            self._recall()
        yield from self._estimate.stack_up(batch)
        return span

    def review(self) -> Work[None]:
        """Take the windows that have come since the last review through steps 2, 3, 4 and 6."""
        for contest in self._contests:
            contest.fit.seconds_watched += self._collector.seconds_since_review
        stretches = self._collector.take()
        heard = None if self.load_may_have_changed else self._reading
        pace = Pace(self._gains, self._collector.overlap, is_log=not self._is_live)
        yield
        for contest in self._contests:
            yield from self._review_block(contest, stretches, pace)
            yield
        if self._scale is not None and self._scale.reading is heard:
            self._scale.reading = None
        self._take_stock()
        yield
        self._recall()

    def _review_block(self, contest: Contest, stretches: list[Stretch], pace: Pace) -> Work[None]:
        latest = None
        for opening, windows in stretches:
            ours = yield from contest.decide_whose(opening, windows.of_rows(contest.rows), pace)
            if ours is not None:
                contest.fit.remember(latest := ours)
        if not stretches:
            contest.surprised_for = 0.0
        if latest is not None:
            yield from contest.fit.refit(pace)
            yield from contest.expect(latest)
        elif pace.is_log and contest.fit.memory.total.counts.any():
            # A search goes on from the last choice, so it may gain with no new window.
            yield from contest.fit.refit(pace)
        yield from contest.prepare_rivals(pace)

    def step(self, drive: Drive) -> None:
        """Advance θ̂ by one step of the law."""
        verdict = self.verdict
        heeded = verdict.unsettled if self._collector.is_resting else verdict.unsurprised
        self._estimate.step(drive, heeded)

    @property
    def theta(self) -> Array:
        return self._estimate.theta

    @property
    def steps_every_sample(self) -> bool:
        return self._estimate.is_explicit

    @property
    def seconds_since_review(self) -> float:
        return self._collector.seconds_since_review

    @property
    def review_due(self) -> bool:
        return self._collector.review_due

    def restart_window(self) -> None:
        """Call after any break in the samples."""
        self._collector.restart()
        self._estimate.restart_window()

    def set_gains(self, gains: Gains) -> None:
        self._gains = gains
        self._estimate.set_gains(gains)
        self._recall()

    def know_mass(self, mass: float | None) -> None:
        """What is carried from now on, or None."""
        self._known = mass
        if self._scale is not None:
            self._scale.know(mass)

    def change_load(self, mass: float | None) -> None:
        """In a recording, just after a review: the next windows have a load of their own."""
        self._known = mass
        self._contests[0].fit.open_episode(mass, None)

    @property
    def doubts_known_mass(self) -> bool:
        return self._known is not None and self._known == self.verdict.doubted_mass

    @property
    def load_may_have_changed(self) -> bool:
        """From a rest until the load has been weighed."""
        return self._scale is not None and self._scale.may_have_changed

    def reset(self) -> None:
        """Empty the memory and return to the starting model."""
        problem, settings = self._problem, self._settings
        notices_changes = self._is_live and settings["memory.forgets"]
        start_up = _START_UP_SECONDS if self._is_live else 0.0
        self._contests = [
            Contest(rows, problem.part(rows, columns, layout), notices_changes, start_up)
            for rows, columns, layout in problem.layout.blocks()
        ]
        queue, self._scale = Queue(), None
        if problem.loading is not None:
            self._contests[0].fit.open_episode(self._known, None)
            if notices_changes:
                self._scale = Scale(problem.loading, problem.possible, queue, self._known)
                # A saved model has the part that was in the hand then.
                self._scale.may_have_changed = bool(problem.start.any())
        self._collector = Collector(problem.layout, queue, self._scale)
        self._estimate = Estimate(problem, settings, self._gains, has_stack=self._is_live)
        self.has_settled = False
        """Whether a proven model has converged, or had the time to."""
        self._take_stock()
        self.set_gains(self._gains)

    @property
    def _reading(self) -> Weighed | None:
        return None if self._scale is None else self._scale.reading

    def _take_stock(self) -> None:
        verdict = self.verdict = Verdict(self._problem.layout, self._contests, self._estimate)
        is_ripe = (
            verdict.fit_status is Status.CONVERGED or verdict.fits[0].seconds >= PROBATION_SECONDS
        )
        self.has_settled |= verdict.is_proven and is_ripe
        self._take_reading()

    def _take_reading(self) -> None:
        """The scale's load goes before the memory's, until a review has caught up with it."""
        verdict, fit, loading = self.verdict, self._contests[0].fit, self._problem.loading
        if self._scale is not None and isinstance(fit, LoadedFit) and loading is not None:
            if (reading := self._scale.reading) is not None:
                variances = (DOUBT * reading.covariance + fit.level_covariance).diagonal()
                verdict.carry(loading.places, reading.load, np.sqrt(np.abs(variances)))
            is_tested = fit.has_predicted or verdict.is_proven or bool(fit.vouched.any())
            covariance = (reading or fit.memory.current.weighed).covariance
            self._scale.belief = Belief(
                self._in_use(),
                fit.weights,
                covariance,
                verdict.usual_error,
                is_tested,
                verdict.is_proven,
            )
        self._collector.expect(
            verdict.fitted, verdict.usual_error, verdict.unsettled_rows, verdict.age
        )

    def _in_use(self) -> Array:
        theta, reading, loading = (
            self._contests[0].fit.vouched,
            self._reading,
            self._problem.loading,
        )
        return loading.carrying(theta, reading.load) if reading and loading else theta

    def _recall(self) -> None:
        recalls = [fit.recall for fit in self.verdict.fits]
        if self._reading is not None:
            recalls = [recalls[0].moved_to(self._in_use())]
        self._estimate.recall(recalls)


def known_mass(settings: Settings) -> float | None:
    return settings["known_payload"] if settings["known_payload"] >= 0.0 else None
