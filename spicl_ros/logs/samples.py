"""Picking a log's rows, and carrying values from some rows to others."""

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.logs.log import Log

LONGEST_FILL = 10.0
"""Usual steps. A longer hole may hide motion, and is not bridged."""


def select(log: Log, rows: Mask | slice) -> None:
    """Another joint's reading in a row that is left out goes to the next that is kept."""
    if not isinstance(rows, slice):
        for readings in log.others.values():
            _hand_on(readings, rows)
    for name in ("times", "positions", "velocities", "efforts"):
        if (values := getattr(log, name)) is not None:
            setattr(log, name, values[rows])
    log.others = {name: values[rows] for name, values in log.others.items()}


def resampled(times: Array, values: Array, wanted: Array, is_held: bool = False) -> Array:
    """(rows, n) `values` at the `wanted` times, with NaN outside them and in long holes."""
    result = np.full((len(wanted), values.shape[1]), np.nan)
    for place, column in enumerate(values.T):
        known = np.flatnonzero(np.isfinite(column) & np.isfinite(times))
        knots, first = np.unique(times[known], return_index=True)
        if len(knots) < 2:
            continue
        readings, steps = column[known[first]], np.diff(knots)
        before = (np.searchsorted(knots, wanted, side="right") - 1).clip(0)
        is_near = np.append(steps <= LONGEST_FILL * np.median(steps), False)[before]
        is_known = (is_near & (wanted >= knots[0])) | (wanted == knots[before])
        bridge = readings[before] if is_held else np.interp(wanted, knots, readings)
        result[is_known, place] = bridge[is_known]
    return result


def _hand_on(values: Array, kept: Mask) -> None:
    lone, rows = np.flatnonzero(~np.isnan(values) & ~kept), np.flatnonzero(kept)
    following = np.searchsorted(rows, lone)
    lone, targets = lone[following < len(rows)], rows[following[following < len(rows)]]
    is_free = np.isnan(values[targets])
    values[targets[is_free]] = values[lone[is_free]]
