"""What a fault detector is, and what it is shown."""

from typing import NamedTuple, Protocol

from spicl_ros.arrays import Floats
from spicl_ros.safety.residual import Residual
from spicl_ros.settings.settings import Settings

PLAY = 0.002
"""In rad or m. A joint that moves less may only be bending."""


class Observation(NamedTuple):
    """`error` is desired − measured position. A `residual` comes a hundred times a second at most,
    and `seconds` is then the time since the last."""

    position: Floats
    error: Floats
    residual: Residual | None
    seconds: float


class FaultDetector(Protocol):
    def tune(self, settings: Settings) -> None:
        """Take settings that have been checked."""

    def restart(self) -> None:
        """The next observation does not follow the last."""

    def check(self, now: Observation) -> None:
        """Raises Fault."""
