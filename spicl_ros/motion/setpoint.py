"""One instant of a motion."""

from dataclasses import dataclass
from typing import Any


@dataclass(slots=True)
class Setpoint:
    """Where the joints should be now, one entry per joint."""

    position: Any
    velocity: Any
    acceleration: Any = None
