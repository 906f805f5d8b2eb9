"""One pass of the control loop: from a state to a command, in whatever mode."""

import operator

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.laws.law import Law
from spicl_ros.control.laws.systems import make_hold
from spicl_ros.control.modes import Mode, Modes
from spicl_ros.control.scheduler import Scheduler
from spicl_ros.motion.follower import Follower
from spicl_ros.motion.helm import Helm
from spicl_ros.motion.progress import Progress
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.safety.fault import Fault
from spicl_ros.safety.limits import Limits
from spicl_ros.safety.states.clock import Tick
from spicl_ros.safety.states.intake import Intake
from spicl_ros.safety.states.state import Measurement, State, as_floats, is_sane
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.vehicle import is_vehicle


class Cycle:
    """`Controller` has the meaning of `command` and `lose_states`.

    `standing_by` is why the commands do not reach the machine, or empty.
    """

    def __init__(self, law: Law, scheduler: Scheduler, settings: Settings) -> None:
        joints, self._inputs = settings.joints(), len(settings.inputs())
        self._law, self._scheduler, self._touch = law, scheduler, law.touch
        self._others = law.others
        self.learns: bool = settings["learn"]
        self.limits = Limits(settings, law.bounds.effort)
        self.modes = Modes(settings["enabled"])
        self.intake = Intake(law)
        self.follower = Follower(joints, law.bounds, law.acceleration)
        self.helm = Helm(settings) if is_vehicle(settings) else None
        self.error: Floats = [0.0] * len(joints)
        self.position: Floats | None = None
        self.velocity: Floats = []
        self.standing_by, self._silence = "", 0.0
        self.counts = {"states": 0, "ignored_states": 0, "gaps": 0, "limited_commands": 0}
        self._hold = make_hold(law)
        self._command: Array | None = None

    def command(self, t: float, state: State, setpoint: Setpoint | None) -> Array:
        intake = self.intake
        measured = intake.take(t, state, even_if_old=self.modes.mode is Mode.WAITING)
        if measured is None:
            return self._ignore(t)
        if intake.tick is not Tick.NEXT:
            self._resume()
        self.counts["states"] += 1
        self._command = self._respond(t, measured, setpoint)
        self.position, self.velocity, self._silence = measured.position, measured.velocity, 0.0
        if self._touch is not None:
            self._touch.note(t, measured, self._command)
        return self._command.copy()

    def lose_states(self, elapsed: float, silence: float | None) -> Array:
        if self.position is None:
            return np.zeros(self._inputs)
        if self.modes.mode is not Mode.DISABLED:
            self.modes.fail("stale states: none was usable within limits.state_timeout")
        self._scheduler.interrupt()
        if self.helm is not None:
            self.helm.stop()
        self._silence = self._silence + elapsed if silence is None else silence
        self._command = self._hold.blind(self._silence, self.limits, self._command, elapsed)
        return self._command.copy()

    def progress(self) -> Progress | None:
        now, still = self.intake.clock.now, np.zeros(len(self.error))
        if now is None or self.position is None or self._command is None:
            return None
        position, velocity = np.array(self.position), np.array(self.velocity)
        elapsed, remaining, desired = 0.0, 0.0, Setpoint(position + self.error, still, still)
        if self.modes.mode is Mode.TRACKING:
            elapsed, plan, setpoint = self.follower.report(now)
            ahead, remaining = plan.position - setpoint.position, self.follower.finishes - now
            desired = Setpoint(desired.position + ahead, plan.velocity, plan.acceleration)
        measured = position, velocity if len(velocity) else None
        return Progress(now, elapsed, remaining, desired, *measured, self._command)

    def _ignore(self, t: float) -> Array:
        self.counts["ignored_states"] += 1
        clock = self.intake.clock
        silence = 0.0 if clock.now is None or self.intake.was_impossible else t - clock.now
        if silence > self.limits.state_timeout:
            return self.lose_states(clock.period, silence)
        if self._command is None:
            return np.zeros(self._inputs)
        return self.limits.apply(self._command, None, 0.0).copy()

    def _resume(self) -> None:
        """After missing states, or a clock that was set."""
        self.counts["gaps"] += self.position is not None
        self._scheduler.interrupt()
        if jump := self.intake.clock_jump:
            self.follower.shift(jump)

    def _respond(self, t: float, measured: Measurement, setpoint: Setpoint | None) -> Array:
        modes, position = self.modes, measured.position
        if leap := self.intake.take_leap():
            self._hold.begin(position)
            if modes.mode is Mode.TRACKING and not self.standing_by:
                modes.fail(f"the states leapt by {leap:.2g}: was the robot moved or reset?")
        is_tracking = modes.mode is Mode.TRACKING and not self.standing_by
        if is_tracking or self._starts_tracking(t, position):
            try:
                return self._track(t, measured, setpoint)
            except Fault as fault:
                modes.fail(str(fault))
                self._hold.begin(position, before=self.position)
        self._scheduler.interrupt()
        if self.helm is not None:
            self.helm.stop()
        elapsed, turn = self.intake.elapsed, self.intake.turn
        command = self._hold.command(measured, self.limits, self._command, elapsed, turn)
        self.error = list(map(operator.sub, self._hold.target, position))
        return command

    def _starts_tracking(self, t: float, position: Floats) -> bool:
        """While disabled, waiting or standing by, the setpoint follows the machine."""
        if self.modes.mode is not Mode.HOLDING or self.standing_by:
            self._hold.begin(position)
            self._scheduler.interrupt()
            self.follower.start(t, position, self.limits.tracking_error)
            if self.helm is not None:
                self.helm.start(position)
        if self.modes.mode is Mode.DISABLED or self.standing_by:
            self._law.let_go()
        if self.modes.mode is Mode.WAITING:
            self.modes.start()
        return self.modes.mode is Mode.TRACKING and not self.standing_by

    def _track(self, t: float, measured: Measurement, given: Setpoint | None) -> Array:
        if self.helm is None:
            setpoint = given or self.follower.advance(t, self.intake.elapsed)
        else:
            setpoint = given or self.helm.advance(t, self.intake.elapsed, measured.position)
        wanted, self.error, fields = self._law.track(measured, setpoint)
        self.limits.check_error(self.error)
        if given is not None:
            self.follower.note(given)
            if self.helm is not None:
                self.helm.start(as_floats(given.position, len(self.error), "the setpoint"))
        values = wanted.tolist()
        if not is_sane(values):
            raise Fault("the command is not finite")
        command = self.limits.apply(wanted, self._command, self.intake.turn)
        applied = values if command is wanted else command.tolist()
        if limited := applied != values:
            self.counts["limited_commands"] += 1
        self._law.apply(command, limited)
        if self.learns and not (self._others and self._others.is_shaking):
            self._scheduler.record(t, applied, fields, limited)
        else:
            self._scheduler.interrupt()
        return command
