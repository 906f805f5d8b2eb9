"""The geared arm, and its job: it goes round four poses, and takes another part at each rest."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from benchmarks import arms
from benchmarks.baselines import Observer
from spicl_ros import Controller
from spicl_ros.model.urdf import Urdf
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import PLANT, REFERENCE
from spicl_ros.sim.arm_plant import ArmPlant
from spicl_ros.sim.reference import Reference

GEARED = {
    "mass_error": 0.1,
    "torque_error": 0.1,
    "load_friction": 0.12,
    "stribeck": 0.3,
    "ripple": 0.08,
    "lag": 0.002,
    "delay": 0.002,
    "encoder_step": 1e-5,
    "velocity_filter": 0.002,
    "rate": 500,
}
MOVE, REST = 1.5, 0.7
LEG, CYCLE = MOVE + REST, 4 * (MOVE + REST)
_RATED_LOAD = {"own arm": 5.0, "UR5": 5.0, "Panda": 3.0}


@dataclass(frozen=True)
class Job:
    """`parts` are the masses in the hand during each move. They change in the middle of a rest."""

    case: arms.Case
    poses: np.ndarray
    parts: np.ndarray

    @classmethod
    def of(cls, arm: arms.Case, seed: int, cycles: int = 5, **plant: Any) -> "Job":
        random, home = np.random.default_rng([seed, 2]), np.array(arm.plant["initial_state"])
        poses = home + random.uniform(-0.6, 0.6, (4, len(home)))
        parts = random.uniform(0.0, 0.6 * _RATED_LOAD[arm.name], 4 * cycles)
        parts[random.random(len(parts)) < 0.2] = 0.0
        plant = {**arm.plant, **GEARED, "seed": seed, **plant}
        return cls(replace(arm, plant=plant, duration=cycles * CYCLE), poses, parts)

    def with_gains(self, **gains: Any) -> "Job":
        return replace(self, case=replace(self.case, gains={**self.case.gains, **gains}))

    def machine(self) -> tuple[ArmPlant, Reference]:
        arm = {**self.case.arm, "system": "mechanical"}
        times = LEG * np.arange(1, len(self.parts)) - REST / 2
        load = {
            "payload": self.parts[0],
            "payload_changes": np.column_stack([times, self.parts[1:]]).ravel().tolist(),
        }
        settings = Settings(PLANT, {**arm, **self.case.plant, **load})
        urdf = Urdf.from_settings(settings)
        assert urdf is not None
        plant = ArmPlant(settings, urdf)
        motion = {"poses": self.poses.ravel().tolist(), "move_time": MOVE, "rest_time": REST}
        reference = Reference(Settings(REFERENCE, {**arm, **motion}))
        reference.start_from(plant.measure().position)
        return plant, reference

    def observer(self) -> Observer:
        like = self.case.controller()
        return Observer(like, np.array(self.case.plant["armature"]), like.settings["K"])


class Record(NamedTuple):
    """The true errors and the commands at `times`, and our model 0.8 s into each move."""

    times: np.ndarray
    errors: np.ndarray
    commands: np.ndarray
    models: list[Any]

    def rms(self, after: float = CYCLE) -> float:
        return float(np.sqrt(np.mean(self.errors[self.times >= after] ** 2)))

    def roughness(self, after: float = CYCLE) -> float:
        """The RMS change of the command from one step to the next."""
        return float(np.sqrt(np.mean(np.diff(self.commands[self.times >= after], axis=0) ** 2)))

    def masses(self, table: str = "coefficients") -> np.ndarray:
        return np.array([getattr(m, table)["payload"].get("mass", 0.0) for m in self.models])


def work(job: Job, controller: Any, each_step: Any = None) -> Record:
    """`each_step` is called with the plant, before every command."""
    plant, reference = job.machine()
    steps, leg = (round(seconds / plant.period) for seconds in (job.case.duration, LEG))
    errors, commands = np.empty((2, steps, len(plant.joints)))
    models, reading = [], round(0.8 / plant.period)
    for step in range(steps):
        if each_step is not None:
            each_step(plant)
        setpoint = reference.at(plant.time)
        errors[step] = plant.position - setpoint.position
        commands[step] = controller.step(plant.time, plant.measure(), setpoint)
        plant.advance(commands[step])
        if step % leg == reading and isinstance(controller, Controller):
            models.append(controller.model)
    return Record(plant.period * np.arange(steps), errors, commands, models)
