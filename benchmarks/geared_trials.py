"""What is measured on one geared arm with one seed."""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.arms import Case
from benchmarks.baselines import Pid
from benchmarks.geared import CYCLE, LEG, REST, Job, work
from spicl_ros.identify.identification import identify
from spicl_ros.logs.log import Log
from spicl_ros.sim.arm_plant import ArmPlant

_LIMIT = 5.0
"""N·m at every joint. 30 N at the hand gives the large joints 5 to 25."""

_PUSH, _PUSH_SECONDS = 30.0, 0.3
_SLIDING_SPEEDS = np.array([0.2, 0.4, 0.6])


def is_close(masses: Any, true: Any, share: float = 0.1, kg: float = 0.15) -> Any:
    return np.abs(masses - true) <= share * true + kg


def tracking(arm: Case, seed: int) -> dict[str, Any]:
    job = Job.of(arm, seed)
    controller = job.case.controller()
    ours, observer, pid = (work(job, c) for c in (controller, job.observer(), Pid(controller)))
    peaks = [np.abs(record.errors[record.times < 1.0]).max() for record in (ours, observer)]
    return {
        "RMS mrad": 1e3 * ours.rms(),
        "observer ×": observer.rms() / ours.rms(),
        "PID ×": pid.rms() / ours.rms(),
        "roughness / observer's": ours.roughness() / observer.roughness(),
        "first peak / observer's": peaks[0] / peaks[1],
        "holds": controller.has_faulted,
    }


def weighing(arm: Case, seed: int) -> dict[str, Any]:
    job = Job.of(arm, seed)
    record, told = work(job, job.case.controller()), job.case.controller()
    errors, spreads = record.masses() - job.parts, record.masses("uncertainties")

    def tell(plant: ArmPlant) -> None:
        move, steps = divmod(
            round((plant.time + REST / 2) / plant.period), round(LEG / plant.period)
        )
        if move <= 4 and (steps == 0 or plant.time == 0.0):
            told.set_parameters({"known_payload": float(job.parts[move]) if move < 4 else -1.0})

    calibrated = work(job, told, tell).masses()
    return {
        "first cycle": is_close(record.masses(), job.parts)[:4],
        "later": is_close(record.masses(), job.parts)[4:],
        "RMS kg": np.sqrt(np.mean(errors[4:] ** 2)),
        "within 2 σ": (np.abs(errors) <= 2.0 * spreads)[4:][spreads[4:] > 0.0],
        "after `known_payload`": is_close(calibrated, job.parts, 0.03, 0.05)[4:],
        "1 s after a drop": _drops(job),
    }


def one_load(arm: Case, seed: int) -> dict[str, Any]:
    """20 s of sines, which leave the level open. The same run is also identified as a log."""
    mass = 0.4 * seed
    case = replace(Job.of(arm, seed).case.but("loaded", payload=mass), duration=20.0)
    controller, (plant, reference), rows = case.controller(), case.machine(), []
    while plant.time < case.duration:
        state = plant.measure()
        command = controller.step(plant.time, state, reference.at(plant.time))
        rows.append((plant.time, state.position, state.velocity, command))
        plant.advance(command)
    log = Log("the run", controller.joints, *map(np.array, zip(*rows, strict=True)), True)
    models, row = (controller.model, identify(log, {"urdf": arm.arm["urdf"]}).model), {}
    for name, model in zip(("live", "log"), models, strict=True):
        error = model.coefficients["payload"].get("mass", 0.0) - mass
        spread = model.uncertainties["payload"].get("mass", 0.0)
        row |= {f"{name}: error kg": error, f"{name}: σ": spread}
        row[f"{name}: within 2 σ"] = bool(abs(error) <= 2.0 * spread)
    return row


