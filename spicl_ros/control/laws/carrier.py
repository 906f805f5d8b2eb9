"""Who carries the load that the URDF does not know: the model, the offset or a hold."""

from collections import deque
from collections.abc import Callable

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.laws.feed_forward import FeedForward
from spicl_ros.control.laws.offset import Offset
from spicl_ros.safety.authority import Authority
from spicl_ros.safety.contact.obstacles import Step
from spicl_ros.safety.holds.felt_load import FeltLoad
from spicl_ros.safety.holds.held_load import (
    HeldLoad,
    accounts_for,
    borne_out,
    friction_in,
    is_on_track,
    keeps_pace,
    least_mass,
)

_FADING_SECONDS = 0.04

_STEPS_KEPT, _SHAKING = 250, 0.15
"""Of the effort limit: how far the learned effort may go back on itself within so many steps."""


class Carrier:
    """Hands the load from one to another, so that the command does not jump."""

    latest: Step | None
    learned: Array
    _earlier: Step | None
    _held: HeldLoad | None
    _held_at: Floats

    def __init__(self, model: FeedForward, size: int) -> None:
        self._model, self._still = model, np.zeros(size)
        self.offset = Offset(size)
        self._recent: deque[Array] = deque(maxlen=_STEPS_KEPT)
        self.let_go()

    @property
    def is_holding(self) -> bool:
        return self._held is not None

    @property
    def shakes(self) -> bool:
        """Whether the learned effort goes to and fro. The arm then swings with any feedback."""
        if self.is_holding or not self._recent:
            return False
        path = np.abs(np.diff(self._recent, axis=0)).sum(axis=0)
        return bool(
            (path - 2.0 * np.ptp(self._recent, axis=0) > _SHAKING * self._authority.capacity).any()
        )

    def tune(self, authority: Authority) -> None:
        self._authority = authority
        self.offset.tune(authority)

    def let_go(self) -> None:
        self.offset.effort, self.learned, self._carried = np.zeros((3, len(self._still)))
        self.latest = self._earlier = self._held = None
        self._knows_load, self._fading, self._spring = False, self._still, self._still
        self.felt = FeltLoad(len(self._still))
        self.offset.restart()

    def note_new_model(self) -> Array:
        """The offset gives up what the model takes on. Returns that effort."""
        if not self.offset.rate or self._held is not None or self.latest is None:
            return self._still
        before, self.learned = self.learned, self._bounded(*self.latest.desired)
        taken_on = self.learned - before
        self.offset.set(self.offset.effort - taken_on)
        return taken_on

    def track(self, step: Step, learned: Array) -> None:
        """After a hold, the offset takes over where its effort differed from the model's."""
        if self._held is not None:
            carried = self._carried - self._static(self._held_at)
            self.let_go()
            self.offset.set(carried)
        self._earlier, self.latest, self.learned = self.latest, step, learned
        self._recent.append(learned)

    def meet_obstacle(self, knows_load: bool) -> None:
        """The pressing ends at once. What was braking a joint that is thrown aside fades out."""
        assert self.latest is not None
        step, speed = self.latest, np.array(self.latest.velocity)
        spare = self.offset.effort + step.feedback
        brakes = (np.abs(speed) > np.abs(step.planned_velocity)) & (spare * speed < 0.0)
        self._knows_load, self._fading = knows_load, brakes * spare
        self.offset.effort = np.zeros(len(self._still))

    def follow(self, change: Callable[[], None]) -> None:
        """Make a change to the arm's stance. A load that is held weighs otherwise after it."""
        if self._held is None:
            change()
            return
        q = np.array(self._held_at)
        before = self._static(self._held_at) + self._model.lacking_gravity(q)
        change()
        gained = self._static(self._held_at) + self._model.lacking_gravity(q) - before
        self._held.effort, self._carried = self._held.effort + gained, self._carried + gained

    def hold_with(self, load: Array, position: Floats) -> None:
        self._held, self._held_at = HeldLoad(load), position

    def hold(self, position: Floats, error: Array, stiffness: Array, elapsed: float) -> Array:
        """The load to carry at `position`, which is `error` beyond the measured one."""
        if self._held is None:
            self._held = HeldLoad(self._load(position))
        elif position != self._held_at:
            self._held.effort += self._static(position) - self._static(self._held_at)
        self._held_at = position
        self._held.shed(error, stiffness, elapsed)
        load = self._authority.both.clip(self._held.effort)
        self._spring = stiffness * error
        self._carried = load + self._spring
        self.learned = self._authority.learned.clip(load)
        self.offset.effort = load - self.learned
        self._fading = self._fading / (1.0 + elapsed / _FADING_SECONDS)
        return self._authority.both.clip(load + self._fading)

    def blind(self, last_seen: Array, q: Array, a: Array, is_proven: bool) -> Array:
        """With no feedback, a push that ended could not be shed. Only a weight is carried on."""
        strength, step = self._authority.strength, self._earlier
        weight, modelled = self._model.weight(last_seen), self._bounded(q, self._still, a)
        correction = lacking = self._model.lacking_gravity(last_seen)
        if self._held is not None:
            carried = self._carried - self._spring + self.felt.effort
            correction, step = carried - self._static(self._held_at), None
        elif step is not None:
            correction = self.offset.effort + step.feedback
        # The gravity check may have been fooled, so the effort that was acting must agree with it.
        does_lack = accounts_for(lacking, correction)
        correction, gravity = (
            correction - does_lack * lacking,
            does_lack * self._model.lacking_gravity(q),
        )
        if step is not None and not is_proven and weight.any():
            # A young model may split the right sum wrongly between weight and friction.
            whole, modelled = correction + self._bounded(*step.desired), self._still
            correction = whole - friction_in(whole, weight, step.velocity, strength)
        load, mass = borne_out(modelled, correction), 0.0
        if step is None or is_on_track(step.error) or keeps_pace(step):
            mass = least_mass(modelled + correction - load, weight, strength)
        return gravity + load + self._authority.offset.clip(mass * self._model.weight(q))

    def agrees_on_gravity(self, position: Floats, command: Array) -> bool:
        """Whether another node's command holds the gravity torque that ours is said to lack."""
        q = np.array(position)
        modelled = self._model.known(q, self._still, self._still) + self._static(position)
        return accounts_for(self._model.lacking_gravity(q), command - modelled)

    def _bounded(self, q: Array, v: Array, a: Array) -> Array:
        """The learned effort, and none for a joint whose terms have no value here."""
        learned = self._model.learned(q, v, a)
        return self._authority.learned.clip(np.where(np.isfinite(learned), learned, 0.0))

    def _static(self, position: Floats) -> Array:
        return self._bounded(np.array(position), self._still, self._still)

    def _load(self, position: Floats) -> Array:
        """What was acting beyond the URDF's gravity, a step before the one that may be a fault."""
        static, step = self._static(position), self._earlier
        if step is None:
            return static + self._model.lacking_gravity(np.array(position))
        if is_on_track(step.error):
            return static + self.offset.effort
        if self._knows_load:
            return static
        return borne_out(static, self.offset.effort + step.feedback)
