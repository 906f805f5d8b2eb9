"""Multiple-hypothesis tracking: whether a window shows the same load, a new one, or a contact."""

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.estimation.kalman.gaussian import Gaussian, Innovation
from spicl_ros.estimation.kalman.loads import Loads
from spicl_ros.estimation.kalman.prior import Prior
from spicl_ros.estimation.layout import Layout
from spicl_ros.estimation.windows.collector import Entry
from spicl_ros.estimation.work import Work

_RARE = -10.0
"""The log odds, in one window, of a contact's start or end, or of a dropped part."""

_MISSTATED = -4.0
"""The log odds that the mass which the user has stated is wrong."""

_HOPELESS = -15.0
"""The log odds at which an account is dropped."""

_ODD = 5.0
"""The χ² of a window past which a contact or a new load is looked for."""

_CONTACT_SPREAD = 2.0
"""Times the innovation's deviation: how much a contact usually changes from window to window."""

_SHORTEST_PATIENCE, _LONGEST_PATIENCE = 1.0, 12.0
"""Seconds. Someone may lean on an arm for ten. What lasts longer, or twice as long as the memory,
belongs to the arm."""


class Load(NamedTuple):
    """The time `since` when it is carried, and the mass that the user has stated.

    One that `is_sudden` came in mid-move and may be a push, so it says nothing of the arm until
    `trusted_from`. `changes` counts such loads, up to this one.
    """

    since: float
    stated_mass: float | None = None
    is_sudden: bool = False
    trusted_from: float = 0.0
    changes: int = 0


class Hypothesis(NamedTuple):
    """An account of all windows so far. `score` is its log odds against the best account.

    `errors` are the latest window's, before it was learned, and `remainder` what was left after.
    A window of a contact is not learned.
    """

    belief: Gaussian
    load: Load
    score: float
    errors: Array
    remainder: Array
    is_contact: bool = False


class _Branch(NamedTuple):
    score: float
    load: Load
    innovation: Innovation


