"""A log cut into the batches that the controller would have made of it."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.actuators.delayed_commands import DelayedCommands
from spicl_ros.dynamics.arm.delay import LateStrider
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.first_order import FirstOrder
from spicl_ros.dynamics.inverse_dynamics import InverseDynamics
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.estimation.windows.window import Batch
from spicl_ros.estimation.work import finish
from spicl_ros.identify.plan import Plan
from spicl_ros.identify.stances import stand
from spicl_ros.logs.log import Log
from spicl_ros.readings import GAP_PERIODS


def usual_step(times: Array) -> float:
    return float(np.median(np.abs(np.diff(times[:200_000]))))


def seconds_of(log: Log) -> float:
    """Without its gaps."""
    return len(log.times) * usual_step(log.times)


def runs(times: Array) -> list[tuple[int, int]]:
    """The stretches of samples with no gap or clock jump in them, as (first, past the last)."""
    steps = np.diff(times)
    breaks = np.flatnonzero((steps <= 0.0) | (steps > GAP_PERIODS * usual_step(times))) + 1
    return list(pairwise([0, *breaks.tolist(), len(times)]))


def onward(times: Array) -> Array:
    """The times, going on from where they were whenever the clock jumps back."""
    return times - np.cumsum(np.minimum(np.diff(times, prepend=times[:1]), 0.0))


def is_free(log: Log, equations: Equations) -> bool:
    """With no effort and no URDF, nothing sets the scale, and the inertia is taken as 1."""
    return log.efforts is None and isinstance(equations, Mechanical) and equations.body is None


def batches(
    log: Log, equations: Equations, in_use: Callable[[], Array]
) -> Iterator[tuple[int, Batch | None]]:
    """Each batch with the sample that ends it. None marks a break in the samples.

    `in_use` gives the θ from which an arm's `load` and the delays are taken.
    """
    period, strider = equations.settings["memory.period"], LateStrider()
    actuators = equations.actuators if isinstance(equations, FirstOrder) else None
    model = (
        InverseDynamics(equations)
        if isinstance(equations, Mechanical) and equations.delay
        else None
    )
    for first, end in runs(log.times):
        yield first, None
        delayed = actuators.delayed_commands() if actuators else None
        strider.restart()
        times = log.times[first:end]
        count = max(1, round((times[-1] - times[0]) / period))
        marks = (
            times[0] + period * np.arange(count) - usual_step(times[:100]) / 2
            if end - first > 1
            else times
        )
        edges = np.unique([*np.searchsorted(times, marks), len(times) - 1]) + first
        edges = edges[edges < end]
        plan = Plan(log, model, edges) if model else None
        for start, stop in pairwise(edges.tolist()):
            if log.is_shaken is not None and log.is_shaken[start : stop + 1].any():
                yield stop, None
                strider.restart()
                continue
            rows = slice(start, stop + 1)
            batch = _batch(log, equations, strider, delayed, plan, rows, in_use())
            if batch is not None:
                yield stop, batch


def _batch(
    log: Log,
    equations: Equations,
    strider: LateStrider,
    delayed: DelayedCommands | None,
    plan: Plan | None,
    rows: slice,
    theta: Array,
) -> Batch | None:
    times, positions = log.times[rows], log.positions[rows]
    durations = times[1:] - times[:-1]
    if log.efforts is None:
        efforts = np.zeros((len(durations), len(equations.settings.inputs())))
    else:
        samples = log.efforts[rows].astype(float)
        efforts = samples[:-1] if log.effort_is_held else 0.5 * (samples[1:] + samples[:-1])
    if isinstance(equations, FirstOrder):
        sent = delayed.add(durations, efforts, theta) if delayed else efforts
        return equations.batch(durations, positions, sent, True, is_held=log.effort_is_held)
    assert isinstance(equations, Mechanical)
    velocities = None if log.velocities is None else log.velocities[rows].astype(float)
    stand(log, equations, rows.start)
    if plan is not None and velocities is not None:
        velocities = plan.caught_up(rows, velocities)
    timing = plan.timing(rows, theta) if plan else None
    strides = strider.add(durations, positions, velocities, efforts, timing)
    if strides is None:
        return None
    lacks_gravity = equations.leaves_out_gravity and not log.effort_includes_gravity
    batch = finish(equations.batch(strides, theta, lacks_gravity, log.trusts_reversals))
    if is_free(log, equations):
        inertia = equations.terms.library.names.index("a")
        batch.increments[..., -1] = -batch.increments[..., inertia]
        batch.increments[..., inertia] = 0.0
    return batch
