"""The monitor: joint states in, and out come a model, a payload and what pushes the arm."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.arm.hand import wrench
from spicl_ros.control.arm.observer import MomentumObserver
from spicl_ros.control.diagnostics import Diagnostics, diagnose
from spicl_ros.control.monitoring.calibration import CurrentCalibration
from spicl_ros.control.monitoring.currents import in_torques
from spicl_ros.control.monitoring.learner import ReplayLearner
from spicl_ros.control.monitoring.regression import EffortReader, EffortRegression
from spicl_ros.control.monitoring.setup import as_controllers, with_joints
from spicl_ros.control.monitoring.wear import Wear
from spicl_ros.dynamics.inverse_dynamics import InverseDynamics
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import ConfigError
from spicl_ros.estimation.estimator import SparseEstimator
from spicl_ros.model.model import Model
from spicl_ros.model.status import Status, listed
from spicl_ros.safety.states.filter import StateFilter
from spicl_ros.safety.states.state import State
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.settings import Settings, check_values
from spicl_ros.settings.shipped import find_config
from spicl_ros.settings.table import CONTROLLER, MONITOR, TABLES


class Monitor:
    """Learns an arm from its measured effort, under any other controller. It commands nothing."""

    def __init__(self, settings: Settings) -> None:
        settings = self.settings = with_joints(settings)
        self.joints, learning = settings.joints(), as_controllers(settings)
        arm = self.equations = Mechanical(learning)
        self._is_current = settings["effort_unit"] == "current"
        if self._is_current and arm.body is None:
            raise ConfigError("effort_unit: current needs a urdf, to find the factors against")
        arm.check_known_payload(settings["known_payload"])
        self._calibration = CurrentCalibration(
            arm, self._is_current, arm.saved.factors if arm.saved else {}
        )
        reference = settings["reference_model"] or (settings["model_file"] if arm.saved else "")
        self._wear = Wear(arm, reference)
        reader = EffortReader(arm)
        self.other_joints, self._states = reader.other_joints, StateFilter(reader, learning)
        observer = self._observer = MomentumObserver(InverseDynamics(arm), arm.stiction_speed)
        self._regression = EffortRegression(arm, reader, observer, self._calibration, self._wear)
        self._learner = ReplayLearner(self._regression, self._calibration, observer.use, learning)
        self._still = [0.0] * len(self.joints)

    @classmethod
    def from_yaml(
        cls, path: str | Path, overrides: Mapping[str, object] | None = None
    ) -> "Monitor":
        """Build from a parameter file's `spicl_controller` and `spicl_monitor` sections.

        Overrides that only the controller has are checked, and have no effect.
        """
        given = dict(overrides or {})
        unused = {name for name in given if name in TABLES[CONTROLLER].keys() - TABLES[MONITOR]}
        check_values(CONTROLLER, {name: given.pop(name) for name in unused})
        settings = Configuration.read(find_config(path)).settings(MONITOR)
        return cls(Settings(MONITOR, {**settings, **check_values(MONITOR, given)}))

    def step(self, t: float, state: State) -> None:
        """Take a state with its effort. One that is not finite, new or possible is ignored."""
        if (measured := self._states.take(t, state)) is None:
            return
        self._observer.update(measured, None)
        if measured.is_shaken or not measured.follows:
            self._learner.interrupt()
        if not measured.is_shaken:
            q, v = measured.position, measured.velocity
            self._learner.record(t, self._regression.fields(q, v, self._still, measured.effort))
        self._learner.work(measured.elapsed)

    def set_parameters(self, changes: Mapping[str, object]) -> None:
        """Change live parameters, all or none: a refused value raises ConfigError."""
        settings = self.settings.changed_live(changes)
        self.equations.check_known_payload(settings["known_payload"])
        self._learner.tune(as_controllers(settings))
        self.settings = settings

    def reset(self) -> None:
        """Empty the memory, and return to the starting model and its factors."""
        self._learner.reset()

    def save_model(self) -> None:
        if not self.settings["model_file"]:
            raise ConfigError("model_file: is not set, so there is nowhere to save the model")
        if not self._regression.is_used.any():
            raise ConfigError("nothing is saved, because no joint's effort can be used yet")
        if (model := self.model).status is Status.POOR_FIT:
            raise ConfigError("nothing is saved, because the model is a poor fit")
        model.save(self.settings["model_file"])

    @property
    def time(self) -> float | None:
        """The stamp of the latest state that was used."""
        return self._states.clock.now

    @property
    def external_effort(self) -> Array:
        """As the controller's, in N·m or N. 0 for a joint whose effort is not used."""
        residual = self._observer.residual
        return (
            np.array(self._still)
            if residual is None
            else residual.external * self._regression.is_used
        )

    @property
    def external_wrench(self) -> Array:
        """That effort as a force and a torque on `payload_link`, in its frame. 0 with no URDF."""
        body, residual = self.equations.body, self._observer.residual
        if body is None or residual is None:
            return np.zeros(6)
        return wrench(body, residual, self._regression.is_used)

    @property
    def theta(self) -> Array:
        """θ̂, shape (p,). `equations.terms.labels` gives each entry's (equation, term)."""
        return self._estimator.theta.copy()

    @property
    def model(self) -> Model:
        """In torques. From currents, it has their `factors` too."""
        model = self.equations.model_of(self._estimator)
        return in_torques(model, self._regression.factors) if self._is_current else model

    def diagnostics(self) -> Diagnostics:
        calibration, model = self._calibration, self.model
        changes = self._wear.changes(model) if self._estimator.assessment.is_validated else {}
        figures: dict[str, str | float] = {"state_time": self.time or 0.0, **self._states.counts}
        figures |= {"unscaled": ", ".join(calibration.unscaled)}
        figures |= {f"factor {joint}": factor for joint, factor in model.factors.items()}
        figures |= {f"friction_change {joint}": share for joint, share in changes.items()}
        warnings = [*self._states.warnings, *self._regression.field.warnings, *calibration.warnings]
        warnings.append(self._learner.failure)
        if tolerance := self.settings["friction_tolerance"]:
            warnings += [
                f"the friction of {joint} is {'above' if share > 0.0 else 'below'} the "
                f"reference's by more than {tolerance:.0%}"
                for joint, share in changes.items()
                if abs(share) > tolerance
            ]
        health = diagnose("watching", "", self._estimator, self.equations, figures, [])
        note = ""
        if calibration.is_searching:
            note = "; the currents' factors are not found yet, which takes motion"
        elif calibration.unscaled:
            note = f"; unscaled and left out, for want of a load: {listed(calibration.unscaled)}"
        health = replace(health, message=health.message + note)
        return health.with_warnings(list(filter(None, warnings)))

    @property
    def _estimator(self) -> SparseEstimator:
        return self._learner.estimator
