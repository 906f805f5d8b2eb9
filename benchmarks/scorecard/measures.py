"""One run, reduced to the figures that the report needs. They are plain data, for JSON."""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.scorecard.baselines import Observer, Pid
from benchmarks.scorecard.loop import Callback, Trace, simulate
from benchmarks.scorecard.plans import REST
from benchmarks.scorecard.plant import Plant
from benchmarks.scorecard.tasks import CYCLE, ORDINARY, Task, prepare
from spicl_ros import Controller

Result = dict[str, Any]

COMPARED = ("pick_and_place", "fast")
_FIRST_CYCLE = 9.0
_JOLT_SECONDS = 0.7
_STILL_SPEED, _SMALL_ERROR = 0.02, 1e-3
_PID_RMS, _PID_PEAK = 0.05, 0.5
"""In rad. PID that does worse cannot run the plant."""


def make_controller(plant: Plant, task: Task) -> Controller:
    settings = {"joints": list(plant.arm.joints), "urdf": str(plant.arm.path), "enabled": True}
    return Controller.from_yaml("robot", settings | task.settings)


def run(
    arm: str,
    task: str,
    seed: int,
    callback: Callback | None = None,
    make: Callable[[Plant, Task], Any] = make_controller,
    baselines: Result | None = None,
) -> Result:
    """`callback(t, plant, controller, setpoint)` is called after each step of the controller."""
    plant, job = prepare(arm, task, seed)
    trace = simulate(plant, job, make(plant, job), callback)
    result = {"arm": arm, "task": task, "seed": seed, "rate": plant.rate, "geared": plant.geared}
    result |= {"rated_load": plant.arm.rated_load, "load": job.load}
    result |= {"held_at": trace.held_at, "fault": trace.fault}
    if task not in ORDINARY:
        return result | _mishap(trace, job, task, plant.arm.rated_load)
    baselines = run_baselines(arm, task, seed) if baselines is None else baselines
    return result | _ordinary(trace, job, baselines)


def run_baselines(arm: str, task: str, seed: int) -> Result:
    """The errors where they are compared, and how hard PID is jolted at each change of load."""
    plant, job = prepare(arm, task, seed)
    if task not in COMPARED:
        if task not in ORDINARY or not job.load_changes:
            return {}
        seconds = job.load_changes[-1] + _JOLT_SECONDS
        return {"jolts": _jolts(simulate(plant, job, Pid(plant), seconds=seconds), job)}
    pid = simulate(plant, job, Pid(plant))
    plant, job = prepare(arm, task, seed)
    observer = simulate(plant, job, Observer(plant))
    return {
        "jolts": _jolts(pid, job),
        "pid_rms": _rms(pid, _FIRST_CYCLE),
        "observer_rms": _rms(observer, _FIRST_CYCLE),
        "pid_copes": bool(np.abs(pid.errors).max() < _PID_PEAK and _rms(pid, 0.0) < _PID_RMS),
    }


def is_weighed(true: Any, published: Any, rated_load: Any) -> Any:
    return np.abs(published - true) <= 0.1 * true + 0.05 * rated_load


def _ordinary(trace: Trace, task: Task, baselines: Result) -> Result:
    excess = _speed_over_plan(trace)
    for start, jolt in zip(task.load_changes, baselines.get("jolts", ()), strict=True):
        excess[_during(trace, start, start + _JOLT_SECONDS)] -= jolt
    result = {
        "over_plan": float(excess.max()),
        "over_plan_at": float(trace.times[excess.argmax()]),
        "jolt": max(_jolts(trace, task), default=None),
        "rms": _rms(trace, _FIRST_CYCLE) if trace.held_at is None else None,
        "pid_rms": baselines.get("pid_rms"),
        "observer_rms": baselines.get("observer_rms"),
    }
    if not len(trace.readings):
        return result
    if not task.load_changes:
        masses = np.abs(trace.readings[:, 2])
        counts = {"readings": len(masses), "readings_of_none": int(np.sum(masses == 0.0))}
        return result | counts | {"phantom": float(masses.max())}
    ends = task.plan.ends[task.plan.ends < (trace.held_at or trace.times[-1])]
    return result | {"weighings": [_reading(trace, end) for end in ends]}


def _mishap(trace: Trace, task: Task, name: str, rated_load: float) -> Result:
    held_at = trace.held_at
    if (trace.times[-1] if held_at is None else held_at) < task.onset:
        return {"failed_before": True}
    holds = held_at is not None and held_at <= task.deadline
    result = {
        "onset": float(task.onset),
        "time_to_hold": float(held_at - task.onset) if holds else None,
        "over_plan": float(_speed_over_plan(trace)[trace.times >= task.onset].max()),
        "caught": bool(holds),
    }
    if name.startswith("push") and holds:
        speed = trace.speeds[trace.times > trace.times[-1] - 0.3].max()
        result |= {"last_speed": float(speed), "caught": bool(speed < _STILL_SPEED)}
    elif name.startswith("push"):
        plan = task.plan
        before, after = (_rms(trace, plan.starts[i], plan.ends[i] + REST) for i in (CYCLE - 1, -1))
        recovers = after is not None and after <= max(2.0 * before, _SMALL_ERROR)
        result |= {"rms_before": before, "rms_after": after, "caught": recovers}
    elif name == "drop" and len(trace.readings):
        before, after = (_reading(trace, task.onset + delay)[1] for delay in (-0.1, 1.0))
        is_empty = bool(is_weighed(0.0, after, rated_load))
        result |= {"mass_before": before, "mass_after": after, "caught": bool(holds) or is_empty}
        # A controller that never noticed the part earns nothing by finding it gone.
        result["reweighed"] = None if is_weighed(0.0, before, rated_load) else is_empty
    return result


def _speed_over_plan(trace: Trace) -> Any:
    return (trace.speeds - trace.planned_speeds).max(axis=1)


def _jolts(trace: Trace, task: Task) -> list[float]:
    excess = _speed_over_plan(trace)
    windows = (_during(trace, start, start + _JOLT_SECONDS) for start in task.load_changes)
    return [float(excess[window].max(initial=0.0)) for window in windows]


def _rms(trace: Trace, start: float, end: float = np.inf) -> Any:
    errors = trace.errors[_during(trace, start, end)]
    return float(np.sqrt(np.mean(errors**2))) if len(errors) else None


def _during(trace: Trace, start: float, end: float) -> Any:
    return (trace.times >= start) & (trace.times < end)


def _reading(trace: Trace, t: float) -> list[float]:
    return trace.readings[np.abs(trace.readings[:, 0] - t).argmin(), 1:].tolist()
