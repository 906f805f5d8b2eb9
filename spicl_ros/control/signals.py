"""What goes into a control step."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from spicl_ros.errors import StateError
from spicl_ros.motion.setpoint import Setpoint

__all__ = ["Setpoint", "State", "as_floats", "is_sane"]


@dataclass(slots=True)
class State:
    """A measurement, one entry per joint. For a first-order system, `position` is x."""

    position: Any
    velocity: Any = None
    effort: Any = None


def as_floats(values: Any, size: int, name: str) -> list[float]:
    """One plain float per joint. At these sizes a list is quicker to handle than an array."""
    if type(values) is not np.ndarray or values.dtype.kind != "f":
        try:
            values = np.array(values, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise StateError(f"{name} must be {size} numbers, one per joint") from None
    if values.shape != (size,):
        raise StateError(f"{name} must be {size} numbers, one per joint; got shape {values.shape}")
    return values.tolist()


def is_sane(values: list[float]) -> bool:
    """Whether all are finite, and small enough that arithmetic on them cannot overflow."""
    return math.hypot(*values) < 1e100
