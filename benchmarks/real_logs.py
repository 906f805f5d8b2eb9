"""Public logs of three real arms, in joint space and SI units.

The folder holds the Panda's `panda.urdf`, and clones of github.com/thanhndv212/figaroh-examples
and github.com/marcocognetti/FrankaEmikaPandaDynModel.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spicl_ros.identify.pieces import part
from spicl_ros.logs.log import Log


class Recording(NamedTuple):
    log: Log
    urdf: Path


def tx40(folder: Path) -> Recording:
    """Logged at the motors, at 5 kHz. The sixth turns with joints 5 and 6."""
    folder = folder / "figaroh-examples/examples/staubli_TX40"
    angles, torques = (_table(folder / f"data/{name}_data.csv") for name in ("pos_read", "curr"))
    gears = np.diag([32.0, 32.0, 45.0, -48.0, 45.0, 32.0])
    gears[5, 4] = 32.0
    positions = np.linalg.solve(gears, angles.T).T + np.pi / 2 * np.array([0, -1, 1, 0, 0, 0])
    joints, times = tuple(f"joint_{n}" for n in range(1, 7)), np.arange(len(angles)) / 5000
    log = Log("TX40", joints, times, positions, None, torques @ gears)
    return Recording(log, folder / "urdf/tx40_mdh_modified.urdf")


def tiago(folder: Path) -> Recording:
    """Currents at 100 Hz, times the publishers' constants. The wrist's are mostly zero."""
    folder = folder / "figaroh-examples/examples/tiago"
    positions, currents = (
        _table(folder / f"data/identification/dynamic/tiago_{name}.csv")
        for name in ("position", "effort")
    )
    joints, efforts = tuple(f"arm_{n}_joint" for n in range(1, 5)), currents[:, 2:6]
    efforts = efforts * [13.6, 13.6, -8.7, -8.7]
    log = Log("TIAGo", joints, positions[:, 0], positions[:, 2:6], None, efforts)
    return Recording(log, folder / "urdf/tiago_48_schunk.urdf")


def panda(folder: Path) -> Recording:
    """The joints' own torque sensors, at 1 kHz. The path repeats after 13.3 s."""
    files = folder / "FrankaEmikaPandaDynModel/matlab/data/Exciting_Traj/Trajectory_1/rbt_log"
    times, positions, torques = (
        np.loadtxt(files / f"exciting_traj_{name}.txt") for name in ("time", "positions", "torques")
    )
    joints = tuple(f"panda_joint{n}" for n in range(1, 8))
    log = Log("Panda", joints, times, positions.reshape(-1, 7), None, torques.reshape(-1, 7))
    return Recording(part(log, times < times[0] + 13.3), folder / "panda.urdf")


RECORDINGS: dict[str, Callable[[Path], Recording]] = {"TX40": tx40, "TIAGo": tiago, "Panda": panda}


def _table(file: Path) -> np.ndarray:
    return np.loadtxt(file, delimiter=",", skiprows=1)
