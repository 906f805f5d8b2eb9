"""The Slotine–Li control law, with what is learned kept outside the loop."""

from dataclasses import replace

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.arm.authority import Authority, acceleration_limit
from spicl_ros.control.arm.feedback import Feedback, Signals
from spicl_ros.control.arm.observer import MomentumObserver
from spicl_ros.control.arm.regression import PlannedRegression, learns_from_effort
from spicl_ros.control.arm.transfer import BumplessTransfer
from spicl_ros.dynamics.inverse_dynamics import InverseDynamics
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import ConfigError
from spicl_ros.estimation.assessment import Estimate
from spicl_ros.motion.arm_bounds import bounds_of
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.trajectory import Bounds
from spicl_ros.safety.detectors.arm import arm_detectors
from spicl_ros.safety.detectors.blocked_joint import BlockedJoint
from spicl_ros.safety.detectors.gravity import explain_gravity
from spicl_ros.safety.fault import Fault
from spicl_ros.safety.holds.dead_reckoning import DeadReckoning
from spicl_ros.safety.holds.give_way import GiveWay
from spicl_ros.safety.states.joints import ArmReader
from spicl_ros.safety.states.state import Measurement, as_floats, is_sane
from spicl_ros.settings.settings import Settings

_SHORTEST_UPDATE = 0.0015
"""Seconds. Only the feedback and the URDF's effort need be newer, and the rest costs time."""


