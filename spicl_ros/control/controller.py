"""The controller: a state and a setpoint in, a command out, and a model that improves."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from spicl_ros.arrays import Array
from spicl_ros.control.arm.hand import wrench
from spicl_ros.control.arm.law import MechanicalLaw
from spicl_ros.control.diagnostics import Diagnostics, diagnose
from spicl_ros.control.laws.systems import make_law
from spicl_ros.control.loop import ControlLoop
from spicl_ros.control.retuning import check_changes
from spicl_ros.control.scheduler import Scheduler
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import ConfigError, TrajectoryError
from spicl_ros.estimation.estimator import SparseEstimator, stated_mass
from spicl_ros.estimation.gains import Gains
from spicl_ros.model.model import Model
from spicl_ros.motion.progress import Progress
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.tolerances import Tolerances
from spicl_ros.motion.trajectory import Route, Trajectory
from spicl_ros.safety.states.state import State, as_floats
from spicl_ros.safety.supervisor import Event, Mode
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
        self.other_joints = self._law.reader.other_joints
        self._estimator = SparseEstimator(self.equations.problem, settings)
        self._scheduler = Scheduler(self._law.regressor, self._estimator, self._law.use, settings)
        self._loop = loop = ControlLoop(self._law, self._scheduler, settings)
        self._supervisor, self._states, self._clock = (
            loop.supervisor,
            loop.states,
            loop.states.clock,
        )
        self.follower, self._smoother = loop.reference.follower, loop.reference.smoother
        if isinstance(self.equations, Mechanical):
            self.equations.check_known_payload(settings["known_payload"])

    @classmethod
    def from_yaml(
        cls, path: str | Path, overrides: Mapping[str, object] | None = None
    ) -> "Controller":
        """Build from a parameter file's `spicl_controller` section; overrides use dotted names."""
        settings = Configuration.read(find_config(path)).settings(CONTROLLER)
        return cls(Settings(CONTROLLER, {**settings, **check_values(CONTROLLER, overrides or {})}))

    def step(self, t: float, state: State, setpoint: Setpoint | None = None) -> Array:
        """The command to apply from `t` until the next step. See `command`."""
        command = self._loop.command(t, state, setpoint)
        self._scheduler.work()
        return command

    def command(self, t: float, state: State, setpoint: Setpoint | None = None) -> Array:
        """The first half of `step`, for callers that send the command before they `learn`.

        With no setpoint, it comes from the trajectory given to `follow`. A state that is not
        finite, not new or not possible is ignored, and the last command is returned again.
        """
        return self._loop.command(t, state, setpoint)

    def learn(self) -> None:
        """The second half of `step`: one small piece of learning."""
        self._scheduler.work()

    def lose_states(self, elapsed: float, silence: float | None = None) -> Array:
        """Fault because no state comes, and give the command `elapsed` seconds after the last.

        An arm is braked along its model, for which `silence` is the time since the last state. By
        default that is the sum of each `elapsed`. An infinite one gives a command to leave on.
        """
        return self._loop.lose_states(elapsed, silence)

    def follow(self, trajectory: Trajectory | Route) -> None:
        """Replace the trajectory. A refused one raises TrajectoryError, and the old one goes on."""
        if self._smoother is not None:
            raise TrajectoryError("a vehicle takes velocities on cmd_vel, and no trajectories")
        self._check_in_charge()
        latest = self._states.latest
        error_limit, position = self._loop.error_limit.limits, latest.position if latest else []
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
        if self._smoother is None:
            raise TrajectoryError("only a vehicle takes velocities: see state_message")
        self._check_in_charge()
        values = as_floats(velocity, len(self.joints), "the velocity")
        if (sent_at := self.time if t is None else t) is None:
            raise TrajectoryError(self.hindrance)
        self._smoother.steer(sent_at, values)

    def progress(self) -> Progress | None:
        """The plan and the machine at the latest state that was used."""
        now, latest, command = self._clock.now, self._states.latest, self._loop.interface.last
        if now is None or latest is None or command is None:
            return None
        position, still = np.array(latest.position), np.zeros(len(self.joints))
        elapsed, remaining, desired = 0.0, 0.0, Setpoint(position + self._loop.error, still, still)
        if self.mode is Mode.TRACKING:
            elapsed, plan, setpoint = self.follower.report(now)
            ahead, remaining = plan.position - setpoint.position, self.follower.finishes - now
            desired = Setpoint(desired.position + ahead, plan.velocity, plan.acceleration)
        velocity = np.array(latest.velocity) if latest.velocity else None
        return Progress(now, elapsed, remaining, desired, position, velocity, command)

    def stop(self) -> None:
        """Drop the trajectory or the velocity, brake smoothly, and rest there, still tracking."""
        if self._smoother is not None:
            self._smoother.stop()
        self.follower.stop(self._setpoint_time)

    def stand_by(self, reason: str) -> None:
        """Say why the commands do not reach the machine, or with "", that they do again.

        Meanwhile the setpoint stays with the machine, and nothing is learned or wound up.
        """
        self._loop.standing_by = reason

    def has_trajectory_at(self, t: float) -> bool:
        """Whether waypoints reach past `t`. A lock-step simulation waits until they do."""
        return self.follower.covers(t)

    def set_parameters(self, changes: Mapping[str, object]) -> None:
        """Change live parameters, all or none: a refused value raises ConfigError."""
        settings = self.settings.changed_live(changes)
        check_changes(self.settings, settings, self.equations, self.rate)
        self._loop.tune(settings)
        self._estimator.set_gains(Gains.from_settings(settings, self.equations.problem))
        self._estimator.state_mass(stated_mass(settings))
        self.settings, self.tolerances = settings, Tolerances.from_settings(settings)

    def reset(self) -> None:
        """Empty the memory and return to the starting model."""
        self._scheduler.reset()

    def clear_fault(self) -> None:
        """End a hold. Tracking starts again from the next measured position."""
        self._supervisor.handle(Event.CLEAR)

    def save_model(self) -> None:
        if not self.settings["model_file"]:
            raise ConfigError("model_file: is not set, so there is nowhere to save the model")
        self.model.save(self.settings["model_file"])

    @property
    def mode(self) -> Mode:
        return self._supervisor.mode

    @property
    def fault(self) -> str:
        """Why the controller holds, or an empty string."""
        return self._supervisor.fault

    @property
    def hindrance(self) -> str:
        """Why no trajectory is being followed now, or an empty string."""
        if self.mode is Mode.TRACKING:
            return self._loop.standing_by
        if self.mode is Mode.WAITING:
            return "the controller is waiting for a joint state"
        return f"the controller is {self.mode.value}" + (self.fault and f": {self.fault}")

    @property
    def has_faulted(self) -> bool:
        """Whether there has been a fault, cleared or not."""
        return self._supervisor.has_faulted

    @property
    def driver_adds_gravity(self) -> bool | None:
        """What the arm has shown, if that contradicts `driver_compensates_gravity`."""
        if not isinstance(law := self._law, MechanicalLaw):
            return None
        found = law.model.leaves_out_gravity
        return None if found == law.equations.leaves_out_gravity else found

    @property
    def time(self) -> float | None:
        """The stamp of the latest state that was used."""
        return self._clock.now

    @property
    def rate(self) -> float | None:
        """States per second, as their stamps show. None until there have been enough to tell."""
        return (
            1.0 / self._clock.period
            if self._states.counts["states"] > _STATES_FOR_A_RATE and self._clock.period
            else None
        )

    @property
    def error(self) -> Array:
        """Desired − measured position, at the latest step."""
        return np.array(self._loop.error)

    @property
    def external_effort(self) -> Array:
        """What the surroundings exert on each joint, over the last 30 ms.

        Positive pushes it forwards. 0 for a first-order system, and while no command acts.
        """
        residual = self._law.observer.residual if self._law.observer else None
        return np.zeros(len(self.joints)) if residual is None else residual.external.copy()

    @property
    def external_wrench(self) -> Array:
        """That effort as a force and a torque on `payload_link`, in its frame. 0 with no URDF."""
        body = self.equations.body if isinstance(self.equations, Mechanical) else None
        residual = self._law.observer.residual if self._law.observer else None
        return np.zeros(6) if body is None or residual is None else wrench(body, residual)

    @property
    def theta(self) -> Array:
        """θ̂, shape (p,). `equations.terms.labels` gives each entry's (equation, term)."""
        return self._estimator.theta[: self.equations.terms.layout.size].copy()

    @property
    def model(self) -> Model:
        return self.equations.model_of(self._estimator)

    def diagnostics(self) -> Diagnostics:
        figures = {"tracking_error": math.hypot(*self._loop.error), "state_time": self.time or 0.0}
        figures |= self._states.counts | self._law.efforts
        figures["limited_commands"] = self._loop.limited_commands
        figures["standing_by"] = int(bool(self._loop.standing_by))
        warnings = [self._loop.standing_by, *self._states.warnings, *self._law.warnings]
        warnings.append(self._scheduler.failure)
        warnings.append(self.follower.warning(self._setpoint_time or math.inf))
        mode, fault = self.mode.value, self.fault
        return diagnose(mode, fault, self._estimator, self.equations, figures, warnings)

    def _check_in_charge(self) -> None:
        if self.mode not in (Mode.WAITING, Mode.TRACKING):
            raise TrajectoryError(f"the controller is {self.mode.value}")
        if self._loop.standing_by:
            raise TrajectoryError(self._loop.standing_by)

    @property
    def _setpoint_time(self) -> float | None:
        return self._clock.now if self.mode is Mode.TRACKING else None
