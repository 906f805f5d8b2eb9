"""The Slotine–Li control law, with what is learned kept outside the loop."""

import math

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.laws.carrier import Carrier
from spicl_ros.control.laws.feed_forward import FeedForward
from spicl_ros.control.laws.feedback import Feedback
from spicl_ros.control.laws.law import Tracking
from spicl_ros.control.laws.lessons import Course, Lessons, learns_from_effort
from spicl_ros.control.laws.rotors import Rotors
from spicl_ros.control.laws.samples import Samples
from spicl_ros.control.laws.signals import Signals, read_setpoint
from spicl_ros.control.other_joints import other_joints
from spicl_ros.control.senses.contact_limit import ContactLimit
from spicl_ros.control.senses.touch import Touch
from spicl_ros.control.trust import NO_TRUST, Trust
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import ConfigError
from spicl_ros.learning.pieces import Work
from spicl_ros.learning.step.estimate import Drive
from spicl_ros.learning.windows.window import Batch
from spicl_ros.motion.arm_bounds import bounds_of
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.trajectory import Bounds
from spicl_ros.safety.authority import Authority, acceleration_limit
from spicl_ros.safety.contact.obstacles import Obstacles, Step
from spicl_ros.safety.fault import Fault
from spicl_ros.safety.gravity_check import GravityCheck
from spicl_ros.safety.holds.give_way import GiveWay
from spicl_ros.safety.holds.reckoning import Reckoning
from spicl_ros.safety.ringing import Ringing
from spicl_ros.safety.states.joints import Joints
from spicl_ros.safety.states.leaps import Leaps
from spicl_ros.safety.states.state import Measurement, State
from spicl_ros.settings.settings import Settings


