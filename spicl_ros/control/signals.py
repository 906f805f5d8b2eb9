"""What goes into a control step."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import StateError


@dataclass(slots=True)
class State:
    """A measurement, one entry per joint. For a first-order system, `position` is x."""

    position: Any
    velocity: Any = None
    effort: Any = None


@dataclass(slots=True)
class Setpoint:
    """Where the joints should be now, one entry per joint."""

    position: Any
    velocity: Any
    acceleration: Any = None


def as_vector(values: Any, size: int, name: str) -> Array:
    """A float array of one entry per joint, which the caller's later edits cannot reach."""
    try:
        vector = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise StateError(f"{name} must be {size} numbers, one per joint") from None
    if vector.shape != (size,):
        raise StateError(f"{name} must be {size} numbers, one per joint; got shape {vector.shape}")
    return vector
