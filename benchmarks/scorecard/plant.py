"""An arm in MuJoCo, with the physics that its URDF does not tell."""

import copy
import zlib
from collections import deque

import mujoco
import numpy as np
from numpy.typing import NDArray

from benchmarks.scorecard.arms import ARMS, TIMESTEP, nominal_model, reduced_urdf

Array = NDArray[np.float64]

RATES = (100, 250, 500, 1000)
METRES_PER_RADIAN = 0.2
_STRIBECK_RISE, _STRIBECK_SPEED = 0.3, 0.05
_POSITION_NOISE, _VELOCITY_NOISE = 2e-5, 3e-3
_PART_DENSITY = 2000.0


def generator(seed: int, *names: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(" ".join(names).encode())])


class Plant:
    """Odd seeds are geared. Two seeds in turn share a rate, so each rate meets both kinds."""

    def __init__(self, name: str, seed: int) -> None:
        self.name, self.seed, self.arm = name, seed, ARMS[name]
        self.urdf, self.nominal = reduced_urdf(self.arm), nominal_model(self.arm)
        self.geared = seed % 2 == 1
        self.rate = RATES[(seed // 2 + list(ARMS).index(name)) % len(RATES)]
        self.radian = np.where(self.urdf.is_rotary, 1.0, METRES_PER_RADIAN)
        self.effort_limit = np.minimum(self.urdf.effort, self.arm.rated_effort)
        self.model = copy.copy(self.nominal)
        self._draw(generator(seed, name))
        # With MuJoCo's soft constraints, a joint that should stick would creep.
        self.model.opt.noslip_iterations, self.model.dof_solimp[:, :2] = 5, 0.999
        self.data = mujoco.MjData(self.model)
        mujoco.mj_setConst(self.model, self.data)
        self.hand = self.model.nbody - 1
        self.position, self.velocity = self.data.qpos, self.data.qvel
        # A task's events set these.
        self.load = 0.0
        self.friction_scale = 1.0
        self.brakes: Array | None = None
        self.external_effort: Array | None = None
        self.driver_adds_gravity = False
        self._driver = mujoco.MjData(self.nominal)

    def _draw(self, random: np.random.Generator) -> None:
        arm, model, n = self.arm, self.model, len(self.arm.joints)
        rated = np.array(arm.rated_effort, float)
        error = random.choice([-1, 1], model.nbody) * random.uniform(0.1, 0.2, model.nbody)
        model.body_mass *= 1.0 + error
        model.body_inertia *= 1.0 + error[:, None]
        self.rotors = rated / random.uniform(*arm.rotor_acceleration, n) / self.radian
        self.coulomb = rated * random.uniform(*arm.friction, n)
        self.viscous = self.coulomb * random.uniform(0.7, 1.5, n) / self.radian
        model.dof_armature[:], model.dof_damping[:] = self.rotors, self.viscous
        # In samples. Two at 100 Hz would leave the baselines next to no phase margin.
        self.delay = min(int(random.integers(1, 3)), self.rate // 100)
        self.load_friction = self.geared * random.uniform(0.05, 0.12)
        self.torque_gain = 1.0 + self.geared * random.uniform(-0.08, 0.08, n)
        self.ripple = 0.08 * self.coulomb if self.geared and random.random() < 0.5 else None
        self._ripple_frequency = random.uniform(20.0, 60.0, n) / self.radian

    def set_load(self, mass: float) -> None:
        """The part is a solid ball."""
        radius = (0.75 * mass / (np.pi * _PART_DENSITY)) ** (1 / 3)
        self.load = mass
        self.model.body_mass[self.hand] = mass + 1e-9
        self.model.body_inertia[self.hand] = 0.4 * mass * radius**2 + 1e-12

    def start(self, position: Array) -> None:
        """At rest, with the gravity torque of an earlier controller still on its way."""
        self.position[:], self.velocity[:] = position, 0.0
        mujoco.mj_forward(self.model, self.data)
        holding = self.data.qfrc_bias / self.torque_gain
        if self.driver_adds_gravity:
            holding -= self._nominal_gravity()
        self._commands = deque([holding] * self.delay)

    def sensor_noise(self, samples: int) -> tuple[Array, Array]:
        noise = generator(self.seed, self.name, "noise").standard_normal(
            (samples, 2, self.model.nv)
        )
        noise *= self.radian
        return _POSITION_NOISE * noise[:, 0], _VELOCITY_NOISE * noise[:, 1]

    def send(self, command: Array) -> None:
        self._commands.append(np.array(command))
        command = self._commands.popleft()
        if self.driver_adds_gravity:
            command = command + self._nominal_gravity()
        limit = self.effort_limit
        self.motor_effort = self.torque_gain * np.minimum(np.maximum(command, -limit), limit)

    def advance(self, steps: int) -> None:
        """Friction and the external effort stay as they are for these time steps."""
        data, effort = self.data, self.motor_effort
        friction = np.exp(np.abs(self.velocity) / self.radian * (-1.0 / _STRIBECK_SPEED))
        friction = self._sliding_friction(data.qfrc_bias) * (1.0 + _STRIBECK_RISE * friction)
        if self.friction_scale != 1.0:
            friction *= self.friction_scale
            self.model.dof_damping[:] = self.friction_scale * self.viscous
        self.model.dof_frictionloss[:] = friction if self.brakes is None else friction + self.brakes
        if self.ripple is not None:
            effort = effort + self.ripple * np.sin(self._ripple_frequency * self.position)
        if self.external_effort is not None:
            effort = effort + self.external_effort
        data.qfrc_applied[:] = effort
        mujoco.mj_step(self.model, data, steps)

    @property
    def steps_per_sample(self) -> int:
        return round(1.0 / (self.rate * TIMESTEP))

    def jacobian(self, body: int) -> Array:
        """Of the body's centre of mass."""
        jacobian = np.empty((3, self.model.nv))
        mujoco.mj_jacBodyCom(self.model, self.data, jacobian, None, body)
        return jacobian

    def hand_at(self, position: Array) -> Array:
        """For planning: it moves the arm there."""
        self.position[:] = position
        mujoco.mj_kinematics(self.model, self.data)
        return self.data.xipos[self.hand].copy()

    def effort_share(self, motion: Array, load: float) -> float:
        """For planning: the largest share of a joint's effort that rows of (q, v, a) need."""
        self.set_load(load)
        model, data, rigid = self.model, self.data, np.empty_like(motion[:, 0])
        for effort, (data.qpos[:], data.qvel[:], data.qacc[:]) in zip(rigid, motion, strict=True):
            mujoco.mj_kinematics(model, data)
            mujoco.mj_comPos(model, data)
            mujoco.mj_comVel(model, data)
            mujoco.mj_rne(model, data, 1, effort)
        v, a = motion[:, 1], motion[:, 2]
        stribeck = _STRIBECK_RISE * np.exp(-np.abs(v) / self.radian / _STRIBECK_SPEED)
        friction = self._sliding_friction(rigid) * (1.0 + stribeck) * np.sign(v)
        needed = rigid + self.rotors * a + self.viscous * v + friction
        return float(np.max(np.abs(needed) / (self.torque_gain * self.effort_limit)))

    def _sliding_friction(self, load: Array) -> Array:
        return self.coulomb + self.load_friction * np.abs(load) if self.geared else self.coulomb

    def _nominal_gravity(self) -> Array:
        self._driver.qpos[:] = self.position
        mujoco.mj_forward(self.nominal, self._driver)
        return self._driver.qfrc_bias
