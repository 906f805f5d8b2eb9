"""Change detection for one block of equations: the model in use is tested against candidates."""

from collections import deque
from functools import reduce

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.estimation.actuators.change import ActuatorChange
from spicl_ros.estimation.actuators.driven_fit import DrivenFit
from spicl_ros.estimation.change_detection.candidate import Candidate, FormerModel, PredictionTest
from spicl_ros.estimation.change_detection.gate import InnovationGate
from spicl_ros.estimation.least_squares.fit import Fit, FitOptions
from spicl_ros.estimation.least_squares.sums import Sums, Windows
from spicl_ros.estimation.least_squares.validation import VALIDATION_SECONDS
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.work import Work
from spicl_ros.model.status import Status

_MISFIT_MARGIN = 10.0
"""A misfit is uneven: some windows have this many times its mean square."""

_SHARE_OF_TOLERANCE = 0.25
"""The gate admits this part of a poor fit's error. On clean data, less would give false alarms."""

_PREDICTING_SECONDS = 1.0
"""A wrong model predicts a shorter stretch by luck, and would then refuse the right windows."""

_QUARANTINE_SECONDS = 0.5
"""A push builds up, so the windows just before an outlier are not clean either."""

_INLIER_SECONDS = 2.5
"""A changed term may be too small to see for this long, and the candidates must outlive that."""

_MISFIT_LEFT_BY_REPAIR = 0.05
"""An uneven misfit has quiet stretches, and a repair must do better than those."""

_WORTH_A_REPAIR = 3.0
"""A misfit below this many smallest shares hides no term, so a candidate would only cost time."""

_RETURN_SECONDS = 0.4
"""A former model has nothing left to fit, so it needs only to rule out a chance crossing."""

_REPAIR_SECONDS = 4.0
"""An empty memory needs this long to find its terms, and any shorter one fits too easily."""

_LASTING_SECONDS = 20.0
"""A candidate that predicts only roughly should outlast a push, or the push would be learned."""

_TEST_SECONDS = 1.2
"""A fit to a push goes on predicting it for a moment. This is long enough for it to fail."""

_ROUGH_TEST_SECONDS, _ROUGH_RATIO = 4.8, 0.5
"""A test that tolerates misfit is easier to pass by chance, so it runs longer."""

_POOR_FIT_AFTER_SECONDS = 12.0
"""A model whose outliers outlast a push must not go on being reported as converged."""

_FORMER_MODELS = 3
"""Each is tested at every review, so their number bounds the work."""


