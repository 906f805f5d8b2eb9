"""What the controller needs of a control law."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Protocol

from spicl_ros.arrays import Array
from spicl_ros.control.equations import Equations
from spicl_ros.control.signals import Setpoint, State
from spicl_ros.learning.estimator import Drive
from spicl_ros.learning.window import Batch
from spicl_ros.motion.trajectory import Bounds
from spicl_ros.safety.give_way import GiveWay
from spicl_ros.safety.leaps import Leaps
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
    def warnings(self) -> list[str]:
        """Why the command is not what the settings and the model ask for."""

    @property
    def acceleration(self) -> Array | None:
        """The setpoint's limit, if the machine has inertia."""

    @property
    def leaps(self) -> Leaps | None: ...

    @property
    def give_way(self) -> GiveWay | None: ...

    @property
    def burst_seconds(self) -> float:
        """States that are stamped closer than this came together. 0 if none do."""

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

    def blind(self, silence: float) -> Array:
        """The command `silence` seconds after the last state. Infinite: one that may stay on."""

    def let_go(self) -> None:
        """The commands are not applied, so whatever load they carried is forgotten."""

    def restart(self) -> None:
        """The next samples do not follow the last."""

    def batch(self, samples: Array) -> Generator[None, None, Batch | None]:
        """Integrate a period's samples, pausing between pieces of the work."""

    def drive(self, samples: Array) -> Drive: ...
