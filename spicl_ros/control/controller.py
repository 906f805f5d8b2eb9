"""The controller: a state and a setpoint in, a command out, and a model that improves."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.clock import Clock, Tick
from spicl_ros.control.diagnostics import Diagnostics, Level
from spicl_ros.control.first_order import FirstOrderSystem, Sample
from spicl_ros.control.follower import Follower
from spicl_ros.control.modes import Fault, Mode, Modes
from spicl_ros.control.signals import Setpoint, State, as_vector
from spicl_ros.control.trajectory import Trajectory
from spicl_ros.errors import TrajectoryError
from spicl_ros.learning.estimator import Estimator
from spicl_ros.learning.gains import Gains
from spicl_ros.learning.window import TIME_TOLERANCE
from spicl_ros.model.model import Model
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.settings import Settings, check_values
from spicl_ros.settings.shipped import find_config
from spicl_ros.settings.table import CONTROLLER


class Controller:
    """SP-ICL. The ROS node and the ROS-free loop both call this."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.joints = settings.joints()
        self.inputs = settings.inputs()
        self.system = FirstOrderSystem(settings)
        self.error: Array = np.zeros(len(self.joints))
        """Desired − measured position, at the latest step."""
        self._estimator = Estimator(self.system.layout, settings)
        self._modes = Modes(settings["enabled"])
        self._clock = Clock()
        self._follower = Follower(self.joints)
        self._early_trajectory: Trajectory | None = None
        self._hold_position = np.zeros(len(self.joints))
        self._command = np.zeros(len(self.inputs))
        self._samples: list[Sample] = []
        self._ignored_states = 0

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
        self.learn()
        return command

    def command(self, t: float, state: State, setpoint: Setpoint | None = None) -> Array:
        """The first half of `step`, for callers that send the command before they `learn`.

        With no setpoint, it comes from the trajectory given to `follow`. A state that is not
        finite, repeated or out of order is ignored, and the last command is returned again.
        """
        size = len(self.joints)
        state = State(as_vector(state.position, size, "the state's position"))
        if setpoint is not None:
            setpoint = Setpoint(
                as_vector(setpoint.position, size, "the setpoint's position"),
                as_vector(setpoint.velocity, size, "the setpoint's velocity"),
            )
        if math.isfinite(t + state.position.sum()) and self._advance_clock(t):
            with np.errstate(all="ignore"):
                self._command = self._respond(t, state, setpoint)
        else:
            self._ignored_states += 1
        return self._command.copy()

    def learn(self) -> None:
        """The second half of `step`: hand the estimator what has happened since it last ran."""
        samples = self._samples
        due = max(self._estimator.period - TIME_TOLERANCE, 0.0)
        if len(samples) < 2 or samples[-1].time - samples[0].time < due:
            return
        with np.errstate(all="ignore"):
            self._estimator.learn(self.system.batch(samples))
        del samples[:-1]

    def follow(self, trajectory: Trajectory) -> None:
        """Replace the trajectory. A refused one raises TrajectoryError, and the old one goes on."""
        if self.mode is Mode.WAITING:
            trajectory.waypoints(self.joints)
            self._early_trajectory = trajectory
        elif self.mode is Mode.TRACKING and self._clock.now is not None:
            self._follower.accept(trajectory, self._clock.now)
        else:
            raise TrajectoryError(f"the controller is {self.mode.value}")

    def has_trajectory_at(self, t: float) -> bool:
        """Whether waypoints reach past `t`. A lock-step simulation waits until they do."""
        return self._early_trajectory is not None or self._follower.covers(t)

    def set_parameters(self, changes: Mapping[str, object]) -> None:
        """Change live parameters, all or none: a refused value raises ConfigError."""
        settings = self.settings.changed_live(changes)
        gains = Gains.from_settings(settings, self.system.layout.size)
        self.system.tune(settings)
        self._estimator.set_gains(gains)
        self._modes.set_enabled(settings["enabled"])
        self.settings = settings

    def reset(self) -> None:
        """Empty the memory and return to the starting model."""
        self._estimator.reset()
        self._break_window()

    def clear_fault(self) -> None:
        """End a hold. Tracking starts again from the next measured position."""
        self._modes.clear_fault()

    @property
    def mode(self) -> Mode:
        return self._modes.mode

    @property
    def time(self) -> float | None:
        """The stamp of the latest state that was used."""
        return self._clock.now

    @property
    def fault(self) -> str:
        """Why the controller holds, or an empty string."""
        return self._modes.fault

    @property
    def theta(self) -> Array:
        """θ̂, shape (p,). `system.labels` gives each entry's (equation, term)."""
        return self._estimator.theta.copy()

    @property
    def model(self) -> Model:
        coefficients: dict[str, dict[str, float]] = {joint: {} for joint in self.joints}
        for (joint, term), value in zip(self.system.labels, self.theta.tolist(), strict=True):
            if abs(value) > self.settings["sparsity.threshold"]:
                coefficients[joint][term] = value
        return Model(self.settings["system"], self.joints, coefficients)

    def diagnostics(self) -> Diagnostics:
        values: dict[str, str | float | int] = {
            "mode": self.mode.value,
            "fault": self.fault,
            "tracking_error": float(np.linalg.norm(self.error)),
            "excitation": self._estimator.excitation,
            "ignored_states": self._ignored_states,
        }
        if self.fault:
            return Diagnostics(Level.ERROR, f"{self.mode.value}: {self.fault}", values)
        return Diagnostics(Level.OK, self.mode.value, values)

    def _advance_clock(self, t: float) -> bool:
        tick = self._clock.advance(t)
        if tick is Tick.JUMP:
            self._follower.shift(self._clock.elapsed - self._clock.period)
        if tick in (Tick.GAP, Tick.JUMP):
            self._break_window()
        return tick is not Tick.OLD or self.mode is Mode.WAITING

    def _respond(self, t: float, state: State, setpoint: Setpoint | None) -> Array:
        if self.mode in (Mode.WAITING, Mode.DISABLED):
            self._start_from(t, state)
        if self.mode is Mode.TRACKING:
            try:
                return self._track(t, state, setpoint or self._follower.sample(t))
            except Fault as fault:
                self._modes.fail(str(fault))
                self._hold_position = state.position
        self._break_window()
        self.error = self._hold_position - state.position
        command = self.system.hold(state, self._hold_position, self._estimator.theta)
        return command if np.isfinite(command).all() else np.zeros_like(command)

    def _start_from(self, t: float, state: State) -> None:
        self._hold_position = state.position
        self._follower.rest_at(state.position)
        self._break_window()
        early, self._early_trajectory = self._early_trajectory, None
        if self.mode is Mode.WAITING:
            self._modes.start()
            if early is not None and (early.start is None or early.start + early.times[-1] >= t):
                self._follower.accept(early, t)

    def _track(self, t: float, state: State, setpoint: Setpoint) -> Array:
        self.error = setpoint.position - state.position
        command = self.system.command(state, setpoint, self._estimator.theta)
        if not math.isfinite(command.sum()):
            raise Fault("the command is not finite")
        if self.settings["learn"]:
            self._samples.append(Sample(t, state, setpoint, command))
        else:
            self._break_window()
        return command

    def _break_window(self) -> None:
        if self._samples:
            self._samples.clear()
            self._estimator.restart_window()
