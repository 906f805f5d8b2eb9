"""The controller: a state and a setpoint in, a command out, and a model that improves."""

import math
import operator
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.diagnostics import Diagnostics, diagnose
from spicl_ros.control.laws.feedback_gain import check_stable, feedback_gain
from spicl_ros.control.laws.systems import make_law
from spicl_ros.control.modes import Mode, Modes
from spicl_ros.control.scheduler import Scheduler
from spicl_ros.errors import ConfigError, TrajectoryError
from spicl_ros.learning.estimator import Estimator, known_mass
from spicl_ros.learning.gains import Gains
from spicl_ros.model.model import Model
from spicl_ros.motion.follower import Follower
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.trajectory import Trajectory
from spicl_ros.safety.fault import Fault
from spicl_ros.safety.holds.hold import Hold
from spicl_ros.safety.limits import Limits
from spicl_ros.safety.states.clock import Tick
from spicl_ros.safety.states.intake import Intake
from spicl_ros.safety.states.state import Measurement, State, is_sane
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.settings import Settings, check_values
from spicl_ros.settings.shipped import find_config
from spicl_ros.settings.table import CONTROLLER

_STATES_FOR_A_RATE = 100
"""By then, the clock has forgotten a first interval that was odd."""


class Controller:
    """SP-ICL. The ROS nodes and the ROS-free loop all call this."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.joints = settings.joints()
        self.inputs = settings.inputs()
        self._law = make_law(settings)
        self.equations = self._law.equations
        self._estimator = Estimator(self.equations.problem, settings)
        self._scheduler = Scheduler(self._law, self._estimator, settings)
        self._learns: bool = settings["learn"]
        self._limits = Limits(settings, self._law.bounds.effort)
        self._modes = Modes(settings["enabled"])
        self._intake = Intake(self._law)
        self._clock = self._intake.clock
        self._follower = Follower(self.joints, self._law.bounds, self._law.acceleration)
        self._error: Floats = [0.0] * len(self.joints)
        self._position: Floats | None = None
        self._hold = Hold(self._law)
        self._standing_by, self._silence = "", 0.0
        self._command: Array | None = None
        self._counts = {"states": 0, "ignored_states": 0, "gaps": 0, "limited_commands": 0}

    @classmethod
    def from_yaml(
        cls, path: str | Path, overrides: Mapping[str, object] | None = None
    ) -> "Controller":
        """Build from a parameter file's `spicl_controller` section; overrides use dotted names."""
        settings = Configuration.read(find_config(path)).settings(CONTROLLER)
        return cls(Settings(CONTROLLER, {**settings, **check_values(CONTROLLER, overrides or {})}))

    def step(self, t: float, state: State, setpoint: Setpoint | None = None) -> Array:
        """The command to apply from `t` until the next step. See `command`."""
        command = self.command(t, state, setpoint)
        self._scheduler.work()
        return command

    def command(self, t: float, state: State, setpoint: Setpoint | None = None) -> Array:
        """The first half of `step`, for callers that send the command before they `learn`.

        With no setpoint, it comes from the trajectory given to `follow`. A state that is not
        finite, not new or not possible is ignored, and the last command is returned again.
        """
        intake = self._intake
        measured = intake.take(t, state, even_if_old=self._modes.mode is Mode.WAITING)
        if measured is None:
            return self._ignore(t)
        if intake.tick is not Tick.NEXT:
            self._resume()
        self._counts["states"] += 1
        self._command = self._respond(t, measured, setpoint)
        self._position, self._silence = measured.position, 0.0
        return self._command.copy()

    def learn(self) -> None:
        """The second half of `step`: one small piece of learning."""
        self._scheduler.work()

    def lose_states(self, elapsed: float, silence: float | None = None) -> Array:
        """Fault because no state comes, and give the command `elapsed` seconds after the last.

        An arm is braked along its model, for which `silence` is the time since the last state. By
        default that is the sum of each `elapsed`. An infinite one gives a command to leave on.
        """
        if self._position is None:
            return np.zeros(len(self.inputs))
        if self.mode is not Mode.DISABLED:
            self._modes.fail("stale states: none was usable within limits.state_timeout")
        self._scheduler.interrupt()
        self._silence = self._silence + elapsed if silence is None else silence
        self._command = self._hold.blind(self._silence, self._limits, self._command, elapsed)
        return self._command.copy()

    def follow(self, trajectory: Trajectory) -> None:
        """Replace the trajectory. A refused one raises TrajectoryError, and the old one goes on."""
        if self.mode not in (Mode.WAITING, Mode.TRACKING):
            raise TrajectoryError(f"the controller is {self.mode.value}")
        if self._standing_by:
            raise TrajectoryError(self._standing_by)
        error_limit = self._limits.tracking_error
        self._follower.accept(trajectory, self._setpoint_time, error_limit, self._position or [])

    def stop(self) -> None:
        """Drop the trajectory, brake smoothly, and rest there, still tracking."""
        self._follower.stop(self._setpoint_time)

    def stand_by(self, reason: str) -> None:
        """Say why the commands do not reach the machine, or with "", that they do again.

        Meanwhile the setpoint stays with the machine, and nothing is learned or wound up.
        """
        self._standing_by = reason

    def has_trajectory_at(self, t: float) -> bool:
        """Whether waypoints reach past `t`. A lock-step simulation waits until they do."""
        return self._follower.covers(t)

    def set_parameters(self, changes: Mapping[str, object]) -> None:
        """Change live parameters, all or none: a refused value raises ConfigError."""
        settings = self.settings.changed_live(changes)
        if settings["K"] != self.settings["K"]:
            check_stable(feedback_gain(settings["K"], len(self.joints)), self.rate)
        gains = Gains.from_settings(settings, self.equations.problem)
        limits = Limits(settings, self._law.bounds.effort)
        self._law.tune(settings)
        self._follower.tune(self._law.acceleration)
        self._estimator.set_gains(gains)
        self._estimator.know_mass(known_mass(settings))
        self._modes.set_enabled(settings["enabled"])
        self.settings, self._limits, self._learns = settings, limits, settings["learn"]

    def reset(self) -> None:
        """Empty the memory and return to the starting model."""
        self._scheduler.reset()

    def clear_fault(self) -> None:
        """End a hold. Tracking starts again from the next measured position."""
        self._modes.clear_fault()

    def save_model(self) -> None:
        if not self.settings["model_file"]:
            raise ConfigError("model_file: is not set, so there is nowhere to save the model")
        self.model.save(self.settings["model_file"])

    @property
    def mode(self) -> Mode:
        return self._modes.mode

    @property
    def fault(self) -> str:
        """Why the controller holds, or an empty string."""
        return self._modes.fault

    @property
    def has_faulted(self) -> bool:
        """Whether there has been a fault, cleared or not."""
        return self._modes.has_faulted

    @property
    def driver_adds_gravity(self) -> bool | None:
        """What the arm has shown, if that contradicts `driver_compensates_gravity`."""
        return self._law.driver_adds_gravity

    @property
    def time(self) -> float | None:
        """The stamp of the latest state that was used."""
        return self._clock.now

    @property
    def rate(self) -> float | None:
        """States per second, as their stamps show. None until there have been enough to tell."""
        return (
            1.0 / self._clock.period
            if self._counts["states"] > _STATES_FOR_A_RATE and self._clock.period
            else None
        )

    @property
    def error(self) -> Array:
        """Desired − measured position, at the latest step."""
        return np.array(self._error)

    @property
    def theta(self) -> Array:
        """θ̂, shape (p,). `equations.terms.labels` gives each entry's (equation, term)."""
        return self._estimator.theta.copy()

    @property
    def model(self) -> Model:
        verdict = self._estimator.verdict
        return self.equations.model(self._estimator.theta, verdict.uncertainties, verdict.status)

    def diagnostics(self) -> Diagnostics:
        figures = {"tracking_error": math.hypot(*self._error), "state_time": self.time or 0.0}
        figures |= self._counts | self._law.efforts
        figures["impossible_states"] = self._intake.impossible_states
        figures["standing_by"] = int(bool(self._standing_by))
        warnings = [self._standing_by, self._intake.warning, *self._law.warnings]
        warnings.append(self._follower.warning(self._setpoint_time or math.inf))
        return diagnose(self._modes, self._estimator, self.equations, figures, warnings)

    @property
    def _setpoint_time(self) -> float | None:
        return self._clock.now if self.mode is Mode.TRACKING else None

    def _ignore(self, t: float) -> Array:
        self._counts["ignored_states"] += 1
        clock = self._clock
        silence = 0.0 if clock.now is None or self._intake.was_impossible else t - clock.now
        if silence > self._limits.state_timeout:
            return self.lose_states(clock.period, silence)
        if self._command is None:
            return np.zeros(len(self.inputs))
        return self._limits.apply(self._command, None, 0.0).copy()

    def _resume(self) -> None:
        """After missing states, or a clock that was set."""
        self._counts["gaps"] += self._position is not None
        self._scheduler.interrupt()
        if jump := self._intake.clock_jump:
            self._follower.shift(jump)

    def _respond(self, t: float, measured: Measurement, setpoint: Setpoint | None) -> Array:
        modes, position = self._modes, measured.position
        if leap := self._intake.take_leap():
            self._hold.begin(position)
            if modes.mode is Mode.TRACKING and not self._standing_by:
                modes.fail(f"the states leapt by {leap:.2g}: was the robot moved or reset?")
        is_tracking = modes.mode is Mode.TRACKING and not self._standing_by
        if is_tracking or self._starts_tracking(t, position):
            try:
                return self._track(t, measured, setpoint)
            except Fault as fault:
                modes.fail(str(fault))
                self._hold.begin(position, before=self._position)
        self._scheduler.interrupt()
        elapsed, turn = self._intake.elapsed, self._intake.turn
        command = self._hold.command(measured, self._limits, self._command, elapsed, turn)
        self._error = list(map(operator.sub, self._hold.target, position))
        return command

    def _starts_tracking(self, t: float, position: Floats) -> bool:
        """While disabled, waiting or standing by, the setpoint follows the machine."""
        if self.mode is not Mode.HOLDING or self._standing_by:
            self._hold.begin(position)
            self._scheduler.interrupt()
            self._follower.start(t, position, self._limits.tracking_error)
        if self.mode is Mode.DISABLED or self._standing_by:
            self._law.let_go()
        if self.mode is Mode.WAITING:
            self._modes.start()
        return self.mode is Mode.TRACKING and not self._standing_by

    def _track(self, t: float, measured: Measurement, given: Setpoint | None) -> Array:
        setpoint = given or self._follower.advance(t, self._intake.elapsed)
        wanted, self._error, fields = self._law.track(measured, setpoint)
        self._limits.check_error(self._error)
        if given is not None:
            self._follower.note(given)
        values = wanted.tolist()
        if not is_sane(values):
            raise Fault("the command is not finite")
        command = self._limits.apply(wanted, self._command, self._intake.turn)
        applied = values if command is wanted else command.tolist()
        if limited := applied != values:
            self._counts["limited_commands"] += 1
        self._law.apply(command, limited)
        if self._learns:
            self._scheduler.record(t, applied, fields, limited)
        else:
            self._scheduler.interrupt()
        return command