class Hypotheses:
    """Keeps the best accounts for two loads, and the best one that ends in a contact.

    Unless it `notices_changes`, the loads' borders are given and nothing touches the arm.
    `time` is the sum of the windows' periods.
    """

    _all: list[Hypothesis]
    _contact_seconds: float
    _learned_seconds: float

    def __init__(
        self, layout: Layout, prior: Prior, loads: Loads, start: Gaussian, notices_changes: bool
    ) -> None:
        self._columns, self._prior, self._loads = layout.columns, prior, loads
        self._notices_changes, self._rows = notices_changes, np.arange(layout.rows)[:, None]
        self.time = 0.0
        self._start_from(start, changes=0)

    @property
    def best(self) -> Hypothesis:
        return self._all[0]

    @property
    def teaches_arm(self) -> bool:
        """Whether the latest window has said anything of the arm."""
        return not self.best.is_contact and self.time >= self.best.load.trusted_from

    @property
    def unexplained_for(self) -> float:
        return self._contact_seconds * self.best.is_contact

    @property
    def has_lost_track(self) -> bool:
        """Whether a contact has lasted so long that it must be a change in the arm."""
        return self._contact_seconds > self._patience

    def forget_arm(self) -> None:
        """Begin again from the prior, about the present model."""
        mean = self._loads.of_theta(self.best.belief).mean
        self._start_from(Gaussian(mean, self._prior.covariance()), self.best.load.changes + 1)

    def drift(self, seconds: float) -> None:
        """Add so many seconds of process noise, to what is better known than at first."""
        places, prior = np.flatnonzero(self._prior.drift), self._prior
        for number, each in enumerate(self._all):
            covariance = each.belief.covariance.copy()
            is_known = covariance[places, places] < prior.deviations[places] ** 2
            covariance[places, places] += seconds * prior.drift[places] * is_known
            self._all[number] = each._replace(belief=Gaussian(each.belief.mean, covariance))

    def take(
        self, window: Entry, noise: Array, follows_rest: bool, stated_mass: float | None
    ) -> Work[None]:
        """`noise` holds the variances of the window's usable equations."""
        self.time += window.period
        parents = list(self._after_rest(stated_mass)) if follows_rest else self._all
        branches: list[_Branch] = []
        contacts: list[Hypothesis] = []
        for parent in parents:
            yield
            branches.append(branch := self._branch(parent, window, noise))
            if self._notices_changes and (parent.is_contact or branch.innovation.distance > _ODD):
                contacts.append(self._contact(parent, branch.innovation, window.usable))
        if contacts and not follows_rest:
            yield
            branches.append(self._branch(self._with_sudden_load(), window, noise))
        by_score = attrgetter("score")
        best_of_load = {branch.load: branch for branch in sorted(branches, key=by_score)}
        best = max(map(by_score, [*branches, *contacts]))
        kept = [
            each for each in sorted(contacts, key=by_score)[-1:] if each.score > best + _HOPELESS
        ]
        for branch in sorted(best_of_load.values(), key=by_score)[-2:]:
            if branch.score > best + _HOPELESS:
                yield
                kept.append(self._learned(branch, window))
        kept = [each._replace(score=each.score - best) for each in kept]
        self._all = sorted(kept, key=by_score, reverse=True)
        change = window.period if self.best.is_contact else -window.period
        self._contact_seconds = max(self._contact_seconds + change, 0.0)
        self._learned_seconds += window.period * self.teaches_arm

    @property
    def _patience(self) -> float:
        return min(max(2.0 * self._learned_seconds, _SHORTEST_PATIENCE), _LONGEST_PATIENCE)

    def _start_from(self, belief: Gaussian, changes: int) -> None:
        nothing, load = np.zeros(len(self._rows)), Load(self.time, changes=changes)
        self._all = [Hypothesis(self._loads.with_no_tare(belief), load, 0.0, nothing, nothing)]
        self._contact_seconds = self._learned_seconds = 0.0

    def _after_rest(self, stated_mass: float | None) -> Iterator[Hypothesis]:
        """The hand may hold anything, and what the user has stated is likely."""
        best, loads = self.best._replace(is_contact=False), self._loads
        belief = best.belief if best.load.is_sudden else loads.put_down(best.belief)
        load = Load(self.time, changes=best.load.changes)
        if stated_mass is not None:
            stated = load._replace(stated_mass=stated_mass)
            yield best._replace(belief=loads.changed(belief, stated_mass), load=stated)
        odds = 0.0 if stated_mass is None else _MISSTATED
        yield best._replace(belief=loads.changed(belief), load=load, score=odds)

    def _with_sudden_load(self) -> Hypothesis:
        best, now = self.best, self.time
        trusted_from = (
            best.load.trusted_from if now < best.load.trusted_from else now + self._patience
        )
        load = Load(now, None, True, trusted_from, best.load.changes + 1)
        return best._replace(
            belief=self._loads.changed(best.belief), load=load, score=_RARE, is_contact=False
        )

    def _branch(self, parent: Hypothesis, window: Entry, noise: Array) -> _Branch:
        """The window is the parent's own, which ends any contact."""
        mean, usable = parent.belief.mean, window.usable
        terms, rows = self._prior.load_terms, np.zeros((len(usable), len(mean)))
        compact, errors = terms.linearise(window.pair, window.context, mean[self._columns])
        rows[self._rows, self._columns] = compact
        innovation = Innovation(parent.belief, rows[usable], errors[usable], noise)
        score = parent.score + _RARE * parent.is_contact + innovation.log_likelihood
        return _Branch(score, parent.load, innovation)

    def _learned(self, branch: _Branch, window: Entry) -> Hypothesis:
        score, load, innovation = branch
        belief = innovation.posterior(self._prior.load if self.time < load.trusted_from else None)
        if load.is_sudden and self.time - load.since < window.length - window.period / 2.0:
            # This window may reach back to the load before.
            belief = self._loads.changed(belief)
        errors, remainder = _spread_out(window.usable, innovation.errors, innovation.remainder)
        return Hypothesis(belief, load, score, errors, remainder)

    def _contact(self, parent: Hypothesis, innovation: Innovation, usable: Mask) -> Hypothesis:
        """A contact's effort stays much as it was, and now and then leaps: a Cauchy random walk."""
        widths = _CONTACT_SPREAD * np.sqrt(innovation.covariance.diagonal())
        steps = (innovation.errors - parent.is_contact * parent.errors[usable]) / widths
        score = parent.score + _RARE * (not parent.is_contact)
        score -= float(np.log(math.pi * widths * (1.0 + steps * steps)).sum())
        errors, remainder = _spread_out(usable, innovation.errors, innovation.errors)
        return Hypothesis(parent.belief, parent.load, score, errors, remainder, is_contact=True)


def _spread_out(usable: Mask, errors: Array, remainder: Array) -> Array:
    both = np.zeros((2, len(usable)))
    both[:, usable] = errors, remainder
    return both
