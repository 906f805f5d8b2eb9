"""The model in use against its rivals, for one block of equations."""

from collections import deque
from functools import reduce

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.actuators.change import ActuatorChange
from spicl_ros.learning.actuators.driven_fit import DrivenFit
from spicl_ros.learning.fit import Fit, Pace
from spicl_ros.learning.loads.loaded_fit import LoadedFit
from spicl_ros.learning.memory.average import Sums, Windows
from spicl_ros.learning.pieces import Work
from spicl_ros.learning.problem import Problem
from spicl_ros.learning.surprises.allowance import Allowance
from spicl_ros.learning.surprises.rival import Former, Rival, Trial
from spicl_ros.learning.terms.probation import PROBATION_SECONDS
from spicl_ros.learning.windows.queue import Opening
from spicl_ros.model.status import Status

_MISFIT_MARGIN = 10.0
"""A misfit is uneven: some windows have this many times its mean square."""

_SHARE_OF_TOLERANCE = 0.25
"""Of a poor fit's share of an equation. On clean data, a smaller error would be a false alarm."""

_PROVING_SECONDS = 1.0
"""A wrong model predicts a shorter stretch by luck, and would then refuse the right windows."""

_QUARANTINE_SECONDS = 0.5
"""A push builds up, so the windows just before a surprise are not clean either."""

_CALM_SECONDS = 2.5
"""A changed term may be too small to see for this long, and the rivals must outlive that."""

_MISFIT_LEFT_BY_REPAIR = 0.05
"""An uneven misfit has quiet stretches, and a repair must do better than those."""

_WORTH_A_REPAIR = 3.0
"""Times a term's smallest share. A misfit below that hides no term, and a rival only costs time."""

_RETURN_SECONDS = 0.4
"""A former model has nothing left to fit, so it needs only to rule out a chance crossing."""

_REPAIR_SECONDS = 4.0
"""An empty memory needs this long to find its terms, and any shorter one fits too easily."""

_LASTING_SECONDS = 20.0
"""An account that predicts only roughly should outlast a push, or the push would be learned."""

_TRIAL_SECONDS = 1.2
"""A fit to a push goes on predicting it for a moment. This is long enough for it to fail."""

_ROUGH_TRIAL_SECONDS, _ROUGH_RATIO = 4.8, 0.5
"""A trial that tolerates misfit is easier to win by chance, so it runs longer."""

_POOR_FIT_AFTER_SECONDS = 12.0
"""A surprise that outlasts a push must not go on being reported as converged."""

_FORMER_MODELS = 3
"""Each is tested at every review, so their number bounds the work."""


