"""Whether the driver adds the gravity torque, as the arm's own motion shows it."""

from typing import Protocol

import numpy as np

from spicl_ros.arrays import Array

_PERIOD = 0.01
_SMOOTHING_SECONDS = 0.04
_FRICTION_SHARE = 0.03
"""Of the effort limit: what friction and a rough URDF usually leave unexplained."""

_MOST_FRICTION = 0.06
"""Of the effort limit, against the motion of every joint. Joints that all rise mimic gravity."""

_PAYLOAD_SHARE = 0.12
"""Of the effort limit, at the joint that feels it most: the size of a load nobody declared."""

_CLEAR = 5.0
"""How much better, in squared deviations, the other setting must explain the effort."""

_WORST_FIT = 0.15
"""Of the gravity torque's own square. A push or a brake fits neither setting."""

_LOADED, _LEAST_SIGNAL = 2.0, 16.0
"""Deviations at a joint that gravity loads, and squared ones in a pose that can tell."""

_PATIENCE_AT_REST, _PATIENCE_IN_MOTION = 0.1, 0.5
"""Seconds. In motion, inertia and friction can mimic gravity for a moment."""

_MOVING_SPEED, _MOVING_SECONDS = 0.05, 3.0

_PLAY = 0.002
"""In rad. An arm that has not moved this far may be braked, and any effort would fit it."""


class Body(Protocol):
    def effort(self, q: Array, v: Array, a: Array) -> Array: ...

    def gravity(self, q: Array) -> Array: ...

    def weight(self, q: Array) -> Array: ...


class GravityCheck:
    """With the setting wrong, the effort that the URDF leaves unexplained is ± its gravity torque.

    A payload is allowed for under both settings. An arm at rest may be held by something else, so
    the check ends only after the arm has moved for a while in poses that gravity loads.
    """

    def __init__(self, body: Body, leaves_out_gravity: bool, payload: float) -> None:
        self._body, self._leaves_out_gravity = body, leaves_out_gravity
        self._payload = payload
        self._moved_for = 0.0
        self.is_over = self.has_failed = False
        self.restart()

    @property
    def verdict(self) -> str:
        value, acts = (
            ("true", "does not act") if self._leaves_out_gravity else ("false", "acts twice")
        )
        return f"driver_compensates_gravity is {value}, and seems wrong: the gravity torque {acts}"

    def restart(self) -> None:
        self._velocity: Array | None = None
        self._start: Array | None = None
        self._unexplained: Array | float = 0.0
        self._impulse: Array | float = 0.0
        self._command: Array | float = 0.0
        self._seconds = self._patience_used = 0.0

    def missing_effort(
        self, q: list[float], v: list[float], command: Array, dt: float, strength: Array
    ) -> Array | None:
        """What the arm needs beyond its model, once that shows the setting to be wrong."""
        self._impulse, self._command = self._impulse + dt * self._command, command
        self._seconds += dt
        if self._velocity is not None and self._seconds < _PERIOD:
            return None
        before, position, velocity = self._velocity, np.array(q), np.array(v)
        impulse, seconds = self._impulse, self._seconds
        self._velocity, self._impulse, self._seconds = velocity, 0.0, 0.0
        if before is None:
            self._start = position
            return None
        gravity = self._body.gravity(position)
        needed = self._body.effort(position, velocity, (velocity - before) / seconds)
        unexplained = impulse / seconds - needed + gravity * self._leaves_out_gravity
        share = min(seconds / _SMOOTHING_SECONDS, 1.0)
        self._unexplained = self._unexplained + share * (unexplained - self._unexplained)
        noise = _FRICTION_SHARE * strength
        wrong = gravity if self._leaves_out_gravity else -gravity
        signal = float(np.square(wrong / noise).sum())
        if signal < _LEAST_SIGNAL:
            self._patience_used = 0.0
            return None
        weight = self._body.weight(position)
        friction = _MOST_FRICTION * strength * np.clip(velocity / _MOVING_SPEED, -1.0, 1.0)
        causes = np.array([weight, friction])
        if_right, _ = self._misfit(self._unexplained, causes, noise)
        if_wrong, mass = self._misfit(self._unexplained - wrong, causes, noise)
        is_wrong = if_right - if_wrong > _CLEAR and if_wrong < len(q) + _WORST_FIT * signal
        is_wrong &= bool(np.abs(position - self._start).max() > _PLAY)
        if is_wrong and np.sort(np.abs(wrong / noise))[:-1].max(initial=0.0) > _LOADED:
            # One joint that is braked or jogged is a likelier cause, unless the others agree.
            others = noise * (1.0 + 1e9 * np.eye(len(q)))
            is_wrong = all(if_wrong < self._misfit(self._unexplained, causes, n)[0] for n in others)
        moves = bool(np.abs(velocity).max() > _MOVING_SPEED)
        patience = _PATIENCE_IN_MOTION if moves else _PATIENCE_AT_REST
        self._patience_used = (self._patience_used + seconds / patience) * is_wrong
        self._moved_for += seconds * moves
        self.has_failed = self._patience_used >= 1.0
        self.is_over = self.has_failed or self._moved_for > _MOVING_SECONDS
        return wrong + mass * weight if self.has_failed else None

    def _misfit(self, effort: Array, causes: Array, noise: Array) -> tuple[float, float]:
        """Squared deviations that the likeliest payload and friction leave, and that mass."""
        effort, (weight, friction) = effort / noise, causes / noise
        prior = (np.abs(weight).max() * _FRICTION_SHARE / _PAYLOAD_SHARE) ** 2 + 1e-12
        mass = self._payload
        for _ in range(3):
            share = friction @ (effort - mass * weight) / (friction @ friction + 1.0)
            left = effort - min(max(share, 0.0), 1.0) * friction
            mass = max((weight @ left + prior * self._payload) / (weight @ weight + prior), 0.0)
        misfit = np.square(left - mass * weight).sum() + prior * (mass - self._payload) ** 2
        return float(misfit), float(mass)
