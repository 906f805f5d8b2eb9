"""Which of a recording's joints are the machine's, with a word on each that is left out."""

import re
from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.logs.log import Choice, Log
from spicl_ros.logs.samples import resampled, select

_GRIPPER = re.compile(r"finger|gripper|knuckle|thumb|jaw|claw|(?<![a-z])hand(?![a-z])", re.I)
_OF_JOINTS = re.compile(r"left out (?!\d+ )")
_STILL = 1e-3
"""Radians or metres. A joint that covers less only shows its encoder's noise."""


def is_gripper(joint: str) -> bool:
    return _GRIPPER.search(joint) is not None


def no_effort(joints: Sequence[str]) -> list[str]:
    return [f"left out {', '.join(joints)}, for which there is no effort"] * bool(joints)


def choose_joints(log: Log, choice: Choice) -> Mask:
    """Unless the user has chosen, keep one publisher's driven joints. Gives the rows kept."""
    before = log.joints
    if _is_jointwise(log) and log.system == "mechanical" and not choice.joints:
        _leave_out_undescribed(log, choice.others)
        if _leave_out(log, empty := _joints_where(log, np.isnan(_spans(log.positions)))):
            log.warnings.append(f"left out {', '.join(empty)}, for which there is no position")
        _keep_one_publisher(log)
        if not choice.effort:
            _leave_out_undriven(log)
    if _is_jointwise(log):
        _join_publishers(log)
    kept = np.zeros(len(log.times), dtype=bool)
    for values in (log.positions, log.velocities, log.efforts):
        kept |= False if values is None else ~np.isnan(values).all(axis=1)
    if kept.any() and not kept.all():
        if log.joints == before and not log.others:
            log.notes.append(f"skipped {(~kept).sum()} rows that hold nothing of these joints")
        select(log, kept)
    return kept if kept.any() else ~kept


def keep_joints(log: Log, joints: Sequence[str]) -> None:
    """The positions of the rest go to `others`."""
    if tuple(joints) == log.joints:
        return
    for joint, column in zip(log.joints, log.positions.T, strict=True):
        if joint not in joints:
            log.others[joint] = column.copy()
    places = [log.joints.index(joint) for joint in joints]
    for name in ("positions", "velocities", "efforts"):
        if (values := getattr(log, name)) is not None:
            setattr(log, name, values[:, places])
    log.joints = tuple(joints)


def left_out_since(whole: Log, part: Log) -> list[str]:
    """The warnings that are lost when a recording is read again for some of its joints."""
    lost = [text for text in whole.warnings if _OF_JOINTS.match(text) and text not in part.warnings]
    moving = _joints_where(whole, _spans(whole.positions) > _STILL)
    names = ", ".join(joint for joint in moving if not (joint in part.joints or is_gripper(joint)))
    return lost + [f"left out {names}; to identify them, name them with --joints"] * bool(names)


def _is_jointwise(log: Log) -> bool:
    return log.efforts is None or log.efforts.shape == log.positions.shape


def _leave_out(log: Log, joints: Sequence[str]) -> bool:
    """Unless that would be none or all."""
    rest = [joint for joint in log.joints if joint not in joints]
    if is_some := 0 < len(rest) < len(log.joints):
        keep_joints(log, rest)
    return is_some


def _leave_out_undescribed(log: Log, described: Sequence[str]) -> None:
    strangers = [joint for joint in log.joints if joint not in described]
    if _leave_out(log, strangers):
        moving = [joint for joint in strangers if _spans(log.others[joint]) > _STILL]
        said = log.notes if all(map(is_gripper, moving)) else log.warnings
        said.append(f"left out {', '.join(strangers)}, which the URDF lacks, or which mimic others")


def _publishers(log: Log) -> list[list[int]]:
    """Joints whose positions mostly come in the same rows."""
    known = ~np.isnan(log.positions)
    groups: list[list[int]] = []
    for place, own in enumerate(known.T):
        for group in groups:
            first = known[:, group[0]]
            if 2 * (own & first).sum() >= (own | first).sum():
                group.append(place)
                break
        else:
            groups.append([place])
    return groups


def _keep_one_publisher(log: Log) -> None:
    if len(groups := _publishers(log)) == 1:
        return
    is_arm = np.array([not is_gripper(joint) for joint in log.joints])
    moves = _spans(log.positions) > _STILL
    is_driven = moves & (False if log.efforts is None else _spans(log.efforts) > 0.0)
    merits = np.column_stack([is_arm & is_driven, is_arm & moves, is_driven, moves, is_arm])
    best = max(groups, key=lambda group: merits[group].sum(axis=0).tolist())
    joints = log.joints
    for group in groups:
        if group is not best:
            names = [joints[place] for place in group]
            _leave_out(log, names)
            (log.warnings if (is_arm & moves)[group].any() else log.notes).append(
                f"left out {', '.join(names)}, which come in messages of their own; "
                "to identify them, name them with --joints"
            )


def _leave_out_undriven(log: Log) -> None:
    if log.efforts is None:
        return
    if any(map(is_gripper, log.joints)) and not all(map(is_gripper, log.joints)):
        is_driven = _spans(log.efforts) > 0.0
        is_idle = ~is_driven | ~(_spans(log.positions) > _STILL)
        # If only the gripper reports an effort, the arm's is on another topic.
        is_idle |= all(map(is_gripper, _joints_where(log, is_driven)))
        idle = [joint for joint in _joints_where(log, is_idle) if is_gripper(joint)]
        if _leave_out(log, idle):
            log.notes.append(f"left out the gripper's {', '.join(idle)}")
    empty = _joints_where(log, np.isnan(_spans(log.efforts)))
    if _leave_out(log, empty):
        log.warnings += no_effort(empty)


def _join_publishers(log: Log) -> None:
    """All take the times of the one that publishes least, whose steps are too long to bridge."""
    known = ~np.isnan(log.positions)
    if len(groups := _publishers(log)) == 1 or not known.any(axis=0).all():
        return
    lead = min(groups, key=lambda group: known[:, group[0]].sum())
    rows, rest = known[:, lead[0]], [p for p in range(len(log.joints)) if p not in lead]
    for values in (log.positions, log.velocities, log.efforts):
        if values is not None:
            is_held = values is log.efforts and log.effort_is_held
            joined = resampled(log.times, values[:, rest], log.times[rows], is_held)
            values[~rows] = np.nan
            values[np.flatnonzero(rows)[:, None], rest] = joined
    names = ", ".join(log.joints[place] for place in rest)
    log.notes.append(f"resampled {names} at the times of {log.joints[lead[0]]}")


def _spans(values: Array) -> Array:
    return np.fmax.reduce(values, initial=np.nan) - np.fmin.reduce(values, initial=np.nan)


def _joints_where(log: Log, flags: Mask) -> list[str]:
    return [joint for joint, flag in zip(log.joints, flags, strict=True) if flag]