class MechanicalLaw:
    """effort = M·a_r + C·v_r + g − K·inertia·s + clip(Y(q_d, v_d, a_d)·θ̂) + clip(offset).

    With e = q − q_d: s = ė + αe, v_r = v_d − αe and a_r = a_d − αė. M, C and g are the URDF's,
    evaluated once, at (v + v_r)/2, which gives C(q, v)·v_r up to a term in s². Nothing measured
    goes into Y, so θ̂ is no part of the loop.
    """

    def __init__(self, equations: Mechanical, settings: Settings) -> None:
        self.equations, size = equations, len(equations.joints)
        for joint in np.flatnonzero(equations.inertia <= 0.0)[:1]:
            raise ConfigError(
                f"inertia: that of '{equations.joints[joint]}' is not known. Set urdf, inertia, "
                "or an initial_model with a positive a, such as '0.5*a'"
            )
        reads_effort = learns_from_effort(settings)
        self.reader = ArmReader(equations, reads_effort, self._place_others)
        bounds = bounds_of(equations.urdf) if equations.urdf else Bounds.none(size, size)
        self.bounds = replace(bounds, wraps=self.reader.wraps)
        strength = Authority(settings, self.bounds.effort, equations.inertia).strength
        rated = (
            strength
            if equations.rated_effort is None
            else np.minimum(strength, equations.rated_effort)
        )
        self.model = InverseDynamics(equations)
        self.observer = MomentumObserver(self.model, equations.stiction_speed)
        self._blocked = BlockedJoint(equations.joints, strength)
        self.detectors = [*arm_detectors(equations, self.model, rated), self._blocked]
        self._feedback = Feedback(equations, settings, rated)
        self._transfer, self.give_way = BumplessTransfer(self.model, size), GiveWay(size)
        self.regressor = PlannedRegression(equations, self.reader, self.observer, self._feedback)
        self._zeros = [0.0] * size
        self._latest = Measurement(self._zeros, self._zeros, [])
        self._reckoning: DeadReckoning | None = None
        self._spare, self._unscheduled = np.zeros(size), 0.0
        self._update_seconds: float | None = 0.0
        """The time since the last update of the slow parts, if this state brings one."""
        self.tune(settings)
        for detector in self.detectors:
            detector.tune(settings)

    def tune(self, settings: Settings) -> None:
        inertia = self.equations.inertia
        authority = self._authority = Authority(settings, self.bounds.effort, inertia)
        self.acceleration = acceleration_limit(
            settings, self.bounds.speed, authority.strength, inertia
        )
        self._feedback.tune(settings)
        self._transfer.tune(authority)
        self._learns = settings["learn"]
        self._has_effort_limit = np.any(settings["limits.external_effort"])

    @property
    def efforts(self) -> dict[str, float]:
        offset, capacity = self._transfer.offset, self._authority.capacity
        bounded = offset.bound.clip(offset.effort)
        return {
            "learned_effort": float(
                np.abs((offset.learned + offset.effort - bounded) / capacity).max()
            ),
            "offset": float(np.abs(bounded / capacity).max()),
            "gain_share": self._feedback.share,
        }

    @property
    def warnings(self) -> list[str]:
        largest, found = self._authority.learned.largest, self._feedback.warnings
        for joint in np.flatnonzero(
            (abs(self._transfer.offset.learned) >= largest) & (largest > 0.0)
        )[:1]:
            name = self.equations.joints[joint]
            found.append(f"the model asks more of {name} than limits.learned_effort allows")
        if self._has_effort_limit and self._learns and not self.observer.estimate.is_validated:
            found.append("until the model has converged, a light touch may pass unnoticed")
        if self.model.leaves_out_gravity != self.equations.leaves_out_gravity:
            found.append(explain_gravity(self.equations.leaves_out_gravity))
        return found

    def use(self, estimate: Estimate) -> None:
        self.observer.use(estimate)
        self._transfer.note_new_model()
        if self._feedback.has_rotors:
            self._feedback.follow_rotors(*self.model.rotors(estimate.belief))

    def see(self, measured: Measurement) -> None:
        self._latest, self._reckoning, reader = measured, None, self.reader
        self._unscheduled += reader.burst_seconds or measured.elapsed
        if not measured.follows:
            self._transfer.offset.restart()
        elif self._unscheduled < _SHORTEST_UPDATE:
            self._update_seconds = None
            return
        self._update_seconds, self._unscheduled = self._unscheduled * measured.follows, 0.0
        self._feedback.pace(reader.cadence.cycle, reader.encoders.lag > 0.0)
        self._feedback.schedule(
            measured.position, measured.velocity, self._spare, self._update_seconds
        )

    def compare(self, measured: Measurement, setpoint: Setpoint) -> Floats:
        size = len(self._zeros)
        q_d = as_floats(setpoint.position, size, "the setpoint's position")
        v_d, a_d = as_floats(setpoint.velocity, size, "the setpoint's velocity"), self._zeros
        if setpoint.acceleration is not None:
            a_d = as_floats(setpoint.acceleration, size, "the setpoint's acceleration")
        if not is_sane(q_d + v_d + a_d):
            raise Fault("the setpoint is not finite")
        self._setpoint = q_d, v_d, a_d
        return self.reader.encoders.error(q_d, measured.position)

    def track(self, measured: Measurement, error: Floats) -> tuple[Array, Floats]:
        model, feedback, transfer, reader = self.model, self._feedback, self._transfer, self.reader
        q, v, (q_d, v_d, a_d) = measured.position, measured.velocity, self._setpoint
        if lag := reader.lag:
            v = [speed + lag * change for speed, change in zip(v, a_d, strict=True)]
        now = feedback.signals(q, v, error, v_d, a_d)
        slip, seconds = now.s.tolist(), self._update_seconds
        if seconds is not None or not transfer.is_tracking:
            plan = now.q_d, now.v_d, now.a_d
            transfer.track(model.ahead(plan), error, now.feedback)
            self.regressor.note(q_d, plan, seconds or 0.0)
        if seconds is not None:
            if self._learns:
                transfer.offset.observe(now, feedback, seconds, self._blocked.strained)
                transfer.offset.drop_friction(error, v_d)
            feedback.adapt(slip, seconds, is_tracking=True)
        self._spare = self._with(transfer.offset.effort, now)
        command = model.known(now.q, now.v_mean, now.a_r) + transfer.offset.learned + self._spare
        return command, self.regressor.fields(q, v, slip, measured.effort)

    def apply(self, command: Array, is_limited: bool) -> None:
        if is_limited or not self._learns:
            self._transfer.offset.leak(self._latest.elapsed)

    def carry(self, load: Array | float | None) -> None:
        self._transfer.begin_hold(self._latest.position, load)

    def hold(self, measured: Measurement, position: Floats) -> Array:
        q, still, feedback = measured.position, self._zeros, self._feedback
        error = self.reader.encoders.error(position, q)
        load = self._transfer.hold(position, np.array(error), feedback.stiffness, measured.elapsed)
        now = feedback.signals(q, measured.velocity, error, still, still)
        if self._update_seconds is not None:
            feedback.adapt(now.s.tolist(), self._update_seconds, is_tracking=False)
        self.give_way.tune(
            feedback.stiffness, self._authority.capacity, feedback.alpha, self.equations.inertia
        )
        self._spare = self._with(0.0 * load, now)
        return self.model.known(now.q, now.v_mean, now.a_r) + load + self._spare

    def blind(self, silence: float) -> Array:
        """The model's effort to brake, and then to stand. Friction is left to help."""
        if self._reckoning is None:
            self._reckoning = DeadReckoning(
                *np.array([self._latest.position, self._latest.velocity])
            )
            self._last_residual = self.observer.residual
            self.observer.restart()
        limits = self.bounds.lower, self.bounds.upper
        q, v, a = self._reckoning.brake(silence, self.acceleration, limits)
        load = self._transfer.blind(q, a, self._last_residual)
        # The inertia that the user has given stands in for rotors that are not learned yet.
        unlearned = np.maximum(self._feedback.rotors.diagonal() - self.model.coefficients("a"), 0.0)
        return self.model.known(q, v, a) + unlearned * a + load

    def let_go(self) -> None:
        self._transfer.let_go()
        self.observer.restart()

    def _with(self, offset: Array, now: Signals) -> Array:
        """The feedback and an offset. The feedback of rotors counts towards the offset's bound."""
        bound = self._authority.offset
        if not self._feedback.has_rotors or bound.holds(both := offset + now.rotors):
            return now.feedback + offset
        return now.feedback - now.rotors + self._transfer.offset.clip(both)

    def _place_others(self, positions: Floats) -> None:
        """The model, a held load and the feedback's bound all follow them."""
        assert self.equations.body is not None
        self.equations.body.place(positions)
        self._transfer.note_new_stance()
        self._feedback.note_new_stance(positions)
