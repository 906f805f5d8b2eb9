"""The monitor's regression: an arm's states and their measured effort, with no plan."""

import math
from dataclasses import replace

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.control.arm.observer import MomentumObserver
from spicl_ros.control.arm.regression import Regression
from spicl_ros.control.laws.samples import Samples
from spicl_ros.control.monitoring.calibration import CurrentCalibration
from spicl_ros.control.monitoring.field import EffortField
from spicl_ros.control.monitoring.replay_buffer import Period, ReplayBuffer, no_drive
from spicl_ros.control.monitoring.wear import Wear
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.estimation.update.adaptation import Drive
from spicl_ros.estimation.windows.window import Batch
from spicl_ros.estimation.work import Work
from spicl_ros.safety.states.joints import ArmReader
from spicl_ros.safety.states.state import Measurement, State, as_floats

_LARGEST_EFFORT = 1e12


class EffortReader(ArmReader):
    """A measurement's effort is the field times `scales`, and NaN where the field is missing."""

    def __init__(self, arm: Mechanical) -> None:
        super().__init__(arm, True, arm.body.place if arm.body else lambda _: None)
        self.scales = np.ones(len(arm.joints))

    def read(self, state: State) -> Measurement | None:
        measured, given = super().read(state), state.effort
        if measured is not None:
            is_given, size = given is not None and np.size(given) > 0, len(self.scales)
            values = as_floats(given, size, "the state's effort") if is_given else math.nan
            effort = np.where(np.abs(values) < _LARGEST_EFFORT, values, math.nan)
            measured.effort = (self.scales * effort).tolist()
        return measured


class EffortRegression(Regression):
    """The effort is the field times `factors`, or the bare field where they are 0."""

    _reader: EffortReader

    def __init__(
        self,
        equations: Mechanical,
        reader: EffortReader,
        observer: MomentumObserver,
        calibration: CurrentCalibration,
        wear: Wear,
    ) -> None:
        super().__init__(equations, reader, observer)
        self.equations, self._calibration, self._wear = equations, calibration, wear
        self.field = EffortField(equations.joints)
        self.known_mass: float | None = None
        self.replay_buffer = ReplayBuffer()
        self.scale(calibration.factors)

    @property
    def is_used(self) -> Mask:
        return self.field.is_alive & (self.factors != 0.0)

    def scale(self, factors: Array) -> None:
        """The samples so far must be dropped."""
        self.restart()
        self.factors, self._reader.scales = factors, np.where(factors != 0.0, factors, 1.0)
        self._observer.restart()

    def restart(self) -> None:
        super().restart()
        self._follows = False

    def batch(self, samples: Samples, theta: Array) -> Work[Batch | None]:
        """With no plan to compare it to, any joint that is slow may be stuck."""
        seconds = float(samples["time"][-1] - samples["time"][0])
        self.field.note(seconds, samples["position"], samples["effort"])
        samples = samples.copy()
        samples["effort"] = np.nan_to_num(samples["effort"])
        batch = yield from self.integrate(samples, theta, should_rest=True)
        if batch is None or not batch.is_finite:
            self._follows = False
            return batch
        assert batch.doubtful is not None
        batch = replace(batch, doubtful=batch.doubtful | ~self.field.is_alive)
        impulse = self.impulse / self._reader.scales
        period = Period(batch, impulse, self._reader.scales, self.known_mass, self._follows)
        self._follows = True
        if not self._calibration.is_done:
            self._calibration.note(period)
            self.replay_buffer.add(period)
        batch = period.scaled(self.factors)
        self._wear.note(batch, samples["velocity"][-1])
        return batch

    def drive(self, samples: Samples) -> Drive:
        seconds = float(samples["time"][-1] - samples["time"][0])
        return no_drive(self.equations.terms.layout.size, seconds)
