"""One pass of the control loop: from a state to a command, in whatever mode."""

import operator

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.command_interface import CommandInterface
from spicl_ros.control.hold import make_hold
from spicl_ros.control.laws.law import ControlLaw
from spicl_ros.control.scheduler import Scheduler
from spicl_ros.motion.reference import ReferenceGenerator
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.safety.detectors.detector import Observation
from spicl_ros.safety.detectors.gravity import GravityFault
from spicl_ros.safety.detectors.tracking_error import TrackingErrorLimit
from spicl_ros.safety.fault import Fault
from spicl_ros.safety.states.filter import StateFilter
from spicl_ros.safety.states.state import Measurement, State, is_sane
from spicl_ros.safety.supervisor import Event, Mode, Supervisor
from spicl_ros.settings.settings import Settings


class ControlLoop:
    """`Controller` has the meaning of `command` and `lose_states`.

    `standing_by` is why the commands do not reach the machine, or empty.
    """

    def __init__(self, law: ControlLaw, scheduler: Scheduler, settings: Settings) -> None:
        self._law, self._scheduler, self._observer = law, scheduler, law.observer
        self.states = StateFilter(law.reader, settings)
        self.reference = ReferenceGenerator(settings, law.bounds, law.acceleration)
        self.error_limit = TrackingErrorLimit(settings)
        self._detectors = [self.error_limit, *law.detectors]
        self.supervisor = Supervisor(self._detectors, settings["enabled"])
        self.interface = CommandInterface(settings, law.bounds.effort)
        self._hold = make_hold(law, self.interface)
        self.error: Floats = [0.0] * len(settings.joints())
        self.standing_by, self.limited_commands, self._silence = "", 0, 0.0
        self._learns: bool = settings["learn"]

    def command(self, t: float, state: State, setpoint: Setpoint | None) -> Array:
        states, supervisor = self.states, self.supervisor
        before = states.latest
        measured = states.take(t, state, even_if_old=supervisor.mode is Mode.WAITING)
        if measured is None:
            return self._do_without(t)
        self._silence = 0.0
        if not measured.follows:
            self._bridge_gap(measured)
        self._law.see(measured)
        if self._observer is not None:
            self._observer.update(measured, self.interface.last)
        if not self._is_tracking:
            self._get_ready(t, measured)
        if self._is_tracking:
            try:
                return self._track(t, measured, setpoint).copy()
            except Fault as fault:
                self._fail(fault, measured, before)
        self._interrupt()
        command = self._hold.command(measured, states.turn)
        self.error = list(map(operator.sub, self._hold.target, measured.position))
        return command.copy()

    def lose_states(self, elapsed: float, silence: float | None) -> Array:
        if self.states.latest is None:
            return self.interface.repeat()
        if self.supervisor.mode is not Mode.DISABLED:
            self.supervisor.fail("stale states: none was usable within limits.state_timeout")
        self._interrupt()
        self._silence = self._silence + elapsed if silence is None else silence
        return self._hold.blind(self._silence, elapsed).copy()

    def tune(self, settings: Settings) -> None:
        self._law.tune(settings)
        self.reference.tune(settings, self._law.acceleration)
        self.states.tune(settings)
        self.interface.tune(settings)
        for detector in self._detectors:
            detector.tune(settings)
        self.supervisor.handle(Event.ENABLE if settings["enabled"] else Event.DISABLE)
        self._learns = settings["learn"]

    @property
    def _is_tracking(self) -> bool:
        return self.supervisor.mode is Mode.TRACKING and not self.standing_by

    def _track(self, t: float, measured: Measurement, given: Setpoint | None) -> Array:
        law, observer, interface = self._law, self._observer, self.interface
        setpoint = given or self.reference.advance(t, measured.elapsed, measured.position)
        self.error = error = law.compare(measured, setpoint)
        residual, seconds = (None, 0.0) if observer is None else observer.news
        self.supervisor.check(Observation(measured.position, error, residual, seconds))
        wanted, fields = law.track(measured, error)
        if not is_sane(wanted.tolist()):
            raise Fault("the command is not finite: a term has no value")
        if given is not None:
            self.reference.note(given)
        command = interface.send(wanted, self.states.turn)
        law.apply(command, interface.was_limited)
        self.limited_commands += interface.was_limited
        if self._learns and not measured.is_shaken:
            self._scheduler.record(t, command.tolist(), fields, interface.was_limited)
        else:
            self._scheduler.interrupt()
        return command

    def _do_without(self, t: float) -> Array:
        """Each state that is not used counts towards the timeout."""
        if (silence := self.states.silence(t)) > self.states.timeout:
            return self.lose_states(self.states.clock.period, silence)
        return self.interface.repeat()

    def _bridge_gap(self, measured: Measurement) -> None:
        """After missing states, a clock that was set, or a machine that was."""
        self._scheduler.interrupt()
        self.reference.shift(self.states.clock_jump)
        if leap := self.states.leap:
            self._hold.begin(measured.position)
            if self._is_tracking:
                reason = f"the states leapt by {leap:.2g}: was the robot moved or reset?"
                self.supervisor.fail(reason)

    def _get_ready(self, t: float, measured: Measurement) -> None:
        """While disabled, waiting or standing by, the setpoint follows the machine."""
        supervisor = self.supervisor
        if supervisor.mode is not Mode.HOLDING or self.standing_by:
            self._hold.begin(measured.position)
            self._scheduler.interrupt()
            self.reference.start(t, measured.position, self.error_limit.limits)
            supervisor.restart()
        if supervisor.mode is Mode.DISABLED or self.standing_by:
            self._law.let_go()
        supervisor.handle(Event.STATE)

    def _fail(self, fault: Fault, measured: Measurement, before: Measurement | None) -> None:
        self.supervisor.fail(str(fault))
        self._law.carry(fault.load)
        if isinstance(fault, GravityFault):
            # What was learned under the wrong setting is wrong too.
            self._scheduler.reset()
        self._hold.begin(measured.position, before.position if before else None)

    def _interrupt(self) -> None:
        self._scheduler.interrupt()
        self.reference.abandon()