class Contest:
    """The model in use is `fit`'s, and is given up only for one that predicts better.

    Once it is proven, windows that surprise it stay out of its memory. They go to rivals: a changed
    plant, and a changed plant that the library cannot quite explain. If neither they nor a former
    model wins its trial, the windows were a disturbance, and are dropped.
    """

    def __init__(
        self, rows: slice, problem: Problem, notices_changes: bool, start_up_seconds: float
    ) -> None:
        self.rows, self._problem = rows, problem
        self._notices_changes = notices_changes
        kind = LoadedFit if problem.loading else DrivenFit if problem.actuation else Fit
        self.fit: Fit = kind(problem, problem.start, problem.start_errors, start_up_seconds)
        self.changes = 0
        self.is_proven = False
        self.surprised_for = 0.0
        """Seconds of the present surprise, or 0 while the model in use predicts."""
        nothing = np.zeros(problem.layout.rows)
        self.allowance = Allowance(nothing + np.inf, nothing, problem.tolerance)
        self._least_misfit = nothing
        self._proving_seconds = self._doubt_seconds = self._calm_seconds = 0.0
        self._rests_on_start = True
        self._quarantine: list[Sums] = []
        self._rivals: list[Rival | ActuatorChange] = []
        self._formers: deque[Former] = deque(maxlen=_FORMER_MODELS)

    @property
    def is_in_doubt(self) -> bool:
        """Whether there was a surprise, and not yet a long calm."""
        return self._doubt_seconds > 0.0

    @property
    def usual_error(self) -> Array:
        """The squared error that a window of the memory's own size may have."""
        return self.allowance.per_window(self.fit.memory.total)

    @property
    def status(self) -> Status:
        return Status.POOR_FIT if self.surprised_for > _POOR_FIT_AFTER_SECONDS else self.fit.status

    def decide_whose(
        self, opening: Opening | None, windows: Windows, pace: Pace
    ) -> Work[Sums | None]:
        """The windows that the model in use may now remember, if any. A rival may replace it."""
        new = self.fit.memory.weigh(windows, pace.gains.normalisation)
        if not new.counts.any():
            self.surprised_for = 0.0
            return None
        yield
        if opening is not None:
            yield from self._open_episode(opening, new, pace)
        for former in self._formers:
            if former.wins(new, self.fit):
                self._formers.remove(former)
                self._take_up(former.fit, former.allowance)
                return None
        for rival in self._rivals:
            yield
            if rival.wins(new, self.fit, pace.gains):
                yield from rival.fit.refit(pace)
                rival.fit.vouch()
                self._take_up(rival.fit, rival.allowance)
                return None
        return self._sort(new)

    def expect(self, accepted: Sums) -> Work[None]:
        """Set the allowance from how well the model in use explains its memory."""
        if not self._notices_changes:
            return
        yield
        fit, problem = self.fit, self._problem
        total, is_young = fit.memory.total, fit.seconds < PROBATION_SECONDS
        counts = np.maximum(total.counts, 1.0)
        misfit = _MISFIT_MARGIN * fit.misfit(fit.vouched) / counts
        share, noise = _SHARE_OF_TOLERANCE * problem.tolerance, fit.residual.noise / counts
        self.allowance = Allowance(np.maximum(misfit, is_young * self._least_misfit), noise, share)
        if not self.is_proven:
            self._prove(accepted, Allowance(0.0 * noise, noise, problem.tolerance))
        shares = fit.residual.misfit / (total.energy + 1e-200)
        if shares.max() <= (_WORTH_A_REPAIR * problem.smallest_share) ** 2:
            self._rivals = []
        elif not self._rivals:
            # If a disturbance slipped in early, or the plant crept, new windows alone fit better.
            misfit = _MISFIT_LEFT_BY_REPAIR * shares.max() * total.energy / counts
            clean = Allowance(misfit, noise, problem.smallest_share)
            self._rivals = [Rival(fit.afresh, clean, _REPAIR_SECONDS, Trial(_TRIAL_SECONDS))]

    def prepare_rivals(self, pace: Pace) -> Work[None]:
        for rival in self._rivals:
            yield from rival.prepare(pace)

    def _open_episode(self, opening: Opening, first: Sums, pace: Pace) -> Work[None]:
        fit, waiting, self._quarantine = self.fit, self._quarantine, []
        if opening.is_sudden:
            self.changes += 1
            self._doubt_seconds, self._rivals = 0.0, []
        elif waiting and not self.is_in_doubt:
            fit.remember(reduce(Sums.plus, waiting))
        yield
        fit.open_episode(opening.known, first if opening.is_load else None, opening.is_sudden)
        for former in self._formers:
            yield
            former.open_episode(opening.known, first)
        for rival in self._rivals:
            yield
            yield from rival.open_episode(opening.known, first, pace)
        yield

    def _sort(self, new: Sums) -> Sums | None:
        """The windows that the memory may now have, if any."""
        if not self.is_proven:
            return new
        if self._is_surprise(new):
            if not self.is_in_doubt:
                self._rivals = self._challengers()
            self._doubt_seconds += new.seconds
            self.surprised_for, self._calm_seconds = self._doubt_seconds, 0.0
            self._quarantine = []
            return None
        self.surprised_for = 0.0
        cleared, waiting = [], self._quarantine
        waiting.append(new)
        if self.is_in_doubt:
            self._calm_seconds += new.seconds
            if self._calm_seconds < _CALM_SECONDS:
                return None
            self._doubt_seconds, self._rivals = 0.0, []
            # As a push builds up, so it fades.
            del waiting[: len(waiting) // 2]
        while sum(sums.seconds for sums in waiting[1:]) >= _QUARANTINE_SECONDS:
            cleared.append(waiting.pop(0))
        return reduce(Sums.plus, cleared) if cleared else None

    def _is_surprise(self, new: Sums) -> bool:
        """A term that the motion has only now brought out is news, and no surprise.

        So the test is on the fit of every term. A young memory fits anything that way, so it
        defers to a starting model that has proved itself.
        """
        if self.allowance.covers(self.fit.errors(new), new):
            return False
        if self._rests_on_start and self.fit.seconds < PROBATION_SECONDS:
            return True
        return not self.allowance.covers(self.fit.growth(new), new)

    def _prove(self, accepted: Sums, good: Allowance) -> None:
        """A model is proven by predicting, in windows that hold more than noise."""
        if not good.covers(self.fit.missed, accepted):
            self._proving_seconds, self._rests_on_start = 0.0, False
        elif not good.covers(accepted.energy, accepted):
            self._proving_seconds += accepted.seconds
        is_mature = self.fit.seconds >= PROBATION_SECONDS
        self.is_proven = self._proving_seconds >= _PROVING_SECONDS or is_mature

    def _challengers(self) -> list[Rival | ActuatorChange]:
        fit, allowance = self.fit, self.allowance
        # A short memory need not be outlasted by much.
        outlasts = max(2.0 * fit.memory.total.seconds, _REPAIR_SECONDS)
        change = min(self._problem.change_seconds, outlasts)
        rough = Trial(_ROUGH_TRIAL_SECONDS, ratio=_ROUGH_RATIO, strict=False)
        rivals: list[Rival | ActuatorChange] = [
            Rival(fit.afresh, allowance, change, Trial(_TRIAL_SECONDS)),
            Rival(fit.afresh, allowance, min(_LASTING_SECONDS, outlasts + rough.seconds), rough),
        ]
        if isinstance(fit, DrivenFit) and fit.is_measured.any():
            rivals.insert(
                0, ActuatorChange(fit, self._problem.layout, allowance, Trial(_TRIAL_SECONDS))
            )
        return rivals

    def _take_up(self, fit: Fit, allowance: Allowance) -> None:
        self._formers.appendleft(Former(self.fit, self.allowance, _RETURN_SECONDS))
        self.fit, self.changes = fit, self.changes + (not fit.has_equations_of(self.fit))
        self.allowance, self._least_misfit = allowance, allowance.misfit
        self.is_proven, self._rests_on_start = True, False
        self.surprised_for = self._doubt_seconds = 0.0
        self._quarantine, self._rivals = [], []
