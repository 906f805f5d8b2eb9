"""Wild rows: a value leaps away and back, and nothing else in the log bears it out."""

import math
from collections.abc import Iterator

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.logs.log import Log
from spicl_ros.logs.samples import select
from spicl_ros.readings import NEAR_A_TURN

_LEAST_LEAP = {"position": 0.005, "velocity": 0.2, "effort": 1.0}
"""Shares of a signal's range. Less does little harm, and friction alone makes an effort leap."""
_BLOCK = 32
"""Rows among which the usual step is found. A few wild ones must not be a quarter of them."""
_STEPS, _BENDS, _COUNTS = 3.0, 10.0, 4.0
"""A leap passes so many usual steps (a late stamp), second differences (noise), and counts."""
_LONGEST_BURST = 5
"""Rows. A value that stays for longer may be true."""
_MOST_SHARE, _FEW = 0.03, 3
"""If more rows than both leap, that is how the signal is."""
_FAR_OUT = 10.0
"""Ranges. A leap this large is wild even with no way back, and one late stamp cannot excuse it."""
_FOLLOWED = 0.25
"""A true pulse of velocity may be shorter than a step, and then moves the position less."""
_KICK = 4.0
"""An effort's pulse is true if the position bends this much more there than nearby."""
_MOST_LISTED = 5


def leave_out_wild_rows(log: Log) -> None:
    """Positions come first, since the other signals are checked against them."""
    for role in _LEAST_LEAP:
        values = {"position": log.positions, "velocity": log.velocities, "effort": log.efforts}[
            role
        ]
        if values is None or len(values) < 2 * _BLOCK:
            continue
        is_jointwise = values.shape == log.positions.shape
        wild = np.zeros(values.shape, dtype=bool)
        for place, column in enumerate(values.T):
            own = log.positions[:, place : place + 1] if is_jointwise else log.positions
            if role == "effort" and is_jointwise and log.velocities is not None:
                # A measured velocity may show a kick that the position's noise hides.
                travel = log.velocities[:, place] * np.diff(log.times, prepend=log.times[0])
                own = np.column_stack([own, np.cumsum(travel)])
            wild[:, place] = _wild(role, column, log.times, own)
        if (rows := np.count_nonzero(wild, axis=1) > 0).any():
            names = log.joints if is_jointwise else [f"input {n + 1}" for n in range(len(wild.T))]
            where = ", ".join(name for name, own in zip(names, wild.T, strict=True) if own.any())
            times = [f"{time:.7g}" for time in log.times[rows][:_MOST_LISTED]]
            log.warnings.append(
                f"left out {rows.sum()} wild rows, in which the {role} of {where} leaps: "
                f"at {', '.join(times)}{', ...' * int(rows.sum() > _MOST_LISTED)} s"
            )
            select(log, ~rows)


def _wild(role: str, column: Array, times: Array, positions: Array) -> Mask:
    wild, values = np.zeros(len(column), dtype=bool), column.astype(float)
    if role == "position":
        values = _without_turns(values)
    span = _span(values)
    for rows in _excursions(role, values, span):
        if role == "velocity" and _is_followed(values, times, positions[:, 0], rows):
            continue
        if role == "effort":
            is_far = np.ptp(values[max(rows[0] - 1, 0) : rows[-1] + 2]) > _FAR_OUT * span
            if any(_is_kicked(times, each, rows, bool(is_far)) for each in positions.T):
                continue
        wild[rows] = True
    return wild if wild.sum() <= max(_MOST_SHARE * len(wild), _FEW) else np.zeros_like(wild)


def _without_turns(angles: Array) -> Array:
    steps = np.diff(angles, prepend=angles[0])
    wraps = np.abs(np.abs(steps) - math.tau) < NEAR_A_TURN
    return angles - math.tau * np.cumsum(np.sign(steps) * wraps) if wraps.any() else angles


def _span(values: Array) -> float:
    """The range without the wild values, and with a short motion in a long rest."""
    blocks = values[: len(values) - len(values) % (2 * _LONGEST_BURST + 1)]
    blocks = np.partition(blocks.reshape(-1, 2 * _LONGEST_BURST + 1), _LONGEST_BURST, axis=1)
    return float(np.ptp(blocks[:, _LONGEST_BURST]))


