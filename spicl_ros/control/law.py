"""What the controller needs of a control law."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Protocol

from spicl_ros.arrays import Array
from spicl_ros.control.equations import Equations
from spicl_ros.control.signals import Setpoint, State
from spicl_ros.control.trajectory import Bounds
from spicl_ros.learning.estimator import Drive
from spicl_ros.learning.window import Batch
from spicl_ros.settings.settings import Settings

Floats = list[float]


@dataclass(slots=True)
class Measurement:
    """A checked state. Fields that a law does not use are empty."""

    position: Floats
    velocity: Floats
    effort: Floats


Tracking = tuple[Array, Floats, Floats]
"""A command, desired − measured position, and a record of what learning needs to know."""


class Law(Protocol):
    """Learning gets `samples`: one row per step, of [t, *record, *command as limited]."""

    @property
    def equations(self) -> Equations: ...

    @property
    def bounds(self) -> Bounds: ...

    @property
    def efforts(self) -> dict[str, float]:
        """For the diagnostics: how much of the command rests on learning."""

    @property
    def warning(self) -> str:
        """Why the command is not what the model asks for, or an empty string."""

    def tune(self, settings: Settings) -> None:
        """Take new feedback gains, or raise ConfigError and change nothing."""

    def use(self, theta: Array, is_proven: bool = False) -> None:
        """Take a new estimate. What a proven one leaves unexplained comes from outside."""

    def read(self, state: State) -> Measurement | None:
        """None if a value that is needed is not finite."""

    def complete(self, measured: Measurement, elapsed: float | None) -> Measurement:
        """Fill in what the sensors lack. `elapsed` is None after a break in the states."""

    def track(self, measured: Measurement, setpoint: Setpoint) -> Tracking:
        """May raise Fault."""

    def apply(self, command: Array, is_limited: bool) -> None:
        """The command of `track` is about to be sent, as limited. May raise Fault."""

    def hold(self, measured: Measurement, position: Floats) -> Array:
        """A finite command that stays at `position`."""

    def blind(self, position: Floats) -> Array:
        """The command when there are no states, and the machine was last seen at `position`."""

    def let_go(self) -> None:
        """The commands are not applied, so whatever load they carried is forgotten."""

    def restart(self) -> None:
        """The next samples do not follow the last."""

    def batch(self, samples: Array) -> Generator[None, None, Batch | None]:
        """Integrate a period's samples, pausing between pieces of the work."""

    def drive(self, samples: Array) -> Drive: ...
