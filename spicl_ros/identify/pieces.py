"""The stretches of some logs, each with one load."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError
from spicl_ros.identify.batches import usual_step
from spicl_ros.logs.log import Log

_MARGIN = 0.15
"""Seconds left out on either side of a change of load, whose moment is known only roughly."""


class Piece(NamedTuple):
    """`log` is a part of the log numbered `source`. Its load's mass may be `known`.

    `theta` holds the machine's terms and this load, once there has been a fit.
    """

    log: Log
    source: int
    known: float | None = None
    theta: Array | None = None

    def changed(self, **attributes: Any) -> "Piece":
        """With other attributes of its log."""
        return self._replace(log=replace(self.log, **attributes))

    def cut(self, samples: Sequence[int]) -> list["Piece"]:
        log, count = self.log, len(self.log.times)
        left_out = np.zeros(count, dtype=bool) if log.is_shaken is None else log.is_shaken.copy()
        margin = round(_MARGIN / usual_step(log.times))
        for sample in samples:
            left_out[max(sample - margin, 0) : sample + margin] = True
        whole = replace(log, is_shaken=left_out) if samples else log
        ends = pairwise([0, *samples, count - 1])
        return [self._replace(log=part(whole, slice(first, last + 1))) for first, last in ends]


def part(log: Log, rows: slice | Array) -> Log:
    values = {each.name: getattr(log, each.name) for each in fields(log)}
    cut: dict[str, Any] = {n: x[rows] for n, x in values.items() if isinstance(x, np.ndarray)}
    return replace(log, **cut, others={name: each[rows] for name, each in log.others.items()})


def with_known(
    pieces: Sequence[Piece], weighed: Sequence[float], stated: Sequence[float]
) -> list[Piece]:
    """One mass is `stated` for each piece, or for each log, where it goes to the nearest load.

    A negative one is not known.
    """
    logs = pieces[-1].source + 1
    if len(stated) == len(pieces):
        known = dict(enumerate(stated))
    elif len(stated) in (0, logs):
        known = {}
        for source, mass in enumerate(stated):
            own = [number for number, piece in enumerate(pieces) if piece.source == source]
            known[own[int(np.abs(np.take(weighed, own) - mass).argmin())]] = mass
    else:
        loads = f", or for each of the {len(pieces)} loads found" * (len(pieces) != logs)
        each = f"each of the {logs} logs" if logs > 1 else "the log"
        raise ConfigError(
            f"--known-payload: needs one mass for {each}{loads}, "
            f"with -1 for one that is not known; got {len(stated)}"
        )
    known = {number: mass for number, mass in known.items() if mass >= 0.0}
    return [piece._replace(known=known.get(number)) for number, piece in enumerate(pieces)]
