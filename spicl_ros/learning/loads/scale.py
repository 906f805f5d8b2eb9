"""Weighs a new load within a fraction of a second, which a review of the memory could not."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.loads.loading import DIFFERENT, DOUBT, Loading, Weighed, usable_weights
from spicl_ros.learning.windows.queue import Entry, Opening, Queue

_REST_SECONDS = 0.2
"""No gripper is quicker, and joints that only turn round together are."""

_WEIGHING_SECONDS = 0.55
"""Of motion. Over less, a push in almost any direction looks like some load."""

_FIRST_GLANCE_SECONDS = 0.2
"""Less motion than this is a jolt, as when a part is taken, and tells nothing."""

_LAST_GLANCE_SECONDS = 0.35
"""Of a move that has ended. A part that was lost late in it leaves no more."""

_GLANCE_SECONDS = 0.045
"""Between two weighings, which would be all but the same if they came sooner."""

_CLEAR_WIN = 0.25
"""Of the old load's χ². In mid-move, a load that explains less of a surprise is not its cause."""

_OTHER_MASS, _SHIFTED = 9.0, 20.0
"""A χ², and times the usual one. The same mass with another centre is mostly a better weighing."""

_MOST_LEFT = 0.25
"""Of any joint's squared effort. A young model that lacks friction would take it for a load."""

_MISWEIGHED, _MISWEIGHED_AFTER_REST = 0.03, 0.06
"""Of the old load's χ². Torque constants are unsure, so a new load leaves some of its own size,
and more where it cannot be lighter than none. After a rest, a new load is the likelier cause."""


class Belief(NamedTuple):
    """The model in use, the `weights` of its χ², its load's covariance, and the usual error.

    One that `is_proven` knows a push from a load. One that is neither `tested` nor a starting
    model weighs nothing.
    """

    theta: Array
    weights: Array
    covariance: Array
    usual_error: Array
    is_tested: bool
    is_proven: bool


