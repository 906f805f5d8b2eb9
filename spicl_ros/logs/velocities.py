"""Whether a log's velocities are the rates of its positions."""

import math

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.logs.log import Log
from spicl_ros.logs.samples import LONGEST_FILL

_WORST_SCALE = 1.25
"""Noise and lag change the ratio by less, and a wrong unit by more."""
_CLEAR_MOTION = 0.01
"""Radians or metres. With less, a velocity of zero may be true."""
_STRIDE = 0.05
"""Seconds over which a lag is judged. Over one step, an encoder's counts would hide it."""
_FEWEST_STRIDES = 20
"""Fewer may agree by chance."""
_HARMLESS_STEPS = 0.75
"""A difference of positions lags by half a step, as do most simulators' velocities."""
_HARMLESS_ERROR = 0.02
"""The share by which a lag may falsify a velocity. Every drive filters a little."""
_EXPLAINED = 0.5
"""The share of the mismatch that a lag must explain. If noise is more, positions are no better."""


def check_velocities(log: Log) -> None:
    """A velocity that lags, or is in another unit, would fit well, with wrong coefficients."""
    if log.velocities is None:
        return
    for joint, position, velocity in zip(
        log.joints, log.positions.T, log.velocities.T, strict=True
    ):
        if lag := _lag(log.times, position, velocity):
            problem = f"lags its position by {1e3 * lag:.3g} ms"
        elif _has_another_scale(log.times, position, velocity):
            problem = "is not the rate of its position, perhaps for its unit or the time's"
        else:
            continue
        log.velocities = None
        log.warnings.append(
            f"the velocity of {joint} {problem}; all velocities come from the positions"
        )
        return


def implied_rate(log: Log) -> float | None:
    """The rows a second at which the velocities would be the positions' rates, to two digits."""
    if log.velocities is None:
        return None
    moved, speeds = np.diff(log.positions, axis=0), (log.velocities[1:] + log.velocities[:-1]) / 2
    known = np.isfinite(moved) & np.isfinite(speeds)
    moved, speeds = moved[known], speeds[known].astype(float)
    if not _are_alike(moved, speeds) or moved @ speeds < 0.0:
        return None
    rate = float(speeds @ speeds / (moved @ speeds))
    return 125.0 if abs(rate - 125.0) < 2.5 else float(f"{rate:.2g}")


def _are_alike(first: Array, second: Array) -> bool:
    return bool(abs(first @ second) > 0.5 * math.sqrt((first @ first) * (second @ second)))


def _has_another_scale(times: Array, position: Array, velocity: Array) -> bool:
    steps = np.diff(times)
    usual = (steps > 0.0) & (steps < LONGEST_FILL * np.median(steps))
    moved, implied = np.diff(position)[usual], (steps * (velocity[1:] + velocity[:-1]) / 2)[usual]
    # Noise lowers both ratios, so only a high one, or opposite signs, is proof.
    common, smaller = moved @ implied, min(moved @ moved, implied @ implied)
    return (_are_alike(moved, implied) and not 0.0 < common < _WORST_SCALE * smaller) or (
        not velocity.any() and np.ptp(position) > _CLEAR_MOTION
    )


def _lag(times: Array, position: Array, velocity: Array) -> float:
    """Seconds, or 0 if harmless. Over any stretch, Δq − ∫v dt = lag·Δv."""
    steps = np.diff(times)
    step = float(np.median(steps))
    size = max(1, round(_STRIDE / step)) if step > 0.0 else len(times)
    count = len(steps) // size

    def by_stride(values: Array) -> Array:
        return values[: count * size].reshape(count, size).sum(axis=1)

    whole = by_stride((steps <= 0.0) | (steps > LONGEST_FILL * step)) == 0
    mismatch = by_stride(np.diff(position) - steps * (velocity[1:] + velocity[:-1]) / 2)[whole]
    change = by_stride(np.diff(velocity).astype(float))[whole]
    common, power = mismatch @ change, change @ change
    if len(change) < _FEWEST_STRIDES or common**2 <= _EXPLAINED * power * (mismatch @ mismatch):
        return 0.0
    lag = float(common / power)
    error = lag * math.sqrt(power / len(change)) / (size * step)
    is_harmless = lag <= _HARMLESS_STEPS * step or error <= _HARMLESS_ERROR * velocity.std()
    return 0.0 if is_harmless else lag
