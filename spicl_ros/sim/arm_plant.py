"""A URDF in MuJoCo, an engine that shares nothing with the controller's."""

from collections import deque
from typing import Any
from xml.etree import ElementTree

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError, SimulationError, import_extra
from spicl_ros.model.model import PAYLOAD
from spicl_ros.model.urdf import Urdf
from spicl_ros.safety.states.state import State
from spicl_ros.settings.settings import Settings

_LONGEST_SUBSTEP = 0.001
_STRIBECK_SPEED = 0.1
_PAYLOAD_RADIUS = 0.05
_PAYLOAD_BODY = "spicl_payload"
_LEAST_MASS = 1e-9


class ArmPlant:
    """An arm with friction, rotors, a payload, imperfect sensors and a delay."""

    def __init__(self, settings: Settings, urdf: Urdf) -> None:
        self._mujoco = mujoco = import_extra("mujoco", "robot", "simulating a URDF")
        self.joints, self.inputs = settings.joints(), settings.inputs()
        self.period: float = 1.0 / settings["rate"]
        size = len(self.joints)
        self._substeps = int(np.ceil(self.period / _LONGEST_SUBSTEP - 1e-9))
        model = self._model = _compile(mujoco, urdf, settings)
        model.opt.timestep = self.period / self._substeps
        self._data = mujoco.MjData(model)
        self._dofs = np.array([model.joint(name).dofadr[0] for name in self.joints])
        self._spread = np.zeros((model.nv, size))
        start = settings.vector("initial_state", size)
        for joint, leader, factor, offset in urdf.couplings:
            self._spread[model.joint(joint).dofadr[0], leader] = factor
            self._data.joint(joint).qpos = factor * start[leader] + offset
        self._driver, self._reports_gravity = None, settings["effort_includes_gravity"]
        if settings["driver_compensates_gravity"]:
            self._driver = (nominal := _compile(mujoco, urdf, settings), mujoco.MjData(nominal))

        self._random = np.random.default_rng(settings["seed"])
        scales = 1.0 + settings["mass_error"] * self._random.uniform(-1.0, 1.0, model.nbody)
        model.body_mass[:] *= scales
        model.body_inertia[:] *= scales[:, None]
        for name, values in (
            ("friction", model.dof_frictionloss),
            ("damping", model.dof_damping),
            ("armature", model.dof_armature),
        ):
            if settings[name] != ():
                values[self._dofs] = settings.vector(name, size)
        self._friction = model.dof_frictionloss[self._dofs]
        self._stribeck = settings.vector("stribeck", size)
        self._noise = np.array([settings.vector(key, size) for key in ("noise", "velocity_noise")])
        self._encoder_step = settings.vector("encoder_step", size)
        self._on_the_way: deque[Array] = deque(
            maxlen=round(settings["delay"] / model.opt.timestep) + 1
        )
        self._effort = np.zeros(size)
        self._outside, self._jacobian = np.zeros(model.nv), np.zeros((3, model.nv))
        self._effort_limit = urdf.effort
        changes = np.array(settings["payload_changes"], ndmin=1)
        if len(changes) % 2:
            raise ConfigError("payload_changes: needs pairs of a time and a mass")
        self._schedule = sorted(changes.reshape(-1, 2).tolist(), key=lambda change: change[0])
        self._changes, self._first_payload = deque(self._schedule), settings["payload"]
        self._steps = 0
        self.set_payload(settings["payload"])

    @property
    def time(self) -> float:
        return self._steps * self.period

    @property
    def position(self) -> Array:
        return self._data.qpos[self._dofs]

    def measure(self) -> State:
        noise = self._noise * self._random.standard_normal(self._noise.shape)
        position, step = self.position + noise[0], self._encoder_step
        if step.any():
            position = np.where(step > 0.0, step * np.round(position / (step + 1e-300)), position)
        return State(position, self._data.qvel[self._dofs] + noise[1], self._effort)

    def advance(self, command: Array | None) -> None:
        while self._changes and self._changes[0][0] <= self.time:
            self.set_payload(self._changes.popleft()[1])
        if command is not None:
            for _ in range(self._substeps):
                self._on_the_way.append(command)
                self._substep(self._on_the_way[0])
        self._outside[:] = 0.0
        self._steps += 1

    def set_payload(self, mass: float) -> None:
        """A ball of this mass."""
        body = self._model.body(_PAYLOAD_BODY)
        body.mass[:] = max(mass, _LEAST_MASS)
        body.inertia[:] = 0.4 * body.mass * _PAYLOAD_RADIUS**2
        self._mujoco.mj_setConst(self._model, self._mujoco.MjData(self._model))

    def locate(self, link: str, point: Array) -> tuple[Array, Array]:
        """The position and velocity in the world of a point in a link's frame."""
        model, data, body = self._model, self._data, self._model.body(link).id
        self._mujoco.mj_kinematics(model, data)
        self._mujoco.mj_comPos(model, data)
        place, jacobian = data.xpos[body] + data.xmat[body].reshape(3, 3) @ point, self._jacobian
        self._mujoco.mj_jac(model, data, jacobian, None, place, body)
        return place, jacobian @ data.qvel

    def push(self, link: str, point: Array, force: Array) -> None:
        """Press on a point in a link's frame during the next period, along the world's axes."""
        self.locate(link, point)
        self._outside += force @ self._jacobian

    def true_coefficients(self, t: float) -> dict[str, dict[str, float]]:
        """The rotors, the friction and the payload's mass at time `t`, for scores."""
        model = self._model
        columns = model.dof_armature[self._dofs], model.dof_damping[self._dofs], self._friction
        table = {
            joint: {k: v for k, v in zip(("a", "v", "sign(v)"), row, strict=True) if v}
            for joint, row in zip(self.joints, np.transpose(columns).tolist(), strict=True)
        }
        mass = [self._first_payload, *(mass for when, mass in self._schedule if when <= t)][-1]
        return {**table, PAYLOAD: {"mass": mass} if mass else {}}

    def _substep(self, command: Array) -> None:
        model, data = self._model, self._data
        self._effort = np.minimum(np.maximum(command, -self._effort_limit), self._effort_limit)
        data.qfrc_applied[:] = self._outside
        data.qfrc_applied[self._dofs] += self._effort
        if self._driver is not None:
            nominal, at_rest = self._driver
            at_rest.qpos[:] = data.qpos
            self._mujoco.mj_forward(nominal, at_rest)
            gravity = at_rest.qfrc_bias @ self._spread
            data.qfrc_applied[self._dofs] += gravity
            self._effort += gravity * self._reports_gravity
        if self._stribeck.any():
            slowness = np.exp(-((data.qvel[self._dofs] / _STRIBECK_SPEED) ** 2))
            model.dof_frictionloss[self._dofs] = self._friction * (1 + self._stribeck * slowness)
        before = data.time
        self._mujoco.mj_step(model, data)
        # MuJoCo restarts a simulation that blows up.
        if data.time <= before or not np.isfinite(data.qpos).all():
            raise SimulationError(f"the arm became unstable after {self.time:.3f} s: lower K")


