"""Bumpless transfer: the load beyond the URDF passes between the model, the offset and a hold."""

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.arm.authority import Authority
from spicl_ros.control.arm.held_load import ON_TRACK, HeldLoad, borne_out
from spicl_ros.control.arm.offset import Offset
from spicl_ros.dynamics.inverse_dynamics import InverseDynamics, Motion
from spicl_ros.safety.residual import Residual


class BumplessTransfer:
    """Whichever takes a load on, the other gives it up, so that the command does not jump."""

    def __init__(self, model: InverseDynamics, size: int) -> None:
        self._model, self._still = model, np.zeros(size)
        self.offset = Offset(size)
        self.let_go()

    @property
    def is_tracking(self) -> bool:
        return self._held is None and self._tracked is not None

    def tune(self, authority: Authority) -> None:
        self._authority, self.offset.bound = authority, authority.offset
        self.offset.set(self.offset.effort)

    def let_go(self) -> None:
        self.offset.effort = self.offset.learned = self._still
        self._tracked: tuple[Motion, Floats, Array] | None = None
        self._held: HeldLoad | None = None
        self.offset.restart()

    def track(self, plan: Motion, error: Floats, feedback: Array) -> None:
        """Sets `learned` to clip(Y(plan)·θ̂).

        After a hold, the offset takes on what the model lacks of its effort.
        """
        if (held := self._held) is not None:
            self.let_go()
            self.offset.set(held.carried - self._static(held.position))
        learned, bound = self._model.learned(*plan), self._authority.learned
        if not bound.holds(learned) and np.isfinite(learned).all():
            learned = bound.clip(learned)
        self._tracked, self.offset.learned = (plan, error, feedback), learned

    def note_new_model(self) -> None:
        if (held := self._held) is not None:
            held.static = self._static(held.position)
        elif self.offset.is_active and self._tracked is not None:
            before, self.offset.learned = self.offset.learned, self._bounded(*self._tracked[0])
            self.offset.give_up(self.offset.learned - before)

    def note_new_stance(self) -> None:
        if (held := self._held) is not None:
            held.move(self._static(held.position), held.position)

    def begin_hold(self, position: Floats, beyond_model: Array | float | None = None) -> HeldLoad:
        """By default with what was acting. Off its track, the offset may have been wound up."""
        load = static = self._static(position)
        if beyond_model is not None:
            load = static + beyond_model
        elif self._tracked is not None:
            _, error, feedback = self._tracked
            load = static + self.offset.effort
            load = load if max(map(abs, error)) < ON_TRACK else borne_out(static, load + feedback)
        self._held = HeldLoad(load, static, position)
        return self._held

    def hold(self, position: Floats, error: Array, stiffness: Array, elapsed: float) -> Array:
        """The load to carry at `position`, which is `error` beyond the measured one."""
        held = self._held or self.begin_hold(position)
        if position != held.position:
            held.move(self._static(position), position)
        held.shed(error, stiffness, elapsed)
        load = self._authority.both.clip(held.effort)
        self.offset.learned = self._authority.learned.clip(load)
        self.offset.effort = load - self.offset.learned
        return load

    def blind(self, q: Array, a: Array, last: Residual | None) -> Array:
        """With no feedback, a push that ended could not be shed. So of the `last` residual, only
        what the model's own uncertainty explains is carried on, such as an unweighed part."""
        model, load = self._model, self._bounded(q, self._still, a)
        if last is None:
            return load
        if model.mass_place is None:
            return borne_out(load, load + last.error)
        unclipped = np.nan_to_num(model.learned(q, self._still, a))
        change = model.dense(model.regressor(q, self._still, a)).dot(last.likeliest_change)
        return self._authority.both.clip(unclipped + np.nan_to_num(change))

    def _bounded(self, q: Array, v: Array, a: Array) -> Array:
        """The learned effort, and none for a joint whose terms have no value here."""
        learned, bound = self._model.learned(q, v, a), self._authority.learned
        if bound.holds(learned):
            return learned
        return bound.clip(np.where(np.isfinite(learned), learned, 0.0))

    def _static(self, position: Floats) -> Array:
        return self._bounded(np.array(position), self._still, self._still)
