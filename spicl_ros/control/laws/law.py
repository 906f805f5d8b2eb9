"""What the controller needs of a control law."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.arm.observer import MomentumObserver
from spicl_ros.control.laws.samples import Samples
from spicl_ros.dynamics.equations import Equations
from spicl_ros.estimation.assessment import Estimate
from spicl_ros.estimation.update.adaptation import Drive
from spicl_ros.estimation.windows.window import Batch
from spicl_ros.estimation.work import Work
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.trajectory import Bounds
from spicl_ros.safety.detectors.detector import FaultDetector
from spicl_ros.safety.holds.give_way import GiveWay
from spicl_ros.safety.states.filter import StateReader
from spicl_ros.safety.states.state import Measurement
from spicl_ros.settings.settings import Settings


class Regressor(Protocol):
    """Turns samples into what the estimator takes."""

    @property
    def sample_type(self) -> np.dtype: ...

    @property
    def burst_seconds(self) -> float:
        """States that are stamped closer than this came together. 0 if none do."""

    def restart(self) -> None:
        """The next samples do not follow the last."""

    def batch(self, samples: Samples, theta: Array) -> Work[Batch | None]:
        """Integrate a period's samples, in pieces. Terms that need a model get this one."""

    def drive(self, samples: Samples) -> Drive: ...


class ControlLaw(Protocol):
    """Each state is shown to `see`. Then come `compare`, `track` and `apply`, or else `hold`."""

    @property
    def equations(self) -> Equations: ...

    @property
    def reader(self) -> StateReader: ...

    @property
    def regressor(self) -> Regressor: ...

    @property
    def observer(self) -> MomentumObserver | None: ...

    @property
    def detectors(self) -> Sequence[FaultDetector]: ...

    @property
    def give_way(self) -> GiveWay | None: ...

    @property
    def bounds(self) -> Bounds: ...

    @property
    def acceleration(self) -> Array | None:
        """The setpoint's limit, if the machine has inertia."""

    @property
    def efforts(self) -> dict[str, float]:
        """For the diagnostics: how much of the command rests on learning."""

    @property
    def warnings(self) -> list[str]:
        """Why the command is not what the settings and the model ask for."""

    def tune(self, settings: Settings) -> None: ...

    def use(self, estimate: Estimate) -> None: ...

    def see(self, measured: Measurement) -> None: ...

    def compare(self, measured: Measurement, setpoint: Setpoint) -> Floats:
        """Take the setpoint, and give desired − measured position. May raise Fault."""

    def track(self, measured: Measurement, error: Floats) -> tuple[Array, Floats]:
        """The command that it wants, and its own fields of a sample. May raise Fault."""

    def apply(self, command: Array, is_limited: bool) -> None:
        """The command of `track` has been sent like this."""

    def carry(self, load: Array | float | None) -> None:
        """A hold begins, with a Fault's `load`."""

    def hold(self, measured: Measurement, position: Floats) -> Array:
        """A command that stays at `position`."""

    def blind(self, silence: float) -> Array:
        """The command `silence` seconds after the last state. Infinite: one that may stay on."""

    def let_go(self) -> None:
        """The commands are not applied, so whatever load they carried is forgotten."""
