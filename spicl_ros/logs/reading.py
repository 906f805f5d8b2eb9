"""From a file to a log that can be integrated, with a word on everything that is left out."""

import math
from pathlib import Path

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.errors import LogError
from spicl_ros.logs.bag import is_bag, read_bag
from spicl_ros.logs.log import Choice, Log, Progress, no_progress
from spicl_ros.logs.table import read_table
from spicl_ros.readings import JUMP_SECONDS, NEAR_A_TURN

_FEWEST_SAMPLES = 10
_LARGEST_VALUE = 1e15
_LONGEST_FILL = 10.0
_WORST_SCALE = 1.25
_CLEAR_MOTION = 0.01


def read_log(path: Path, choice: Choice | None = None, progress: Progress = no_progress) -> Log:
    """Read a table or a bag. Errors begin with the file's name."""
    choice = choice or Choice()
    try:
        path.stat()
        log = (read_bag if is_bag(path) else read_table)(path, choice, progress)
        log.lacks_effort = log.efforts is None and choice.effort != ("none",)
        with np.errstate(all="ignore"):
            _tidy(log)
    except OSError as error:
        raise LogError(f"{path}: cannot be read: {error.strerror}") from None
    except (LogError, UnicodeError) as error:
        raise LogError(f"{path}: {error}") from None
    return log


def _tidy(log: Log) -> None:
    _keep(log, np.isfinite(log.times), "have no time")
    if (np.diff(log.times) < 0.0).mean() > 0.5:
        _select(log, slice(None, None, -1))
        log.notes.append("the rows run from the newest to the oldest")
    if log.velocities is not None and not _usable(log.velocities).any():
        log.velocities = None
        log.notes.append("there are no velocities for some joint, so all come from the positions")
    for role, values in (("position", log.positions), ("effort", log.efforts)):
        if values is not None and not all(np.isfinite(column).any() for column in values.T):
            mend = "; ignore it with --effort none" * (role == "effort")
            raise LogError(f"a column of {role} is empty{mend}")
    complete = _usable(log.positions)
    for name in ("velocities", "efforts"):
        if (values := getattr(log, name)) is not None:
            _fill(log, name, values, complete)
            complete &= _usable(values)
    for values in log.others.values():
        _hand_on(values, complete)
    _keep(log, complete, "lack a value")
    in_order = _in_order(log.times)
    if in_order.mean() < 0.2:
        raise LogError("most of its times repeat or go back; they need more digits, or sorting")
    _keep(log, in_order, "repeat an earlier time")
    _unwrap(log)
    _check_velocities(log)
    if log.efforts is not None and (log.efforts == log.efforts[0]).all():
        log.warnings.append("the effort never changes, so it cannot give the model its scale")


def _usable(values: Array) -> Mask:
    usable = np.ones(len(values), dtype=bool)
    for column in values.T:
        usable &= np.abs(column) < _LARGEST_VALUE
    return usable


def _keep(log: Log, kept: Mask, reason: str) -> None:
    if kept.sum() < _FEWEST_SAMPLES:
        raise LogError(f"has {kept.sum()} usable samples of {len(kept)}, which is too few")
    if not kept.all():
        first = int(kept.argmin())
        place = (
            f"at {log.times[first]:.6g} s"
            if np.isfinite(log.times[first])
            else f"sample {first + 1}"
        )
        log.warnings.append(f"left out {(~kept).sum()} samples that {reason}; the first is {place}")
        _select(log, kept)


def _select(log: Log, rows: Mask | slice) -> None:
    for name in ("times", "positions", "velocities", "efforts"):
        if (values := getattr(log, name)) is not None:
            setattr(log, name, values[rows])
    log.others = {name: values[rows] for name, values in log.others.items()}


def _fill(log: Log, name: str, values: Array, needed: Mask) -> None:
    """Bridge short holes, such as those in a table where each topic has rows of its own."""
    filled, times = 0, log.times
    for column in values.T:
        known = np.abs(column) < _LARGEST_VALUE
        holes = np.flatnonzero(~known & needed)
        if not len(holes) or known.sum() < 2 or (np.diff(times[known]) < 0.0).any():
            continue
        knots = times[known]
        after = np.searchsorted(knots, times[holes], side="right").clip(1, len(knots) - 1)
        span = np.maximum(knots[after], times[holes]) - knots[after - 1]
        short = (span <= _LONGEST_FILL * np.median(np.diff(knots))) & (times[holes] >= knots[0])
        bridge = np.interp(times[holes], knots, column[known])
        if name == "efforts" and log.effort_is_held:
            bridge = column[known][after - 1]
        column[holes[short]] = bridge[short]
        filled += int(short.sum())
    if filled:
        log.warnings.append(f"filled {filled} missing {name} from their neighbours")


def _hand_on(values: Array, kept: Mask) -> None:
    """A reading in a row of its own, as another publisher's is, goes to the next that is kept."""
    lone, rows = np.flatnonzero(~np.isnan(values) & ~kept), np.flatnonzero(kept)
    following = np.searchsorted(rows, lone)
    lone, targets = lone[following < len(rows)], rows[following[following < len(rows)]]
    is_free = np.isnan(values[targets])
    values[targets[is_free]] = values[lone[is_free]]


def _in_order(times: Array) -> Mask:
    """Each time must pass all before it, except that a long step back starts a new recording."""
    kept = np.ones(len(times), dtype=bool)
    starts = np.flatnonzero(np.diff(times) < -JUMP_SECONDS) + 1
    for part, flags in zip(np.split(times, starts), np.split(kept, starts), strict=True):
        flags[1:] = part[1:] > np.maximum.accumulate(part)[:-1]
    return kept


def _check_velocities(log: Log) -> None:
    """A velocity in another unit would fit perfectly, with wrong coefficients."""
    if log.velocities is None:
        return
    steps = np.diff(log.times)
    usual = (steps > 0.0) & (steps < _LONGEST_FILL * np.median(steps))
    for joint, position, velocity in zip(
        log.joints, log.positions.T, log.velocities.T, strict=True
    ):
        moved = np.diff(position)[usual]
        implied = (steps * (velocity[1:] + velocity[:-1]) / 2)[usual]
        # Noise lowers both ratios, so only a high one, or opposite signs, is proof.
        common, smaller = moved @ implied, min(moved @ moved, implied @ implied)
        alike = abs(common) > 0.5 * math.sqrt((moved @ moved) * (implied @ implied))
        if (alike and not 0.0 < common < _WORST_SCALE * smaller) or (
            not velocity.any() and np.ptp(position) > _CLEAR_MOTION
        ):
            log.velocities = None
            log.warnings.append(
                f"the velocity of {joint} is not the rate of its position, perhaps for its unit; "
                "all velocities come from the positions"
            )
            return


def _unwrap(log: Log) -> None:
    for joint, column in zip(log.joints, log.positions.T, strict=True):
        steps = np.diff(column)
        wraps = np.abs(np.abs(steps) - math.tau) < NEAR_A_TURN
        if wraps.any() and not (np.abs(steps[~wraps]) > math.pi).any() and wraps.mean() < 0.1:
            column[1:] -= math.tau * np.cumsum(np.sign(steps) * wraps)
            log.notes.append(f"unwrapped {wraps.sum()} jumps of a full turn in {joint}")