def _excursions(role: str, values: Array, span: float) -> Iterator[np.ndarray]:
    """The rows of each."""
    steps = np.diff(values)
    sizes, bends = np.abs(steps), np.abs(np.diff(steps, append=steps[-1]))
    if bends.max() <= _LEAST_LEAP[role] * span:
        return
    limits = _STEPS * _usual(sizes) + _BENDS * _usual(bends)
    # Where a signal stands still, as in a dead band, its steps elsewhere say what is usual.
    moves = sizes[sizes > 0.0]
    if not limits.all():
        limits[limits == 0.0] = _COUNTS * np.quantile(moves, 0.75)
    limits = np.maximum(limits, max(_LEAST_LEAP[role] * span, _COUNTS * moves.min()))
    leaps = np.flatnonzero(sizes > limits)
    for burst in np.split(leaps, np.flatnonzero(np.diff(leaps) > _LONGEST_BURST) + 1):
        if len(burst) == 1:
            yield from _at_an_end(role, sizes, int(burst[0]), span)
        elif len(burst) and burst[-1] - burst[0] <= 2 * _LONGEST_BURST:
            before, after = burst[0], burst[-1] + 1
            line = np.linspace(values[before], values[after], after - before + 1)
            away = np.abs(values[before : after + 1] - line)
            # A step that takes two rows does not come back.
            if away.max() > max(limits[before], abs(line[-1] - line[0])):
                yield before + np.flatnonzero(away > 0.5 * limits[before])


def _at_an_end(role: str, sizes: Array, leap: int, span: float) -> Iterator[np.ndarray]:
    """Such as the zeros that a driver publishes before its first reading."""
    around = np.delete(sizes[max(leap - 1, 0) : leap + 2], min(leap, 1))
    if sizes[leap] > _FAR_OUT * (around.max() if role == "position" else span):
        if leap < _LONGEST_BURST:
            yield np.arange(leap + 1)
        elif leap >= len(sizes) - _LONGEST_BURST:
            yield np.arange(leap + 1, len(sizes) + 1)


def _usual(sizes: Array) -> Array:
    """For each, the upper quartile of its block, or of a neighbouring block if that is more."""
    blocks = np.pad(sizes, (0, -len(sizes) % _BLOCK), "reflect").reshape(-1, _BLOCK)
    rank = 3 * _BLOCK // 4 - 1
    own = np.pad(np.partition(blocks, rank, axis=1)[:, rank], 1, "edge")
    return np.repeat(np.maximum.reduce([own[:-2], own[1:-1], own[2:]]), _BLOCK)[: len(sizes)]


def _is_followed(velocity: Array, times: Array, position: Array, rows: np.ndarray) -> bool:
    """Whether the position's own rate makes a part of the same leap, as after a short pulse."""
    near = slice(max(rows[0] - 2, 0), rows[-1] + 3)
    rates = np.diff(position[near]) / np.diff(times[near])
    moved, claimed = (np.abs(each - np.median(each)).sum() for each in (rates, velocity[near]))
    return bool(moved > _FOLLOWED * claimed)


def _is_kicked(times: Array, position: Array, rows: np.ndarray, is_far: bool) -> bool:
    """Wide differences see through noise and a delay. A far pulse must show at a second width."""
    ratios = [0.0, 0.0]
    for reach in (1, 3, 9, 27):
        width = reach + len(rows) // 2
        centres = (rows[0] + rows[-1] + 1) // 2 + width * np.arange(-8, 9)
        is_inside = (centres >= width) & (centres < len(position) - width)
        is_near = (np.abs(np.arange(-8, 9)) <= 1)[is_inside]
        centres = centres[is_inside]
        ends = centres + np.array([[-width], [0], [width]])
        rates = np.diff(position[ends], axis=0) / np.diff(times[ends], axis=0)
        bends = rates[1] - rates[0]
        if is_near.any() and not is_near.all():
            bends = np.abs(bends - np.median(bends))
            ratios.append(bends[is_near].max() / (np.quantile(bends[~is_near], 0.9) + 1e-300))
    *_, second, first = sorted(ratios)
    return bool(first > _KICK and (second > _KICK / 2 or not is_far))