class Scale:
    """After a rest, it holds the first windows back, and they open an episode.

    After an alarm in mid-move, the latest windows open one if a new load explains them. Meanwhile
    its `reading` is ahead of the memory's.
    """

    belief: Belief

    def __init__(
        self,
        loading: Loading,
        possible: Callable[[Array], Array],
        queue: Queue,
        known: float | None,
    ) -> None:
        self._loading, self._possible, self._queue = loading, possible, queue
        self._known = known
        self.reading: Weighed | None = None
        self.may_have_changed = False
        """From a rest until the load has been weighed."""
        self._held: list[Entry] = []
        self._has_moved, self._came_suddenly, self._explained = False, False, 0
        self._rested = self._since_glance = self._alert_for = 0.0

    def know(self, mass: float | None) -> None:
        if mass != self._known:
            self._begin()
            self._known, self.may_have_changed = mass, True

    def note_motion(self, is_still: bool, period: float) -> None:
        before, self._rested = self._rested, is_still * (self._rested + period)
        if before < _REST_SECONDS <= self._rested and self._has_moved:
            self._begin()
            self.may_have_changed = True

    def put(self, entry: Entry, is_alarming: bool) -> None:
        is_usable = bool(entry.usable.any())
        self._has_moved |= is_usable
        if not (is_usable and self.may_have_changed):
            self._queue.put(entry)
        if not is_usable:
            return
        self._held.append(entry)
        self._alert_for -= entry.period
        if is_alarming and self.belief.is_proven:
            self._alert_for = _WEIGHING_SECONDS
        if not self.may_have_changed:
            self._keep_latest(_WEIGHING_SECONDS)
        self._since_glance += entry.period
        if self._since_glance >= _GLANCE_SECONDS:
            self._glance(_WEIGHING_SECONDS)

    @property
    def _held_seconds(self) -> float:
        return sum(entry.period for entry in self._held)

    def _keep_latest(self, seconds: float) -> None:
        while self._held and self._held_seconds - self._held[0].period >= seconds:
            del self._held[0]

    def _begin(self) -> None:
        """The motion is over, so what there is of it must do."""
        if not self.may_have_changed:
            self._keep_latest(_LAST_GLANCE_SECONDS)
        self._glance(_FIRST_GLANCE_SECONDS)
        self._held, self._alert_for, self._explained = [], 0.0, 0

    def _glance(self, enough: float) -> None:
        self._since_glance, is_sudden, seconds = 0.0, not self.may_have_changed, self._held_seconds
        if seconds < (enough if is_sudden else _FIRST_GLANCE_SECONDS):
            return
        if is_sudden and self._alert_for <= 0.0:
            return
        is_load = self._weigh(is_sudden) if self.belief.is_tested else True
        if is_load:
            self._explained = len(self._held)
        if seconds >= enough and (is_load or not is_sudden):
            # What a load explained before a push began is still that load's.
            clean = self._explained or len(self._held)
            self._queue.open(
                Opening(self._known, is_sudden, self._explained > 0), self._held[:clean]
            )
            for entry in self._held[clean:]:
                self._queue.put(entry, apart=entry is self._held[clean])
            self._came_suddenly = is_sudden
            self.may_have_changed, self._alert_for = False, _WEIGHING_SECONDS * (not is_load)

    def _weigh(self, is_sudden: bool) -> bool:
        """Whether a load explains the held windows. If so, it is read, and put in their terms."""
        loading, belief, held = self._loading, self.belief, self._held
        pairs, context = np.array([e.pair for e in held]), np.array([e.context for e in held])
        usable = np.array([entry.usable for entry in held])
        regressor, theta = pairs[..., loading.columns], belief.theta
        flat = regressor.reshape(-1, regressor.shape[2])
        whole = (usable * (pairs[..., -1] ** 2 + [e.background**2 for e in held])).sum(axis=0)
        weights = usable_weights(belief.weights, whole, usable.sum(axis=0))
        weighted = flat.T * (usable * weights).ravel()
        pairs, context = loading.reload(pairs, context, theta)
        errors = before = self._errors(pairs, theta)
        # Twice, since friction grows with the load that is being weighed.
        for _ in range(2):
            left = errors + regressor @ theta[loading.places]
            weighed = loading.solve(weighted @ flat, weighted @ left.ravel())
            theta = self._possible(loading.carrying(theta, weighed.load))
            pairs, context = loading.reload(pairs, context, theta)
            errors = self._errors(pairs, theta)
        old, new = ((usable * each**2).sum(axis=0) for each in (before, errors))
        is_usual = (new <= belief.usual_error * usable.sum(axis=0)).all()
        is_plausible = (new <= _MOST_LEFT * whole).all()
        old, new = old @ weights, new @ weights
        left_over = _MISWEIGHED if is_sudden else _MISWEIGHED_AFTER_REST
        if not ((is_usual or new < left_over * old) if belief.is_proven else is_plausible):
            return False
        both = Weighed(weighed.load, DOUBT * (weighed.covariance + belief.covariance))
        # A load that came in mid-move may have been a push, and any far better one takes it back.
        is_far_better = self._came_suddenly and new < _MISWEIGHED * old
        if is_sudden and not (is_far_better or (new < _CLEAR_WIN * old and self._is_another(both))):
            return False
        if is_sudden or self.reading is not None or old - new > DIFFERENT:
            self.reading = weighed._replace(load=theta[loading.places])
        self._held = [
            entry._replace(pair=pair, context=around)
            for entry, pair, around in zip(held, pairs, context, strict=True)
        ]
        return True

    def _is_another(self, new: Weighed) -> bool:
        old = self.belief.theta[self._loading.places]
        mass_differs = (new.load[0] - old[0]) ** 2 > _OTHER_MASS * new.covariance[0, 0]
        return new.distance_to(old) > DIFFERENT * (1.0 if mass_differs else _SHIFTED)

    def _errors(self, pairs: Array, theta: Array) -> Array:
        return np.einsum("mnk,nk->mn", pairs, self._loading.layout.residual_weights(theta))