class MechanicalLaw:
    """effort = M·a_r + C·v_r + g − K·inertia·s + clip(Y(q_d, v_d, a_d)·θ̂) + clip(offset).

    With e = q − q_d: s = ė + αe, v_r = v_d − αe and a_r = a_d − αė. M, C and g are the URDF's,
    evaluated once, at (v + v_r)/2, which gives C(q, v)·v_r up to a term in s². Nothing measured
    goes into Y, so θ̂ is no part of the loop.
    """

    def __init__(self, equations: Mechanical, settings: Settings) -> None:
        self.equations = equations
        size = len(equations.joints)
        for joint in np.flatnonzero(equations.inertia <= 0.0)[:1]:
            raise ConfigError(
                f"inertia: that of '{equations.joints[joint]}' is not known. Set urdf, inertia, "
                "or an initial_model with a positive a, such as '0.5*a'"
            )
        self.bounds, is_rotary = Bounds.none(size, size), np.ones(size, dtype=bool)
        self.leaps: Leaps | None = None
        self._gravity_check: GravityCheck | None = None
        if (urdf := equations.urdf) and (body := equations.body):
            self.bounds, is_rotary = bounds_of(urdf), urdf.is_rotary
            self.leaps = Leaps(urdf.speed, is_rotary)
            self._gravity_check = GravityCheck(
                body, equations.leaves_out_gravity, equations.starting_payload
            )
        reads_effort = learns_from_effort(settings)
        self._joints = Joints(is_rotary, self.bounds.wraps, reads_effort)
        self._model, self._feedback = FeedForward(equations), Feedback(equations)
        self._carrier, self._obstacles = Carrier(self._model, size), Obstacles(equations.joints)
        is_given = (settings.vector("inertia", size) > 0.0) | (urdf is None)
        self._rotors = Rotors(equations.inertia, is_given, equations.stiction_speed)
        self.give_way, self._ringing = GiveWay(size), Ringing(size)
        self._lessons = Lessons(equations, reads_effort)
        self._course = Course(equations, self._model, self._lessons)
        self.touch = Touch(equations, self._model, self._lessons.has_gravity)
        self._contact_limit = ContactLimit(equations, self.touch)
        self.others = other_joints(equations, self._carrier, self._feedback)
        self.sample_type = self._lessons.sample_type
        self._zeros = [0.0] * size
        self._reckoning: Reckoning | None = None
        self._elapsed = self.burst_seconds = 0.0
        self._is_proven = False
        self.tune(settings)

    def tune(self, settings: Settings) -> None:
        inertia = self.equations.inertia
        self.equations.check_known_payload(settings["known_payload"])
        authority = Authority(settings, self.bounds.effort, inertia)
        acceleration = acceleration_limit(settings, self.bounds.speed, authority.strength, inertia)
        self._feedback.tune(settings)
        self.authority, self.acceleration = authority, acceleration
        self._carrier.tune(authority)
        self._rotors.tune(authority.strength)
        self._learns = settings["learn"]
        self._contact_limit.tune(settings, authority.strength)
        # Had the states really paused for so long, that would have been a fault.
        self.longest_pause: float = settings["limits.state_timeout"] or math.inf
        self._tune_guards()

    @property
    def efforts(self) -> dict[str, float]:
        carrier, capacity = self._carrier, self.authority.capacity
        return {
            "learned_effort": float(np.abs(carrier.learned / capacity).max()),
            "offset": float(np.abs(carrier.offset.effort / capacity).max()),
            "gain_share": self._feedback.share,
        }

    @property
    def warnings(self) -> list[str]:
        largest, found = self.authority.learned.largest, []
        for joint in np.flatnonzero((abs(self._carrier.learned) >= largest) & (largest > 0.0))[:1]:
            name = self.equations.joints[joint]
            found.append(f"the model asks more of {name} than limits.learned_effort allows")
        found += [*self._feedback.warnings, *self._joints.warnings, self._contact_limit.warning]
        if self._gravity_check is not None and self._gravity_check.has_failed:
            found.append(self._gravity_check.verdict)
        return found

    @property
    def driver_adds_gravity(self) -> bool | None:
        return self._model.driver_adds_gravity

    def note_gravity(self, driver_adds_it: bool, command: Array) -> None:
        self._model.driver_adds_gravity = driver_adds_it
        if not self._carrier.agrees_on_gravity(self._joints.latest.position, command):
            self._model.driver_adds_gravity = None

    def use(self, theta: Array, trust: Trust = NO_TRUST) -> None:
        self._model.use(theta)
        self._is_proven = is_proven = trust.is_proven
        self._contact_limit.trust = trust
        friction = self._model.coefficients("sign(v)")
        knows_friction = [is_proven and each > 0.0 for each in friction]
        self._obstacles.note_new_model(self._carrier.note_new_model(), knows_friction)

    def read(self, state: State) -> Measurement | None:
        return self._joints.read(state)

    def complete(self, measured: Measurement, elapsed: float | None) -> Measurement:
        joints, cadence = self._joints, self._joints.cadence
        self._elapsed, self._reckoning = elapsed or 0.0, None
        if elapsed is None:
            self._carrier.offset.restart()
            self.touch.restart()
        elif cadence.add(elapsed) and self._feedback.pace(cadence.cycle, joints.encoders.lag > 0):
            self._tune_guards()
        measured, self.burst_seconds = joints.complete(measured, elapsed), joints.burst_seconds
        if self._rotors.is_in_use and self._rotors.check(measured.velocity, elapsed):
            self._use_rotors()
        self._feedback.review(measured.position)
        return measured

    def track(self, measured: Measurement, setpoint: Setpoint) -> Tracking:
        q, v, carrier = measured.position, measured.velocity, self._carrier
        q_d, v_d, a_d = read_setpoint(setpoint, self._zeros)
        if self.equations.saved:
            self._assume_rotors()
        if lag := self._joints.lag:
            v = [speed + lag * change for speed, change in zip(v, a_d, strict=True)]
        error = self._joints.encoders.error(q_d, q)

        now = self._feedback.signals(q, v, error, v_d, a_d)
        plan = now.q_d, now.v_d, now.a_d
        desired = self._model.ahead(plan)
        learned = self._learned(*desired)
        modelled = self._model.known(now.q, now.v_mean, now.a_r) + learned
        if carrier.is_holding:
            self._restart_guards()
        carrier.track(Step(desired, q, v, v_d, error, modelled, now.feedback), learned)
        if self._learns:
            carrier.offset.observe(now, self._feedback.mass, self.burst_seconds or self._elapsed)
        command = modelled + self._feedback_and(carrier.offset.effort, now)
        slip = self._watch(now)
        if self._rotors.is_in_use:
            self._find_rotors(command, slip, v)

        self._course.note(q_d, plan, self._elapsed)
        fields = self._lessons.fields(q, v, slip, self._joints.encoders.lag, measured.effort)
        return command, error, fields

    def apply(self, command: Array, is_limited: bool) -> None:
        carrier, elapsed, check = self._carrier, self._elapsed, self._gravity_check
        step = carrier.latest
        assert step is not None
        if check is not None and not check.is_over:
            strength = self.authority.strength
            missing = check.missing_effort(step.position, step.velocity, command, elapsed, strength)
            if missing is not None:
                self._model.driver_adds_gravity = not self.equations.leaves_out_gravity
                carrier.hold_with(missing, step.position)
                raise Fault(check.verdict)
        reason = self._obstacles.met(step, command, elapsed, self._is_proven and self._learns)
        if not reason and self._contact_limit.is_set:
            reason = self._contact_limit.exceeded(elapsed)
        if reason:
            carrier.meet_obstacle(knows_load=self._is_proven)
            raise Fault(reason)
        carrier.offset.effort = self._obstacles.relieved(carrier.offset.effort)
        if is_limited or not self._learns:
            carrier.offset.leak(elapsed)

    def hold(self, measured: Measurement, position: Floats) -> Array:
        self._assume_rotors()
        q, still, stiffness = measured.position, self._zeros, self._feedback.stiffness
        error = self._joints.encoders.error(position, q)
        load = self._carrier.hold(position, np.array(error), stiffness, self._elapsed)
        now = self._feedback.signals(q, measured.velocity, error, still, still)
        self._watch(now)
        feedback = self._feedback_and(0.0 * load, now)
        given = feedback + self._feedback.links @ now.a_r
        self._carrier.felt.note(given, now.v, self._feedback.mass, self._elapsed)
        command = self._model.known(now.q, now.v_mean, now.a_r) + feedback + load
        self._rotors.note_effort(command)
        return command

    def blind(self, silence: float) -> Array:
        """The model's effort to brake, and then to stand. Friction is left to help."""
        self.touch.restart()
        last_seen, speed = np.array([self._joints.latest.position, self._joints.latest.velocity])
        self._reckoning = self._reckoning or Reckoning(last_seen, speed)
        limits = self.bounds.lower, self.bounds.upper
        q, v, a = self._reckoning.brake(silence, self.acceleration, limits)
        known = self._model.known(q, v, a) + (not self._is_proven) * self._feedback.rotors @ a
        return known + self._carrier.blind(last_seen, q, a, self._is_proven)

    def let_go(self) -> None:
        self._carrier.let_go()
        self.touch.restart()
        self._restart_guards()

    def restart(self) -> None:
        self._course.restart()

    def batch(self, samples: Samples, theta: Array) -> Work[Batch | None]:
        return self._course.batch(samples, theta, self._is_proven)

    def drive(self, samples: Samples) -> Drive:
        """With Y at the latest setpoint."""
        assert self._carrier.latest is not None
        regressor = self._model.regressor(*self._carrier.latest.desired)
        return self._lessons.drive(samples, regressor, self._feedback.damping)

    def _feedback_and(self, offset: Array, now: Signals) -> Array:
        """The learned rotors' feedback counts towards the offset's bound."""
        if not self._rotors.is_in_use or self.authority.offset.holds(both := offset + now.rotors):
            return now.feedback + offset
        return now.feedback - now.rotors + self.authority.offset.clip(both)

    def _watch(self, now: Signals) -> Floats:
        slip = now.s.tolist()
        joints = self._ringing.joints(slip, self._elapsed, self._feedback.damping)
        if joints and not self._carrier.shakes:
            self._feedback.calm_down(self._rotors.calm_down(joints))
            self._use_rotors()
        return slip

    def _find_rotors(self, command: Array, slip: Floats, v: Floats) -> None:
        rotors, elapsed, modelled = self._rotors, self._elapsed, self._model.coefficients("a")
        rotors.note_effort(command)
        if rotors.guess(slip, elapsed, self._ringing) | rotors.follow(modelled, v, elapsed):
            self._use_rotors()

    def _assume_rotors(self) -> None:
        if self._carrier.latest is None and self._rotors.assume(self._model.coefficients("a")):
            self._use_rotors()

    def _use_rotors(self) -> None:
        self._feedback.add_rotors(self._rotors.inertia)
        self._tune_guards()

    def _learned(self, q_d: Array, v_d: Array, a_d: Array) -> Array:
        """clip(Y(q_d, v_d, a_d)·θ̂)."""
        learned, bound = self._model.learned(q_d, v_d, a_d), self.authority.learned
        if bound.holds(learned):
            return learned
        if not np.isfinite(learned).all():
            raise Fault("the command is not finite: a term has no value")
        return bound.clip(learned)

    def _tune_guards(self) -> None:
        feedback, authority = self._feedback, self.authority
        self._carrier.offset.rate = feedback.offset_rate
        give = self._carrier.offset.share_left / feedback.stiffness
        self._obstacles.tune(feedback.damping, authority, give)
        self.give_way.tune(
            feedback.stiffness, authority.capacity, feedback.alpha, self.equations.inertia
        )

    def _restart_guards(self) -> None:
        self._obstacles.restart()
        self._course.begin()
        if self._gravity_check is not None:
            self._gravity_check.restart()
