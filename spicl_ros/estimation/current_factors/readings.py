"""Windows of motion in which an effort of unknown scale was read, in runs with one load each."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask

_RUN_SECONDS = 2.0
"""A load may change with no rest, and then spoils no more than this."""

_SHORTEST_RUN_SECONDS = 0.5
"""Less motion says nothing beyond its own load."""

_REST_SECONDS = 0.2
"""A part may be taken in a rest this long."""


class Reading(NamedTuple):
    """Means over a window, for n joints. Stacked, each field has a first axis of windows.

    value: (n,) what the driver reports. nominal: (n,) the effort that the URDF needs.
    part: (n, k) the effort for a load's mass, if that is felt, and for its first moments.
    links: (n, l) the effort of each link. usable: (n,) the joints that slid throughout.
    """

    value: Array
    velocity: Array
    acceleration: Array
    nominal: Array
    part: Array
    links: Array
    usable: Mask


@dataclass
class LoadRun:
    """`known` is the mass that the user has stated, if any."""

    known: float | None
    readings: list[Reading] = field(default_factory=list)
    seconds: float = 0.0


class LoadRuns:
    """Cuts the motion into runs. `closed` are those that are complete."""

    def __init__(self) -> None:
        self.closed: list[LoadRun] = []
        self._open, self._rested = LoadRun(None), 0.0

    def add(self, reading: Reading, seconds: float, known: float | None) -> None:
        run, moves = self._open, bool(reading.usable.any())
        self._rested = 0.0 if moves else self._rested + seconds
        if self._rested >= _REST_SECONDS or run.seconds >= _RUN_SECONDS or known != run.known:
            self.close()
            run = self._open = LoadRun(known)
        if moves:
            run.readings.append(reading)
            run.seconds += seconds

    def close(self) -> None:
        if self._open.seconds >= _SHORTEST_RUN_SECONDS:
            self.closed.append(self._open)
        self._open = LoadRun(None)


def stack(runs: list[LoadRun]) -> tuple[Reading, Array]:
    """All readings as one, and which run each is of: (windows, runs), of 0 and 1."""
    readings = [reading for run in runs for reading in run.readings]
    membership = np.repeat(np.eye(len(runs)), [len(run.readings) for run in runs], axis=0)
    return Reading(*map(np.array, zip(*readings, strict=True))), membership
