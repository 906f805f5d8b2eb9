"""The monitor's learning: one estimator, which is replaced when the factors change."""

from dataclasses import replace

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.scheduler import Scheduler
from spicl_ros.control.watching.gauge import Gauge
from spicl_ros.control.watching.watch import Watch
from spicl_ros.learning.estimator import Estimator, known_mass
from spicl_ros.learning.gains import Gains
from spicl_ros.learning.pieces import Work, advance
from spicl_ros.settings.settings import Settings

_PIECES_PER_SECOND, _MOST_PIECES_PER_STEP = 2500, 100
"""Beside the estimator's own. That catches up on ten seconds of motion in about one."""


class Pupil:
    """The `estimator` in use goes on until its successor has caught up with the history."""

    def __init__(self, watch: Watch, gauge: Gauge, settings: Settings) -> None:
        self._watch, self._gauge, self._settings = watch, gauge, settings
        self._no_command = [0.0] * len(gauge.factors)
        self.reset()

    def reset(self) -> None:
        self._gauge.reset()
        self._watch.history.clear()
        self._catching_up: Work[None] | None = None
        self._take_up(self._successor(self._gauge.factors), self._gauge.factors)

    def tune(self, settings: Settings) -> None:
        self._tune(self.estimator, settings)
        self._settings = settings

    def record(self, t: float, fields: Floats) -> None:
        self._scheduler.record(t, self._no_command, fields, limited=False)

    def interrupt(self) -> None:
        self._scheduler.interrupt()

    def work(self, elapsed: float) -> None:
        self._scheduler.work()
        for _ in range(min(int(elapsed * _PIECES_PER_SECOND) + 1, _MOST_PIECES_PER_STEP)):
            is_up_to_date = self._gauge.factors is self._watch.factors
            if self._catching_up is None and not self._gauge.is_busy and is_up_to_date:
                break
            with np.errstate(all="ignore"):
                self._advance()

    def _advance(self) -> None:
        if self._catching_up is not None:
            self._catching_up = advance(self._catching_up)
            return
        self._gauge.work()
        old, new = self._watch.factors, self._gauge.factors
        if self._gauge.is_busy:
            return
        if self._gauge.has_offsets != self._expects_offsets:
            self._catching_up = self._learn_again(new)
        elif np.array_equal(old, new):
            self._watch.factors = new
        elif self._watch.history.is_whole or ((old != 0.0) & (new != old)).any():
            self._catching_up = self._learn_again(new)
        else:
            self._take_up(self.estimator, new)

    def _learn_again(self, factors: Array) -> Work[None]:
        successor = self._successor(factors)
        yield from self._watch.history.teach(successor, factors)
        self._take_up(successor, factors)

    def _successor(self, factors: Array) -> Estimator:
        """No motion could tell apart the terms of a joint that is left out. Offsets are free."""
        problem = self._watch.equations.problem
        heard = np.ones(problem.layout.size, dtype=bool)
        heard[problem.layout.own_places[factors == 0.0]] = False
        self._expects_offsets = self._gauge.has_offsets
        is_offset = np.array([term == "1" for _, term in self._watch.equations.terms.labels])
        prices = problem.prices * ~(is_offset & self._expects_offsets)
        problem = replace(
            problem, core=problem.core & heard, named=problem.named & heard, prices=prices
        )
        return Estimator(problem, self._settings)

    def _take_up(self, estimator: Estimator, factors: Array) -> None:
        self._tune(estimator, self._settings)
        estimator.restart_window()
        self._watch.scale(factors)
        self.estimator = estimator
        self._scheduler = Scheduler(self._watch, estimator, self._settings)

    def _tune(self, estimator: Estimator, settings: Settings) -> None:
        estimator.set_gains(Gains.from_settings(settings, self._watch.equations.problem))
        self._watch.known_mass = known_mass(settings)
        estimator.know_mass(self._watch.known_mass)
