"""A state as it is given, and as it is once checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spicl_ros.arrays import Floats
from spicl_ros.errors import StateError


@dataclass(slots=True)
class State:
    """A measurement, one entry per joint. For a first-order system, `position` is x.

    `others` has any new positions of joints that are not controlled, by name: {"torso": 0.2}.
    """

    position: Any
    velocity: Any = None
    effort: Any = None
    others: Mapping[str, float] | None = None


@dataclass(slots=True)
class Measurement:
    """A checked state. Fields that a law does not use are empty.

    It came `elapsed` seconds after the last, and `follows` that unless some are missing. While
    the arm `is_shaken` by a joint that is not controlled, its model does not hold.
    """

    position: Floats
    velocity: Floats
    effort: Floats
    elapsed: float = 0.0
    follows: bool = False
    is_shaken: bool = False


def as_floats(values: Any, size: int, name: str) -> Floats:
    if type(values) is not np.ndarray or values.dtype.kind != "f":
        try:
            values = np.array(values, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise StateError(f"{name} must be {size} numbers, one per joint") from None
    if values.shape != (size,):
        raise StateError(f"{name} must be {size} numbers, one per joint; got shape {values.shape}")
    return values.tolist()


def is_sane(values: Floats) -> bool:
    """Whether all are finite, and small enough that arithmetic on them cannot overflow."""
    return math.hypot(*values) < 1e100
