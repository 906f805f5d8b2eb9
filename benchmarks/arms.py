"""Three arms in MuJoCo, with a hidden payload, friction and rotors, for tests and benchmarks.

A folder of `robots` holds ur5_robot.urdf and panda.urdf, from example-robot-data.
"""

import argparse
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from spicl_ros import Controller
from spicl_ros.model.urdf import Urdf
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.shipped import config_folder
from spicl_ros.settings.table import PLANT, REFERENCE
from spicl_ros.sim.arm_plant import ArmPlant
from spicl_ros.sim.reference import Reference

_SENSORS = {"rate": 1000, "noise": 1e-5, "velocity_noise": 2e-3, "delay": 0.002}


@dataclass(frozen=True)
class Case:
    name: str
    arm: dict[str, Any]
    plant: dict[str, Any]
    gains: dict[str, Any] = field(default_factory=dict)
    duration: float = 30.0

    def controller(self) -> Controller:
        return Controller.from_yaml("robot", {**self.arm, **self.gains, "enabled": True})

    def machine(self) -> tuple[ArmPlant, Reference]:
        """The plant, and an excitation that starts where it stands."""
        arm = {**self.arm, "system": "mechanical"}
        settings = Settings(PLANT, {**arm, **_SENSORS, **self.plant})
        urdf = Urdf.from_settings(settings)
        assert urdf is not None
        plant = ArmPlant(settings, urdf)
        reference = Reference(Settings(REFERENCE, {**arm, "excite": True}))
        reference.start_from(plant.position)
        return plant, reference

    def but(self, name: str, **plant: Any) -> "Case":
        return replace(self, name=f"{self.name}, {name}", plant={**self.plant, **plant})


def arms(robots: Path | None) -> list[Case]:
    def case(name: str, urdf: Path, joints: list[str], inertia: list[float], **plant: Any) -> Case:
        large = len(joints) - 3
        hidden = {
            "friction": [5, 5, 4, 4][:large] + [1.5] * 3,
            "damping": [4, 4, 3, 3][:large] + [1] * 3,
            "armature": [0.5] * large + [0.1] * 3,
            "payload": 2.0,
        }
        gains = {"K": 40, "alpha": 10, "inertia": inertia}
        return Case(name, {"urdf": str(urdf), "joints": joints}, {**hidden, **plant}, gains)

    own = case(
        "own arm",
        config_folder() / "arm.urdf",
        ["base_yaw", "shoulder", "elbow", "forearm_roll", "wrist_pitch", "flange_roll"],
        [1.5, 2.5, 1.0, 0.12, 0.12, 0.1],
        initial_state=[0, 0.5, 1, 0, 0.8, 0],
        payload_position=[0.01, 0, 0.08],
    )
    if robots is None:
        return [own]
    ur5_joints = ["shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3"]
    ur5 = case(
        "UR5",
        robots / "ur5_robot.urdf",
        [f"{joint}_joint" for joint in ur5_joints],
        [3.0, 3.5, 1.5, 0.35, 0.35, 0.12],
        initial_state=[0, -1.2, 1.3, -1.0, 1.0, 0],
        payload_position=[0, 0.13, 0.01],
    )
    panda = case(
        "Panda",
        robots / "panda.urdf",
        [f"panda_joint{number}" for number in range(1, 8)],
        [1.5, 2.0, 1.5, 1.3, 0.15, 0.15, 0.1],
        initial_state=[0, -0.3, 0, -1.9, 0, 1.8, 0.7],
        payload_position=[0.01, 0, 0.2],
    )
    return [ur5, panda, own]


def drive(case: Case, controller: Any) -> tuple[np.ndarray, ArmPlant]:
    """The true errors at each step, and the plant."""
    (plant, reference), errors = case.machine(), []
    for _ in range(round(case.duration / plant.period)):
        setpoint = reference.at(plant.time)
        errors.append(plant.position - setpoint.position)
        plant.advance(controller.step(plant.time, plant.measure(), setpoint))
    return np.array(errors), plant


def robots_folder(description: str) -> Path | None:
    data = os.environ.get("SPICL_TEST_DATA")
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--robots", type=Path, default=Path(data) / "robots" if data else None)
    return parser.parse_args().robots
