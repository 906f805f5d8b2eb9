"""How the controller is doing."""

from dataclasses import dataclass
from enum import IntEnum


class Level(IntEnum):
    """The levels of diagnostic_msgs/DiagnosticStatus."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Diagnostics:
    """A level, one line that says why, and named figures."""

    level: Level
    message: str
    values: dict[str, str | float | int]
