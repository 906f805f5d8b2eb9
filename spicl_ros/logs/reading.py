"""From a file to a log that can be integrated, with a word on everything that is left out."""

import math
from pathlib import Path

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.errors import LogError
from spicl_ros.logs.bags.bag import read_bag
from spicl_ros.logs.bags.storage import is_bag
from spicl_ros.logs.log import Choice, Log, Progress, no_progress
from spicl_ros.logs.samples import LONGEST_FILL, select
from spicl_ros.logs.tables.folder import read_folder
from spicl_ros.logs.tables.table import read_table
from spicl_ros.logs.velocities import check_velocities
from spicl_ros.logs.wild import leave_out_wild_rows
from spicl_ros.readings import JUMP_SECONDS, NEAR_A_TURN

_FEWEST_SAMPLES = 10
_LARGEST_VALUE = 1e15


def read_log(path: Path, choice: Choice | None = None, progress: Progress = no_progress) -> Log:
    """Read a table, a folder of tables, or a bag. Errors begin with the file's name."""
    choice = choice or Choice()
    try:
        path.stat()
        read = read_bag if is_bag(path) else read_folder if path.is_dir() else read_table
        with np.errstate(all="ignore"):
            log = read(path, choice, progress)
            log.lacks_effort = log.efforts is None and choice.effort != ("none",)
            _tidy(log)
    except OSError as error:
        raise LogError(f"{path}: cannot be read: {error.strerror}") from None
    except (LogError, UnicodeError) as error:
        raise LogError(f"{path}: {error}") from None
    return log


def _tidy(log: Log) -> None:
    _keep(log, np.isfinite(log.times), "have no time")
    if (np.diff(log.times) < 0.0).mean() > 0.5:
        select(log, slice(None, None, -1))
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
    _keep(log, complete, "lack a value")
    in_order = _in_order(log.times)
    if in_order.mean() < 0.2:
        raise LogError("most of its times repeat or go back; they need more digits, or sorting")
    _keep(log, in_order, "repeat an earlier time")
    # A wild row hides a wrap, and a wrap may look like a wild row.
    _unwrap(log)
    leave_out_wild_rows(log)
    _unwrap(log)
    check_velocities(log)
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
        select(log, kept)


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
        short = (span <= LONGEST_FILL * np.median(np.diff(knots))) & (times[holes] >= knots[0])
        bridge = np.interp(times[holes], knots, column[known])
        if name == "efforts" and log.effort_is_held:
            bridge = column[known][after - 1]
        column[holes[short]] = bridge[short]
        filled += int(short.sum())
    if filled:
        log.warnings.append(f"filled {filled} missing {name} from their neighbours")


def _in_order(times: Array) -> Mask:
    """Each time must pass all before it, except that a long step back starts a new recording."""
    kept = np.ones(len(times), dtype=bool)
    starts = np.flatnonzero(np.diff(times) < -JUMP_SECONDS) + 1
    for part, flags in zip(np.split(times, starts), np.split(kept, starts), strict=True):
        flags[1:] = part[1:] > np.maximum.accumulate(part)[:-1]
    return kept


def _unwrap(log: Log) -> None:
    for joint, column in zip(log.joints, log.positions.T, strict=True):
        steps = np.diff(column)
        wraps = np.abs(np.abs(steps) - math.tau) < NEAR_A_TURN
        if wraps.any() and not (np.abs(steps[~wraps]) > math.pi).any() and wraps.mean() < 0.1:
            column[1:] -= math.tau * np.cumsum(np.sign(steps) * wraps)
            log.notes.append(f"unwrapped {wraps.sum()} jumps of a full turn in {joint}")
