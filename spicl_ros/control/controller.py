"""The controller: a state and a setpoint in, a command out, and a model that improves."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from spicl_ros.arrays import Array
from spicl_ros.control.cycle import Cycle
from spicl_ros.control.diagnostics import Diagnostics, diagnose
from spicl_ros.control.laws.feedback_gain import check_stable, feedback_gain
from spicl_ros.control.laws.systems import make_law
from spicl_ros.control.modes import Mode
from spicl_ros.control.scheduler import Scheduler
from spicl_ros.control.senses.hand import wrench
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import ConfigError, TrajectoryError
from spicl_ros.learning.estimator import Estimator, known_mass
from spicl_ros.learning.gains import Gains
from spicl_ros.model.model import Model
from spicl_ros.motion.helm import Helm
from spicl_ros.motion.progress import Progress
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.tolerances import Tolerances
from spicl_ros.motion.trajectory import Route, Trajectory
from spicl_ros.safety.limits import Limits
from spicl_ros.safety.states.state import State, as_floats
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
        self.tolerances = Tolerances.from_settings(settings)
        self._law = make_law(settings)
        self.equations = self._law.equations
        self.other_joints = self._law.others.names if self._law.others else ()
        self._estimator = Estimator(self.equations.problem, settings)
        self._scheduler = Scheduler(self._law, self._estimator, settings)
        self._cycle = Cycle(self._law, self._scheduler, settings)
        self._modes, self.follower = self._cycle.modes, self._cycle.follower
        self._clock, self._helm = self._cycle.intake.clock, self._cycle.helm

    @classmethod
    def from_yaml(
        cls, path: str | Path, overrides: Mapping[str, object] | None = None
    ) -> "Controller":
        """Build from a parameter file's `spicl_controller` section; overrides use dotted names."""
        settings = Configuration.read(find_config(path)).settings(CONTROLLER)
        return cls(Settings(CONTROLLER, {**settings, **check_values(CONTROLLER, overrides or {})}))

    def step(self, t: float, state: State, setpoint: Setpoint | None = None) -> Array:
        """The command to apply from `t` until the next step. See `command`."""
        command = self._cycle.command(t, state, setpoint)
        self._scheduler.work()
        return command

    def command(self, t: float, state: State, setpoint: Setpoint | None = None) -> Array:
        """The first half of `step`, for callers that send the command before they `learn`.

        With no setpoint, it comes from the trajectory given to `follow`. A state that is not
        finite, not new or not possible is ignored, and the last command is returned again.
        """
        return self._cycle.command(t, state, setpoint)

    def learn(self) -> None:
        """The second half of `step`: one small piece of learning."""
        self._scheduler.work()

    def lose_states(self, elapsed: float, silence: float | None = None) -> Array:
        """Fault because no state comes, and give the command `elapsed` seconds after the last.

        An arm is braked along its model, for which `silence` is the time since the last state. By
        default that is the sum of each `elapsed`. An infinite one gives a command to leave on.
        """
        return self._cycle.lose_states(elapsed, silence)

    def follow(self, trajectory: Trajectory | Route) -> None:
        """Replace the trajectory. A refused one raises TrajectoryError, and the old one goes on."""
        if self._helm is not None:
            raise TrajectoryError("a vehicle takes velocities on cmd_vel, and no trajectories")
        self._check_in_charge()
        error_limit, position = self._cycle.limits.tracking_error, self._cycle.position or []
        if isinstance(trajectory, Trajectory):
            self.follower.accept(trajectory, self._setpoint_time, error_limit, position)
        elif self._setpoint_time is None:
            raise TrajectoryError(self.hindrance)
        else:
            self.follower.join(trajectory, self._setpoint_time, error_limit, position)

    def drive(self, t: float | None, velocity: ArrayLike) -> None:
        """Give a vehicle the velocity to reach, one entry per joint, as cmd_vel does.

        It stands for `cmd_vel_timeout` from `t`, which is on the states' clock. None is the latest
        state's time. A refused one raises TrajectoryError, and the old one runs out.
        """
        if self._helm is None:
            raise TrajectoryError("only a vehicle takes velocities: see state_message")
        self._check_in_charge()
        values = as_floats(velocity, len(self.joints), "the velocity")
        if (sent_at := self.time if t is None else t) is None:
            raise TrajectoryError(self.hindrance)
        self._helm.steer(sent_at, values)

    def progress(self) -> Progress | None:
        """The plan and the machine at the latest state that was used."""
        return self._cycle.progress()

    def stop(self) -> None:
        """Drop the trajectory or the velocity, brake smoothly, and rest there, still tracking."""
        if self._helm is not None:
            self._helm.stop()
        self.follower.stop(self._setpoint_time)

    def stand_by(self, reason: str) -> None:
        """Say why the commands do not reach the machine, or with "", that they do again.

        Meanwhile the setpoint stays with the machine, and nothing is learned or wound up.
        """
        self._cycle.standing_by = reason

    def has_trajectory_at(self, t: float) -> bool:
        """Whether waypoints reach past `t`. A lock-step simulation waits until they do."""
        return self.follower.covers(t)

    def set_parameters(self, changes: Mapping[str, object]) -> None:
        """Change live parameters, all or none: a refused value raises ConfigError."""
        settings = self.settings.changed_live(changes)
        if settings["K"] != self.settings["K"]:
            check_stable(feedback_gain(settings["K"], len(self.joints)), self.rate)
        gains = Gains.from_settings(settings, self.equations.problem)
        limits = Limits(settings, self._law.bounds.effort)
        tolerances = Tolerances.from_settings(settings)
        if self._helm is not None:
            Helm.limits(settings)
        self._law.tune(settings)
        if self._helm is not None:
            self._helm.tune(settings)
        self.tolerances = tolerances
        self.follower.tune(self._law.acceleration)
        self._estimator.set_gains(gains)
        self._estimator.know_mass(known_mass(settings))
        self._modes.set_enabled(settings["enabled"])
        self.settings, self._cycle.limits, self._cycle.learns = settings, limits, settings["learn"]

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
    def hindrance(self) -> str:
        """Why no trajectory is being followed now, or an empty string."""
        if self.mode is Mode.TRACKING:
            return self._cycle.standing_by
        if self.mode is Mode.WAITING:
            return "the controller is waiting for a joint state"
        return f"the controller is {self.mode.value}" + (self.fault and f": {self.fault}")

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
            if self._cycle.counts["states"] > _STATES_FOR_A_RATE and self._clock.period
            else None
        )

    @property
    def error(self) -> Array:
        """Desired − measured position, at the latest step."""
        return np.array(self._cycle.error)

    @property
    def external_effort(self) -> Array:
        """What the surroundings exert on each joint, over the last 30 ms.

        Positive pushes it forwards. 0 for a first-order system, and while no command acts.
        """
        feeling = None if self._law.touch is None else self._law.touch.feel()
        return np.zeros(len(self.joints)) if feeling is None else feeling.least

    @property
    def external_wrench(self) -> Array:
        """That effort as a force and a torque on `payload_link`, in its frame. 0 with no URDF."""
        body = self.equations.body if isinstance(self.equations, Mechanical) else None
        feeling = None if self._law.touch is None else self._law.touch.feel()
        return np.zeros(6) if body is None or feeling is None else wrench(body, feeling)

    @property
    def theta(self) -> Array:
        """θ̂, shape (p,). `equations.terms.labels` gives each entry's (equation, term)."""
        return self._estimator.theta[: self.equations.terms.layout.size].copy()

    @property
    def model(self) -> Model:
        return self.equations.model_of(self._estimator)

    def diagnostics(self) -> Diagnostics:
        figures = {"tracking_error": math.hypot(*self._cycle.error), "state_time": self.time or 0.0}
        figures |= self._cycle.counts | self._law.efforts
        figures["impossible_states"] = self._cycle.intake.impossible_states
        figures["standing_by"] = int(bool(self._cycle.standing_by))
        warnings = [self._cycle.standing_by, self._cycle.intake.warning, *self._law.warnings]
        warnings.append(self.follower.warning(self._setpoint_time or math.inf))
        mode, fault = self.mode.value, self.fault
        return diagnose(mode, fault, self._estimator, self.equations, figures, warnings)

    def _check_in_charge(self) -> None:
        if self.mode not in (Mode.WAITING, Mode.TRACKING):
            raise TrajectoryError(f"the controller is {self.mode.value}")
        if self._cycle.standing_by:
            raise TrajectoryError(self._cycle.standing_by)

    @property
    def _setpoint_time(self) -> float | None:
        return self._clock.now if self.mode is Mode.TRACKING else None
