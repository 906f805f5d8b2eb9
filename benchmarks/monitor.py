"""The monitor beside a PID controller on geared arms, from motor currents.

    python -m benchmarks.monitor [--robots FOLDER]

FOLDER holds ur5_robot.urdf and panda.urdf, from example-robot-data.
"""

import tempfile
from dataclasses import dataclass, replace
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import arms
from benchmarks.baselines import Pid
from benchmarks.geared import LEG, MOVE, Job, work
from benchmarks.table import print_table, summary
from spicl_ros import Monitor, State

PART, PUSH, PUSH_SECONDS = 2.0, 50.0, 0.4
PARTS = PART * np.array([0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 1, 0, 1, 1, 1, 1, 1])
PUSHES = LEG * np.arange(15, 18) + 0.6
_NOISE = 0.1
"""N·m, on each reading of a current."""

_SEEDS = 3


@dataclass(frozen=True)
class Recording:
    """What a driver reports, and the truth: the external effort, and each current's factor."""

    case: arms.Case
    times: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    currents: np.ndarray
    external: np.ndarray
    factors: np.ndarray

    @classmethod
    def of(cls, task: Job | arms.Case) -> "Recording":
        case = task.case if isinstance(task, Job) else task
        (plant, reference), pid, rows = task.machine(), Pid(case.controller()), []
        while plant.time < case.duration:
            state = plant.measure()
            rows.append((plant.time, state.position, state.velocity, state.effort))
            rows[-1] += (plant.external_effort,)
            plant.advance(pid.step(plant.time, state, reference.at(plant.time)))
        times, q, v, efforts, external = map(np.array, zip(*rows, strict=True))
        random = np.random.default_rng([case.plant["seed"], 4])
        units, true = random.uniform(2.0, 15.0, q.shape[1]), plant.true_coefficients(0.0)
        currents = (efforts + _NOISE * random.standard_normal(q.shape)) / units
        gains = np.array([1.0 + true[joint].get("load", 0.0) for joint in plant.joints])
        return cls(case, times, q, v, currents, external, units / gains)

    def monitor(self, **changes: Any) -> Monitor:
        return Monitor.from_yaml("robot", {**self.case.arm, "effort_unit": "current", **changes})

    def play(self, monitor: Monitor, every: int = 4, each_step: Any = None) -> Monitor:
        """`each_step` is called with the row that has just been given."""
        for row in range(0, len(self.times), every):
            state = State(self.positions[row], self.velocities[row], self.currents[row])
            monitor.step(self.times[row], state)
            if each_step is not None:
                each_step(row)
        return monitor


def job_of(arm: arms.Case, seed: int, moves: int = len(PARTS), **plant: Any) -> Job:
    """Two cycles with nothing in the hand, then a part that comes and goes, and last the pushes."""
    forces = np.random.default_rng([seed, 5]).standard_normal((len(PUSHES), 3))
    forces *= PUSH / np.linalg.norm(forces, axis=1, keepdims=True)
    pushes = np.column_stack([PUSHES, [PUSH_SECONDS] * len(PUSHES), forces]).ravel().tolist()
    job = Job.of(arm, seed, pushes=pushes, **plant)
    return replace(job, parts=PARTS, case=replace(job.case, duration=moves * LEG))


def watch(recording: Recording, every: int) -> tuple[Monitor, dict[str, Any]]:
    monitor, masses, felt = recording.monitor(), {}, []

    def note(row: int) -> None:
        t = recording.times[row]
        move = int(t // LEG)
        if t - move * LEG >= MOVE and move not in masses:
            masses[move] = monitor.model.coefficients["payload"].get("mass", 0.0)
        for push in np.flatnonzero((t > PUSHES + 0.1) & (t < PUSHES + PUSH_SECONDS)):
            true, force = recording.external[row], monitor.external_wrench[:3]
            error = np.linalg.norm(monitor.external_effort - true) / np.linalg.norm(true)
            felt.append((push, error, np.linalg.norm(force) / PUSH - 1.0))

    found = recording.play(monitor, every, note).model.factors
    errors = np.array([masses[move] - PART for move in np.flatnonzero(PARTS[:15])])
    pushes = np.array([np.mean([r[1:] for r in felt if r[0] == p], axis=0) for p in range(3)])
    true = dict(zip(monitor.joints, recording.factors, strict=True))
    return monitor, {
        "joints scaled": np.isin(monitor.joints, list(found)),
        "factor's error %": [100 * (factor / true[joint] - 1.0) for joint, factor in found.items()],
        "part within 0.3 kg": np.abs(errors) <= 0.3,
        "effort within 30%": pushes[:, 0] <= 0.3,
        "force within 30%": np.abs(pushes[:, 1]) <= 0.3,
    }


def take_over(job: Job, model_file: str = "") -> tuple[float, float]:
    """The hand's worst error in metres, with the part: over a second at rest, and then in moves."""
    job = replace(job, parts=np.full(2, PART), poses=job.poses[[0, 0, 1]])
    case = replace(job.case, gains={"model_file": model_file}, duration=3 * LEG)
    job = replace(job, case=case.but("at rest", initial_state=job.poses[0].tolist()))
    record = work(job, controller := job.case.controller())
    sizes = np.linalg.norm(
        record.errors @ controller.equations.body.jacobian(job.poses[0])[:3].T, axis=1
    )
    return sizes[record.times < 1.0].max(), sizes[record.times >= 1.0].max()


def trial(arm: arms.Case, seed: int) -> list[dict[str, Any]]:
    recording = Recording.of(job := job_of(arm, seed))
    (monitor, slow), (_, quick) = watch(recording, 4), watch(recording, 1)
    with tempfile.TemporaryDirectory() as folder:
        monitor.model.save(path := str(Path(folder) / "model.yaml"))
        (sag, move), (cold_sag, cold_move) = (take_over(job, f) for f in (path, ""))
        friction = np.multiply(arm.plant["friction"], [1, 1, 2] + [1] * (len(monitor.joints) - 3))
        worn = Recording.of(job_of(arm, seed, 15, friction=friction.tolist()))
        warned = worn.play(worn.monitor(model_file=path)).diagnostics().message
    named = [f"the friction of {joint} " in warned for joint in monitor.joints]
    errors = {"sag": sag, "sag, no model": cold_sag, "move": move, "move, no model": cold_move}
    later = {name: 1e3 * error for name, error in errors.items()}
    return [slow, quick, later | {"worn joint named": named.pop(2), "others named": named}]


def main() -> None:
    robots = arms.arms(arms.robots_folder(__doc__))
    with Pool() as pool:
        cases = [(arm, seed) for arm in robots for seed in range(_SEEDS)]
        results = np.reshape(np.array(pool.starmap(trial, cases, chunksize=1)), (-1, _SEEDS, 3))
    by_arm = list(zip(robots, results, strict=True))
    print_table(
        [
            {"arm": arm.name, "Hz": rate, **summary(list(found[:, place]))}
            for arm, found in by_arm
            for place, rate in enumerate((125, 500))
        ]
    )
    print_table([{"arm": arm.name, **summary(list(found[:, 2]))} for arm, found in by_arm])


if __name__ == "__main__":
    main()