class ChangeDetector:
    """The model in use is `fit`'s, and is given up only for one that predicts better.

    Once that model is validated, windows outside its innovation gate stay out of its memory. These
    outliers go to candidates: a changed plant, and a changed plant that the library cannot quite
    explain. If no candidate and no former model passes its prediction test, the windows were a
    disturbance, and are dropped.
    """

    def __init__(
        self, rows: slice, problem: Problem, notices_changes: bool, start_up_seconds: float
    ) -> None:
        self.rows, self._problem = rows, problem
        self._notices_changes = notices_changes
        kind = DrivenFit if problem.actuation else Fit
        self.fit: Fit = kind(problem, problem.start, problem.start_errors, start_up_seconds)
        self.changes = 0
        self.is_validated = False
        self.unexplained_for = 0.0
        """The outliers have lasted this many seconds. It is 0 while the model in use predicts."""
        nothing = np.zeros(problem.layout.rows)
        self.gate = InnovationGate(nothing + np.inf, nothing, problem.tolerance)
        self._least_misfit = nothing
        self._predicting_seconds = self._outlier_seconds = self._inlier_seconds = 0.0
        self._rests_on_start = True
        self._quarantine: list[Sums] = []
        self._candidates: list[Candidate | ActuatorChange] = []
        self._formers: deque[FormerModel] = deque(maxlen=_FORMER_MODELS)

    @property
    def suspects_change(self) -> bool:
        """Whether there was an outlier, and no long stretch of inliers has followed it yet."""
        return self._outlier_seconds > 0.0

    @property
    def usual_error(self) -> Array:
        """The squared error that a window of the memory's own size may have."""
        return self.gate.per_window(self.fit.memory.total)

    @property
    def status(self) -> Status:
        return (
            Status.POOR_FIT if self.unexplained_for > _POOR_FIT_AFTER_SECONDS else self.fit.status
        )

    def review(self, windows: Windows | None, options: FitOptions) -> Work[None]:
        """Assign the windows to a memory, and fit that memory again."""
        accepted = None
        if windows is None:
            self.unexplained_for = 0.0
        else:
            accepted = yield from self._assign(windows, options)
        if accepted is not None:
            self.fit.remember(accepted)
            yield from self.fit.refit(options)
            yield from self._update_gate(accepted)
        elif options.is_log and self.fit.memory.total.counts.any():
            # A search goes on from the last choice, so it may gain with no new window.
            yield from self.fit.refit(options)
        for candidate in self._candidates:
            yield from candidate.prepare(options)

    def _assign(self, windows: Windows, options: FitOptions) -> Work[Sums | None]:
        """Return the windows that the model in use may keep. A candidate may replace that model."""
        new = self.fit.memory.weigh(windows, options.gains.normalisation)
        if not new.counts.any():
            self.unexplained_for = 0.0
            return None
        yield
        for former in self._formers:
            if former.wins(new, self.fit):
                self._formers.remove(former)
                self._switch_to(former.fit, former.gate)
                return None
        for candidate in self._candidates:
            yield
            if candidate.wins(new, self.fit, options.gains):
                yield from candidate.fit.refit(options)
                candidate.fit.validate()
                self._switch_to(candidate.fit, candidate.gate)
                return None
        return self._gate_windows(new)

    def _update_gate(self, accepted: Sums) -> Work[None]:
        """Set the gate from how well the model in use explains its memory."""
        if not self._notices_changes:
            return
        yield
        fit, problem = self.fit, self._problem
        total, is_young = fit.memory.total, fit.seconds < VALIDATION_SECONDS
        counts = np.maximum(total.counts, 1.0)
        misfit = _MISFIT_MARGIN * fit.misfit(fit.validated) / counts
        share, noise = _SHARE_OF_TOLERANCE * problem.tolerance, fit.residual.noise / counts
        self.gate = InnovationGate(np.maximum(misfit, is_young * self._least_misfit), noise, share)
        if not self.is_validated:
            self._validate(accepted, InnovationGate(0.0 * noise, noise, problem.tolerance))
        shares = fit.residual.misfit / (total.energy + 1e-200)
        if shares.max() <= (_WORTH_A_REPAIR * problem.smallest_share) ** 2:
            self._candidates = []
        elif not self._candidates:
            # If a disturbance slipped in early, or the plant crept, new windows alone fit better.
            misfit = _MISFIT_LEFT_BY_REPAIR * shares.max() * total.energy / counts
            clean = InnovationGate(misfit, noise, problem.smallest_share)
            self._candidates = [
                Candidate(fit.restarted, clean, _REPAIR_SECONDS, PredictionTest(_TEST_SECONDS))
            ]

    def _gate_windows(self, new: Sums) -> Sums | None:
        """The windows that the memory may now have, if any."""
        if not self.is_validated:
            return new
        if self._is_outlier(new):
            if not self.suspects_change:
                self._candidates = self._change_candidates()
            self._outlier_seconds += new.seconds
            self.unexplained_for, self._inlier_seconds = self._outlier_seconds, 0.0
            self._quarantine = []
            return None
        self.unexplained_for = 0.0
        cleared, waiting = [], self._quarantine
        waiting.append(new)
        if self.suspects_change:
            self._inlier_seconds += new.seconds
            if self._inlier_seconds < _INLIER_SECONDS:
                return None
            self._outlier_seconds, self._candidates = 0.0, []
            # As a push builds up, so it fades.
            del waiting[: len(waiting) // 2]
        while sum(sums.seconds for sums in waiting[1:]) >= _QUARANTINE_SECONDS:
            cleared.append(waiting.pop(0))
        return reduce(Sums.plus, cleared) if cleared else None

    def _is_outlier(self, new: Sums) -> bool:
        """A term that the motion has only now excited is new information, and makes no outlier.

        So the test is on the fit of every term. A young memory fits anything that way, so it defers
        to a starting model that has been validated.
        """
        if self.gate.covers(self.fit.errors(new), new):
            return False
        if self._rests_on_start and self.fit.seconds < VALIDATION_SECONDS:
            return True
        return not self.gate.covers(self.fit.growth(new), new)

    def _validate(self, accepted: Sums, good: InnovationGate) -> None:
        """A model is validated by predicting windows that hold more than noise."""
        if not good.covers(self.fit.missed, accepted):
            self._predicting_seconds, self._rests_on_start = 0.0, False
        elif not good.covers(accepted.energy, accepted):
            self._predicting_seconds += accepted.seconds
        is_mature = self.fit.seconds >= VALIDATION_SECONDS
        self.is_validated = self._predicting_seconds >= _PREDICTING_SECONDS or is_mature

    def _change_candidates(self) -> list[Candidate | ActuatorChange]:
        fit, gate = self.fit, self.gate
        # A short memory need not be outlasted by much.
        outlasts = max(2.0 * fit.memory.total.seconds, _REPAIR_SECONDS)
        change = min(self._problem.change_seconds, outlasts)
        rough = PredictionTest(_ROUGH_TEST_SECONDS, ratio=_ROUGH_RATIO, strict=False)
        candidates: list[Candidate | ActuatorChange] = [
            Candidate(fit.restarted, gate, change, PredictionTest(_TEST_SECONDS)),
            Candidate(fit.restarted, gate, min(_LASTING_SECONDS, outlasts + rough.seconds), rough),
        ]
        if isinstance(fit, DrivenFit) and fit.is_measured.any():
            candidates.insert(
                0, ActuatorChange(fit, self._problem.layout, gate, PredictionTest(_TEST_SECONDS))
            )
        return candidates

    def _switch_to(self, fit: Fit, gate: InnovationGate) -> None:
        self._formers.appendleft(FormerModel(self.fit, self.gate, _RETURN_SECONDS))
        self.fit, self.changes = fit, self.changes + (not fit.has_equations_of(self.fit))
        self.gate, self._least_misfit = gate, gate.misfit
        self.is_validated, self._rests_on_start = True, False
        self.unexplained_for = self._outlier_seconds = 0.0
        self._quarantine, self._candidates = [], []