def _compile(mujoco: Any, urdf: Urdf, settings: Settings) -> Any:
    robot = urdf.element()
    options = {"fusestatic": "false", "balanceinertia": "true", "boundmass": str(_LEAST_MASS)}
    extension = ElementTree.SubElement(robot, "mujoco")
    ElementTree.SubElement(extension, "compiler", options, boundinertia="1e-12")
    centre = settings.vector("payload_position", 3, each="axis")
    try:
        spec = mujoco.MjSpec.from_string(ElementTree.tostring(robot, "unicode"))
        carrier = spec.body(urdf.payload_link)
        payload = carrier.add_body(name=_PAYLOAD_BODY, pos=centre, explicitinertial=True)
        payload.ipos, payload.mass, payload.inertia = [0, 0, 0], _LEAST_MASS, [1e-12] * 3
        for joint, leader, factor, offset in urdf.couplings:
            if joint != settings.joints()[leader]:
                tie = spec.add_equality(type=mujoco.mjtEq.mjEQ_JOINT, name1=joint)
                tie.name2, tie.data[:5] = settings.joints()[leader], [offset, factor, 0, 0, 0]
                tie.solref, tie.solimp[:2] = [0.002, 1.0], 0.999
        model = spec.compile()
    except ValueError as error:
        raise ConfigError(f"urdf: MuJoCo cannot read it: {' '.join(str(error).split())}") from None
    model.opt.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    return model
