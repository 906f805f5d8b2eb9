"""The closed loop: a controller does a task on a plant."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.scorecard.arms import TIMESTEP
from benchmarks.scorecard.plant import Array, Plant
from benchmarks.scorecard.tasks import Task
from spicl_ros import Setpoint, State

Callback = Callable[[float, Plant, Any, Setpoint], None]

_READING_PERIOD = 0.1
_SECONDS_AFTER_HOLD = 1.0
_LOST = 3.0
"""An error in rad at which the run ends. A real arm would have hit something by then."""


@dataclass
class Trace:
    """The plant's true motion at each control step, in radians, and what the controller said."""

    times: Array
    errors: Array
    speeds: Array
    planned_speeds: Array
    readings: Array
    """Rows of the time, the true load, the published one, and its standard deviation."""
    held_at: float | None
    fault: str


def simulate(
    plant: Plant,
    task: Task,
    controller: Any,
    callback: Callback | None = None,
    seconds: float | None = None,
) -> Trace:
    times = np.arange(round((seconds or task.duration) * plant.rate)) / plant.rate
    plan, loads = task.plan.at(times), task.loads(times).tolist()
    position_noise, velocity_noise = plant.sensor_noise(len(times))
    positions, velocities = np.empty((2, *position_noise.shape))
    others = dict.fromkeys(getattr(controller, "other_joints", ()), 0.0)
    weighs, reading_steps = hasattr(controller, "model"), round(_READING_PERIOD * plant.rate)
    stride = min(plant.steps_per_sample, 2)
    offsets = (TIMESTEP * np.arange(0, plant.steps_per_sample, stride)).tolist()
    readings, held_at, fault, end = [], None, "", np.inf

    plant.driver_adds_gravity = task.driver_adds_gravity
    plant.set_load(task.load)
    plant.start(plan[0, 0])
    for k, t in enumerate(times.tolist()):
        if loads[k] != plant.load:
            plant.set_load(loads[k])
        positions[k], velocities[k] = plant.position, plant.velocity
        state = State(plant.position + position_noise[k], plant.velocity + velocity_noise[k])
        if others and t < 0.1:
            state.others = others
        setpoint = Setpoint(plan[k, 0], plan[k, 1], plan[k, 2])
        plant.send(controller.step(t, state, setpoint))
        if callback is not None:
            callback(t, plant, controller, setpoint)
        if held_at is None and controller.fault:
            held_at, fault = t, controller.fault
            end = _watched_until(task, t)
        if k % reading_steps == 0:
            if weighs:
                readings.append((t, plant.load, *_payload(controller.model)))
            if t > end or not np.abs(positions[k] - plan[k, 0]).max() < _LOST:
                break
        for offset in offsets:
            if task.event is not None:
                task.event(t + offset, plant)
            plant.advance(stride)

    done = slice(k + 1)
    errors = (plan[done, 0] - positions[done]) / plant.radian
    speeds, planned = np.abs([velocities[done], plan[done, 1]]) / plant.radian
    return Trace(
        times[done], errors, speeds, planned, np.reshape(readings, (-1, 4)), held_at, fault
    )


def _watched_until(task: Task, held_at: float) -> float:
    """After a mishap, the arm must also stay put once the push ends or the brakes open."""
    return held_at + (_SECONDS_AFTER_HOLD if held_at < task.onset else 4.0)


def _payload(model: Any) -> tuple[float, float]:
    mass, deviation = (
        table.get("payload", {}).get("mass", 0.0)
        for table in (model.coefficients, model.uncertainties)
    )
    return mass, deviation
