"""Arms in MuJoCo at 1 kHz, against PID with URDF feed-forward and the same PD gains.

    python -m benchmarks.arms [--robots FOLDER]

FOLDER holds ur5_robot.urdf and panda.urdf, from example-robot-data.
"""

import argparse
import os
from dataclasses import dataclass, field, replace
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.baselines import Pid
from benchmarks.table import print_table
from spicl_ros import Controller
from spicl_ros.model.urdf import Urdf
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.shipped import config_folder
from spicl_ros.settings.table import PLANT, REFERENCE
from spicl_ros.sim.arm_plant import ArmPlant
from spicl_ros.sim.reference import Reference

_SENSORS = {"rate": 1000, "noise": 1e-5, "velocity_noise": 2e-3, "delay": 0.002}
_CHANGE_TIME = 15.0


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


def cases(robots: Path | None) -> list[Case]:
    found = []
    for arm in arms(robots):
        found += [
            arm,
            arm.but("wrong masses, Stribeck", mass_error=0.15, stribeck=0.3),
            arm.but("payload 2 → 0.5 kg", payload_changes=[_CHANGE_TIME, 0.5]),
            replace(arm.but("default gains"), gains={}),
        ]
    return found


def drive(case: Case, controller: Any) -> tuple[np.ndarray, list[tuple[float, float]], ArmPlant]:
    """The true errors at each step, the payload's mass over time, and the plant."""
    plant, reference = case.machine()
    errors, masses = [], []
    for step in range(round(case.duration / plant.period)):
        setpoint = reference.at(plant.time)
        errors.append(plant.position - setpoint.position)
        plant.advance(controller.step(plant.time, plant.measure(), setpoint))
        if isinstance(controller, Controller) and step % 100 == 99:
            masses.append((plant.time, controller.model.coefficients["payload"].get("mass", 0.0)))
    return np.array(errors), masses, plant


def measure(case: Case) -> dict[str, Any]:
    controller = case.controller()
    ours, masses, plant = drive(case, controller)
    pid = drive(case, Pid(controller))[0]
    last = slice(-len(ours) // 3, None)
    rms, pid_rms = (float(np.sqrt(np.mean(errors[last] ** 2))) for errors in (ours, pid))
    found, true = controller.model.coefficients, plant.true_coefficients(case.duration)
    joints, mass = controller.joints, true["payload"]["mass"]
    start = _CHANGE_TIME if "payload_changes" in case.plant else 0.0
    off = [t for t, estimate in masses if abs(estimate / mass - 1) > 0.05]
    friction = [found[j].get("sign(v)", 0.0) / true[j]["sign(v)"] - 1 for j in joints]
    return {
        "case": case.name + (f" ({controller.fault})" if controller.fault else ""),
        "RMS mrad": 1e3 * rms,
        "PID mrad": 1e3 * pid_rms,
        "ratio": pid_rms / rms,
        "peak / PID's": np.abs(ours).max() / np.abs(pid).max(),
        "payload %": 100 * (masses[-1][1] / mass - 1),
        "within 5% after s": max(off, default=start) - start,
        "Coulomb worst %": 100 * np.abs(friction).max(),
        "decoys": sum(len(set(found[joint]) - set(true[joint])) for joint in joints),
        "link terms": len(found["links"]),
        "status": controller.model.status,
    }


def robots_folder(description: str) -> Path | None:
    data = os.environ.get("SPICL_TEST_DATA")
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--robots", type=Path, default=Path(data) / "robots" if data else None)
    return parser.parse_args().robots


def main() -> None:
    with Pool() as pool:
        print_table(pool.map(measure, cases(robots_folder(__doc__)), chunksize=1))


if __name__ == "__main__":
    main()
