"""Logs of an arm that is not its URDF, from Pinocchio's inverse dynamics."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pinocchio

from spicl_ros.logs.log import Log

_RATE = 125.0
_MOVE, _REST = 1.5, 0.7


@dataclass
class Machine:
    """Shares: `links`, of each link's mass, centre and inertia that is wrong; `constants`, of the
    torque constants; `gears`, of the load that friction takes; `roughness`, of the friction that
    is ripple, noise, a current's offset, or grows with √v. `motor` is a shared motor's gears."""

    urdf: Path
    seed: int = 0
    links: float = 0.0
    constants: float = 0.0
    gears: float = 0.0
    roughness: float = 0.0
    motor: Sequence[float] | None = None

    def __post_init__(self) -> None:
        random = np.random.default_rng(self.seed)
        # Fingers stand still, and every other joint has one angle.
        text = self.urdf.read_text().replace('"prismatic"', '"fixed"')
        self._model = model = pinocchio.buildModelFromXML(
            text.replace('"continuous"', '"revolute"')
        )
        self.joints = tuple(model.names[1:])
        for joint in range(1, model.njoints):
            body, wrong = model.inertias[joint], self.links * random.uniform(-1, 1, 5)
            reach = max(np.linalg.norm(body.lever), 0.05)
            model.inertias[joint] = pinocchio.Inertia(
                body.mass * (1 + wrong[0]),
                body.lever + 0.5 * reach * wrong[1:4],
                body.inertia * (1 + wrong[4]),
            )
        sizes = model.effortLimit * random.uniform(0.7, 1.3, (3, model.nv))
        self.coulomb, self.viscous, self.rotor = sizes * [[0.05], [0.06], [0.008]]
        self.torque_constants = 1 + self.constants * random.uniform(-1, 1, model.nv)
        self._gears = self.gears * random.uniform(0.7, 1.3, model.nv)
        self._offsets = self.roughness * self.coulomb * random.uniform(-1, 1, model.nv)

    def log(
        self, path: int, seconds: float = 30.0, loads: Sequence[float] = (0.0,), rests: bool = False
    ) -> Log:
        """Along sines, or from pose to pose with `rests`. The `loads` share the time equally."""
        random = np.random.default_rng([self.seed, path])
        times = np.arange(0.0, seconds, 1 / _RATE)
        q, v, a = (_moves if rests else _sines)(times, random, len(self.joints))
        q = q + np.resize([0.0, -1.0, 1.0], len(self.joints))
        rigid = np.empty_like(q)
        for rows, mass in zip(np.array_split(np.arange(len(q)), len(loads)), loads, strict=True):
            model = self._model.copy()
            centre = np.array([0.0, 0.0, 0.08]) + random.uniform(-0.03, 0.03, 3)
            model.inertias[-1] += pinocchio.Inertia(mass, centre, 0.002 * mass * np.eye(3))
            data = model.createData()
            rigid[rows] = [pinocchio.rnea(model, data, q[i], v[i], a[i]).copy() for i in rows]
        slides = np.tanh(v / 0.002)
        rough = np.sin(20 * q) + 3 * random.normal(size=q.shape) + 4 * slides * np.abs(v) ** 0.5
        effort = rigid + self.rotor * a + self.viscous * v + self._offsets
        effort += (self.coulomb + self._gears * np.abs(rigid)) * slides
        effort += self.roughness * self.coulomb * rough
        if self.motor is not None:
            gears = np.array(self.motor)
            motion = np.column_stack([a @ gears, v @ gears, np.sign(v @ gears)])
            effort += np.outer(motion @ self.motor_terms, gears)
        return Log(f"path {path}", self.joints, times, q, v, effort / self.torque_constants)

    @property
    def motor_terms(self) -> np.ndarray:
        """The shared motor's a, v and sign(v)."""
        return np.array([self.rotor[-1], self.viscous[-1], self.coulomb[-1]])


def _sines(times: np.ndarray, random: np.random.Generator, size: int) -> np.ndarray:
    rates = random.uniform([[0.3], [0.8], [1.8]], [[0.6], [1.4], [2.8]], (3, size))
    angles = rates * times[:, None, None] + random.uniform(0, 2 * np.pi, (3, size))
    waves = np.array([np.sin(angles), rates * np.cos(angles), -(rates**2) * np.sin(angles)])
    return (waves * [[0.6], [0.35], [0.15]]).sum(axis=2)


def _moves(times: np.ndarray, random: np.random.Generator, size: int) -> np.ndarray:
    """Each lasts 2.2 s, with half a rest at either end."""
    number, within = np.divmod(times, _MOVE + _REST)
    poses = random.uniform(-0.8, 0.8, (int(number[-1]) + 2, size))
    share = np.clip((within - _REST / 2) / _MOVE, 0.0, 1.0)[:, None]
    quintic, number = np.polynomial.Polynomial([0, 0, 0, 10, -15, 6]), number.astype(int)
    steps = poses[number + 1] - poses[number]
    motion = np.array([steps * quintic.deriv(n)(share) / _MOVE**n for n in range(3)])
    motion[0] += poses[number]
    return motion
