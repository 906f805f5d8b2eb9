"""Where a log's other joints stood, as the controller would have taken them."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import LogError
from spicl_ros.logs.log import Log
from spicl_ros.safety.states.other_joints import OtherJoints

_MARGIN = 0.2
"""Seconds left out around a move. It is seen late, and its start has the most acceleration."""


def with_stances(log: Log, equations: Equations) -> Log:
    """The log with `stances` and `is_shaken`, if it has any of the URDF's other joints."""
    if not isinstance(equations, Mechanical) or equations.urdf is None or equations.body is None:
        return log
    others = OtherJoints(equations.urdf.others, equations.body.quiet_speeds, lambda _: None)
    columns = {name: log.others[name] for name in others.names if name in log.others}
    firsts = {name: column[np.isfinite(column)][:1].tolist() for name, column in columns.items()}
    heard = [name for name in columns if firsts[name]]
    warnings = [*log.warnings]
    if missed := ", ".join(unheard(log, equations)):
        warnings.append(f"has no position of {missed}: taken to stand at 0")
    if not heard:
        return replace(log, warnings=warnings)
    others.take({name: firsts[name][0] for name in heard}, 0.0)
    steps = np.abs(np.diff(log.times, prepend=log.times[0]))
    stances, is_shaken = np.empty((len(steps), len(others.names))), np.zeros(len(steps), bool)
    for row, values in enumerate(np.column_stack([steps, *(columns[name] for name in heard)])):
        step, *readings = values.tolist()
        others.take(dict(zip(heard, readings, strict=True)), step)
        stances[row], is_shaken[row] = others.positions, others.is_shaking
    is_shaken = maximum_filter1d(is_shaken, 1 + 2 * round(_MARGIN / (np.median(steps) + 1e-9)))
    names, notes = ", ".join(heard), [*log.notes]
    if is_shaken.all():
        raise LogError(
            f"{log.name}: the joints that are not identified ({names}) never stand still; "
            "add those that move to --joints"
        )
    notes.append(f"not identified, and placed as the log has them: {names}")
    if is_shaken.any():
        notes.append(f"left out the {is_shaken.mean():.0%} of the log in which those move")
    if others.doubted:
        warnings.append(f"ignored readings of {others.doubted} that leap, or pass its limits")
    return replace(log, stances=stances, is_shaken=is_shaken, notes=notes, warnings=warnings)


def unheard(log: Log, arm: Mechanical) -> list[str]:
    """The other joints that matter to gravity, and of which the log has no position."""
    return [name for name in arm.weighty_others if not np.isfinite(log.others.get(name, [])).any()]


def stand(log: Log, equations: Mechanical, row: int) -> None:
    """Place the other joints as they were at this sample."""
    if equations.urdf is not None and equations.body is not None and equations.urdf.others:
        unknown = [np.nan] * len(equations.urdf.others)
        equations.body.place(unknown if log.stances is None else log.stances[row].tolist())
