"""The monitor's estimator, which is rebuilt by replay when the current calibration changes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.monitoring.calibration import CurrentCalibration
from spicl_ros.control.monitoring.regression import EffortRegression
from spicl_ros.control.scheduler import Scheduler
from spicl_ros.estimation.assessment import Estimate
from spicl_ros.estimation.estimator import SparseEstimator, stated_mass
from spicl_ros.estimation.gains import Gains
from spicl_ros.estimation.work import Work, advance
from spicl_ros.settings.settings import Settings

_PIECES_PER_SECOND, _MOST_PIECES_PER_STEP = 2500, 100
"""Replay does this much work beside the estimator's own, and covers ten seconds in about one."""


class ReplayLearner:
    """The `estimator` in use goes on until its successor has caught up with the replay buffer."""

    def __init__(
        self,
        regression: EffortRegression,
        calibration: CurrentCalibration,
        use: Callable[[Estimate], None],
        settings: Settings,
    ) -> None:
        self._regression, self._calibration, self._settings = regression, calibration, settings
        self._use = use
        self._no_command = [0.0] * len(calibration.factors)
        self.reset()

    def reset(self) -> None:
        self._calibration.reset()
        self._regression.replay_buffer.clear()
        self._catching_up: Work[None] | None = None
        self._switch_to(self._successor(self._calibration.factors), self._calibration.factors)

    def tune(self, settings: Settings) -> None:
        self._tune(self.estimator, settings)
        self._settings = settings

    @property
    def failure(self) -> str:
        return self._scheduler.failure

    def record(self, t: float, fields: Floats) -> None:
        self._scheduler.record(t, self._no_command, fields, limited=False)

    def interrupt(self) -> None:
        self._scheduler.interrupt()

    def work(self, elapsed: float) -> None:
        self._scheduler.work()
        for _ in range(min(int(elapsed * _PIECES_PER_SECOND) + 1, _MOST_PIECES_PER_STEP)):
            is_up_to_date = self._calibration.factors is self._regression.factors
            is_idle = self._catching_up is None and not self._calibration.is_busy and is_up_to_date
            if is_idle or self.failure:
                break
            try:
                with np.errstate(all="ignore"):
                    self._advance()
            except Exception as error:  # Whatever it is, the monitor goes on with its model.
                self._scheduler.freeze(error)

    def _advance(self) -> None:
        if self._catching_up is not None:
            self._catching_up = advance(self._catching_up)
            return
        self._calibration.work()
        old, new = self._regression.factors, self._calibration.factors
        if self._calibration.is_busy:
            return
        if self._calibration.has_offsets != self._expects_offsets:
            self._catching_up = self._learn_again(new)
        elif np.array_equal(old, new):
            self._regression.factors = new
        elif self._regression.replay_buffer.is_whole or ((old != 0.0) & (new != old)).any():
            self._catching_up = self._learn_again(new)
        else:
            self._switch_to(self.estimator, new)

    def _learn_again(self, factors: Array) -> Work[None]:
        successor = self._successor(factors)
        yield from self._regression.replay_buffer.replay(successor, factors)
        self._switch_to(successor, factors)

    def _successor(self, factors: Array) -> SparseEstimator:
        """No motion could tell apart the terms of a joint that is left out. Offsets are free."""
        problem = self._regression.equations.problem
        is_used = np.ones(problem.layout.size, dtype=bool)
        is_used[problem.layout.own_places[factors == 0.0]] = False
        self._expects_offsets = self._calibration.has_offsets
        is_offset = np.array([term == "1" for _, term in self._regression.equations.terms.labels])
        prices = problem.prices * ~(is_offset & self._expects_offsets)
        problem = replace(
            problem, core=problem.core & is_used, named=problem.named & is_used, prices=prices
        )
        return SparseEstimator(problem, self._settings)

    def _switch_to(self, estimator: SparseEstimator, factors: Array) -> None:
        self._tune(estimator, self._settings)
        estimator.restart_window()
        self._regression.scale(factors)
        self.estimator = estimator
        self._scheduler = Scheduler(self._regression, estimator, self._use, self._settings)

    def _tune(self, estimator: SparseEstimator, settings: Settings) -> None:
        estimator.set_gains(Gains.from_settings(settings, self._regression.equations.problem))
        self._regression.known_mass = stated_mass(settings)
        estimator.state_mass(self._regression.known_mass)
