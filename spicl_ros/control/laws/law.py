"""What the controller needs of a control law."""

from typing import Protocol

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.laws.samples import Samples
from spicl_ros.control.senses.touch import Touch
from spicl_ros.control.trust import NO_TRUST, Trust
from spicl_ros.dynamics.equations import Equations
from spicl_ros.learning.pieces import Work
from spicl_ros.learning.step.estimate import Drive
from spicl_ros.learning.windows.window import Batch
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.trajectory import Bounds
from spicl_ros.safety.holds.hold import Holding
from spicl_ros.safety.states.intake import Reading
from spicl_ros.safety.states.state import Measurement
from spicl_ros.settings.settings import Settings

Tracking = tuple[Array, Floats, Floats]
"""A command, desired − measured position, and the law's own fields of a sample."""


class Teaching(Protocol):
    """What learning needs of a law."""

    @property
    def equations(self) -> Equations: ...

    @property
    def sample_type(self) -> np.dtype: ...

    @property
    def burst_seconds(self) -> float:
        """States that are stamped closer than this came together. 0 if none do."""

    def use(self, theta: Array, trust: Trust = NO_TRUST) -> None:
        """Take a new estimate."""

    def restart(self) -> None:
        """The next samples do not follow the last."""

    def batch(self, samples: Samples, theta: Array) -> Work[Batch | None]:
        """Integrate a period's samples, in pieces. Terms that need a model get this one."""

    def drive(self, samples: Samples) -> Drive: ...


class Law(Reading, Holding, Teaching, Protocol):
    """A law also reads states for the `Intake`, and holds for the `Hold`."""

    @property
    def bounds(self) -> Bounds: ...

    @property
    def touch(self) -> Touch | None: ...

    @property
    def efforts(self) -> dict[str, float]:
        """For the diagnostics: how much of the command rests on learning."""

    @property
    def warnings(self) -> list[str]:
        """Why the command is not what the settings and the model ask for."""

    @property
    def acceleration(self) -> Array | None:
        """The setpoint's limit, if the machine has inertia."""

    @property
    def driver_adds_gravity(self) -> bool | None:
        """What the motion has shown, once that contradicts the settings."""

    def note_gravity(self, driver_adds_it: bool, command: Array) -> None:
        """Holds make up for a setting that says otherwise, if the `command` in force did so."""

    def tune(self, settings: Settings) -> None:
        """Take new feedback gains, or raise ConfigError and change nothing."""

    def track(self, measured: Measurement, setpoint: Setpoint) -> Tracking:
        """May raise Fault."""

    def apply(self, command: Array, is_limited: bool) -> None:
        """The command of `track` is about to be sent, as limited. May raise Fault."""

    def let_go(self) -> None:
        """The commands are not applied, so whatever load they carried is forgotten."""