def touch(arm: Case, seed: int) -> dict[str, Any]:
    """A push in each move of the fourth cycle. Then one more, with a limit."""
    job, random = Job.of(arm, seed), np.random.default_rng([seed, 3])
    starts = LEG * np.arange(12, 17) + random.uniform(0.6, 0.8, 5)
    forces = random.standard_normal((5, 3))
    forces[4, 2] = 0.0
    forces *= _PUSH / np.linalg.norm(forces, axis=1, keepdims=True)
    pushes = np.column_stack([starts, [_PUSH_SECONDS] * 5, forces]).ravel().tolist()
    job = replace(job, case=replace(job.case.but("pushed", pushes=pushes), duration=17 * LEG))
    controller, rows, held_at = job.case.controller(), [], []

    def feel(plant: ArmPlant) -> None:
        if plant.time >= 16 * LEG and not controller.settings["limits.external_effort"]:
            controller.set_parameters({"limits.external_effort": _LIMIT})
        held_at.extend([plant.time] * controller.has_faulted)
        for push in np.flatnonzero(np.abs(plant.time - starts[:4] - 0.175) < 0.125):
            true, force = plant.external_effort, controller.external_wrench[:3]
            error = np.linalg.norm(controller.external_effort - true) / np.linalg.norm(true)
            rows.append((push, error, np.linalg.norm(force)))

    work(job, controller, feel)
    push, errors, newtons = np.transpose(rows)
    return {
        "effort's error %": [100 * errors[push == each].mean() for each in range(4)],
        "force N": [newtons[push == each].mean() for each in range(4)],
        "held after ms": 1e3 * (min(held_at, default=np.inf) - starts[4]),
    }


def bare(arm: Case, seed: int) -> dict[str, Any]:
    """Only joints and urdf. RMS mrad from 21 to 30 s."""
    flaws = {"as it is": {}, "15 Hz springs": {"gear_frequency": 15}}
    flaws["100 Hz, 10 ms late"] = {"rate": 100, "delay": 0.01}
    row: dict[str, Any] = {"holds": []}
    for name, plant in flaws.items():
        job = Job.of(replace(arm, gains={}), seed, **plant)
        controller = job.case.controller()
        record = work(replace(job, case=replace(job.case, duration=30.0)), controller)
        row[name] = 1e3 * record.rms(after=30.0 - CYCLE)
        row["holds"].append(controller.has_faulted)
    return row


def shift(arm: Case, seed: int, cycles: int = 100) -> dict[str, Any]:
    """With limits.external_effort on. A hold is counted, and cleared at once."""
    job = Job.of(arm, seed, cycles).with_gains(**{"limits.external_effort": _LIMIT})
    controller, faults = job.case.controller(), []

    def clear(plant: ArmPlant) -> None:
        if controller.fault:
            faults.append(plant.time)
            controller.clear_fault()

    record, true = work(job, controller, clear), job.machine()[0].true_coefficients(0.0)
    early, late = (
        np.sqrt(np.mean(record.errors[(record.times // CYCLE - first) // 5 == 0] ** 2))
        for first in (5, cycles - 5)
    )
    model, joints = controller.model.coefficients, controller.joints
    friction = [_friction(model[joint]) / _friction(true[joint]) - 1.0 for joint in joints]
    return {
        "error at the end / after 5 cycles": late / early,
        "parts weighed": is_close(record.masses(), job.parts)[4:],
        "friction within 15%": np.abs(friction).max(axis=1) <= 0.15,
        "shoulder's load term": model[joints[1]].get("abs(load)*sign(v)", 0.0),
        "runs with a false alarm": bool(faults),
    }


def _drops(job: Job) -> list[bool]:
    """The heaviest part is dropped 0.4 s into a move, in each cycle from the third on."""
    parts, moves = job.parts.copy(), [9, 14, 19]
    parts[moves] = job.parts.max()
    controller, masses = job.case.controller(), []

    def drop(plant: ArmPlant) -> None:
        move, steps = divmod(round(plant.time / plant.period), round(LEG / plant.period))
        if move in moves and steps == round(0.4 / plant.period):
            plant.set_payload(0.0)
        if move in moves and steps == round(1.4 / plant.period):
            masses.append(controller.model.coefficients["payload"].get("mass", 0.0))

    work(replace(job, parts=parts), controller, drop)
    return is_close(np.array(masses), 0.0).tolist()


def _friction(row: dict[str, float]) -> np.ndarray:
    """Of an unloaded joint that slides."""
    v = _SLIDING_SPEEDS
    terms = {"sign(v)": 1.0, "v": v, "v*abs(v)": v * v, "sign(v)*exp(-10*abs(v))": np.exp(-10 * v)}
    return np.sum([row.get(name, 0.0) * values + 0.0 * v for name, values in terms.items()], axis=0)
