"""A URDF in MuJoCo, an engine that shares nothing with the controller's."""

import numpy as np

from spicl_ros.arrays import Array, Indices
from spicl_ros.errors import SimulationError, import_extra
from spicl_ros.model.model import PAYLOAD
from spicl_ros.model.urdf import Urdf
from spicl_ros.safety.states.state import State
from spicl_ros.settings.settings import Settings
from spicl_ros.sim.arm.build import LEAST_MASS, PAYLOAD_BODY, compile_arm, wind_springs
from spicl_ros.sim.arm.drives import Drives
from spicl_ros.sim.arm.events import Events
from spicl_ros.sim.arm.sensors import Sensors

_LONGEST_SUBSTEP = 0.001
_PAYLOAD_RADIUS = 0.05


class ArmPlant:
    """An arm with gears, a payload and imperfect sensors. The encoders sit at the motors."""

    def __init__(self, settings: Settings, urdf: Urdf) -> None:
        self._mujoco = mujoco = import_extra("mujoco", "robot", "simulating a URDF")
        self.joints, self.inputs = settings.joints(), settings.inputs()
        self.period: float = 1.0 / settings["rate"]
        size = len(self.joints)
        self._substeps = int(np.ceil(self.period / _LONGEST_SUBSTEP - 1e-9))
        model = self._model = compile_arm(mujoco, urdf, settings)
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
            self._driver = (nominal := compile_arm(mujoco, urdf, settings), mujoco.MjData(nominal))

        random = np.random.default_rng(settings["seed"])
        scales = 1.0 + settings["mass_error"] * random.uniform(-1.0, 1.0, model.nbody)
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
        self._drives = Drives(settings, model.opt.timestep, urdf.effort, self._friction)
        self._sensors, self._events = Sensors(settings, size, random), Events(settings)
        self._effort, self._hand = np.zeros(size), urdf.payload_link
        self._outside, self._jacobian = np.zeros(model.nv), np.zeros((3, model.nv))
        self.external_effort = np.zeros(size)
        """What the pushes of the last period exerted on each joint."""
        self._steps = self._changes = 0
        self.set_payload(settings["payload"])
        self._springs: Indices | None = None
        if settings["gear_frequency"]:
            self._springs = wind_springs(mujoco, model, self._data, settings, self._dofs)

    @property
    def time(self) -> float:
        return self._steps * self.period

    @property
    def position(self) -> Array:
        """Of the links."""
        motors = self._data.qpos[self._dofs]
        return motors if self._springs is None else motors + self._data.qpos[self._springs]

    def measure(self) -> State:
        motors = self._data.qpos[self._dofs], self._data.qvel[self._dofs]
        return State(*self._sensors.read(self.time, *motors), self._effort)

    def advance(self, command: Array | None) -> None:
        if (changes := self._events.changes_until(self.time)) != self._changes:
            self._changes = changes
            self.set_payload(self._events.payload(self.time))
        if (force := self._events.force(self.time)) is not None:
            self.push(self._hand, np.zeros(3), force)
        if command is not None:
            for _ in range(self._substeps):
                self._substep(command)
        self.external_effort = self._outside @ self._spread
        self._outside[:] = 0.0
        self._steps += 1

    def set_payload(self, mass: float) -> None:
        """A ball of this mass."""
        body = self._model.body(PAYLOAD_BODY)
        body.mass[:] = max(mass, LEAST_MASS)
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
        """The drives' terms, in units of the command, and the payload at time `t`. For scores."""
        model, drives = self._model, self._drives
        terms = {
            "a": model.dof_armature[self._dofs],
            "v": model.dof_damping[self._dofs],
            "sign(v)": self._friction,
            # The same at rest, though it fades in another way.
            "sign(v)*exp(-10*abs(v))": drives.stribeck * self._friction,
            "load": 1.0 - drives.torque_constants,
            "abs(load)*sign(v)": drives.load_friction,
        }
        rows = np.transpose(list(terms.values())) / drives.torque_constants[:, None]
        table = {
            joint: {term: value for term, value in zip(terms, row, strict=True) if value}
            for joint, row in zip(self.joints, rows.tolist(), strict=True)
        }
        mass = self._events.payload(t)
        return {**table, PAYLOAD: {"mass": mass} if mass else {}}

    def _substep(self, command: Array) -> None:
        model, data, dofs, drives = self._model, self._data, self._dofs, self._drives
        effort = self._effort = drives.effort(command)
        if self._driver is not None:
            nominal, at_rest = self._driver
            at_rest.qpos[:] = data.qpos
            self._mujoco.mj_forward(nominal, at_rest)
            effort = effort + at_rest.qfrc_bias @ self._spread
            self._effort = effort if self._reports_gravity else self._effort
        effort = drives.torque_constants * effort
        if drives.has_ripple:
            effort += drives.ripple(data.qpos[dofs])
        if drives.friction_varies:
            # What the last step's effort had left for the link, after the rotor and the friction.
            load = data.qfrc_applied - self._outside + data.qfrc_passive + data.qfrc_constraint
            load -= model.dof_armature * data.qacc
            model.dof_frictionloss[dofs] = drives.friction(data.qvel[dofs], load[dofs])
        data.qfrc_applied[:] = self._outside
        data.qfrc_applied[dofs] += effort
        before = data.time
        self._mujoco.mj_step(model, data)
        # MuJoCo restarts a simulation that blows up.
        if data.time <= before or not np.isfinite(data.qpos).all():
            raise SimulationError(f"the arm became unstable after {self.time:.3f} s: lower K")
