"""From a URDF to a MuJoCo model, with a payload and, if asked for, springs in the gears."""

import math
from typing import Any
from xml.etree import ElementTree

import numpy as np

from spicl_ros.arrays import Array, Indices
from spicl_ros.errors import ConfigError
from spicl_ros.model.urdf import Urdf
from spicl_ros.settings.settings import Settings

PAYLOAD_BODY = "spicl_payload"
LEAST_MASS = 1e-9
_SPRING = "spicl_spring_{}"
_SPRING_DAMPING_RATIO = 0.05


def compile_arm(mujoco: Any, urdf: Urdf, settings: Settings) -> Any:
    robot, joints = urdf.element(), settings.joints()
    options = {"fusestatic": "false", "balanceinertia": "true", "boundmass": str(LEAST_MASS)}
    extension = ElementTree.SubElement(robot, "mujoco")
    ElementTree.SubElement(extension, "compiler", options, boundinertia="1e-12")
    centre = settings.vector("payload_position", 3, each="axis")
    try:
        spec = mujoco.MjSpec.from_string(ElementTree.tostring(robot, "unicode"))
        carrier = spec.body(urdf.payload_link)
        payload = carrier.add_body(name=PAYLOAD_BODY, pos=centre, explicitinertial=True)
        payload.ipos, payload.mass, payload.inertia = [0, 0, 0], LEAST_MASS, [1e-12] * 3
        for joint, leader, factor, offset in urdf.couplings:
            if joint != joints[leader]:
                tie = spec.add_equality(type=mujoco.mjtEq.mjEQ_JOINT, name1=joint)
                tie.name2, tie.data[:5] = joints[leader], [offset, factor, 0, 0, 0]
                tie.solref, tie.solimp[:2] = [0.002, 1.0], 0.999
        for name in joints if settings["gear_frequency"] else ():
            # A second joint on the same axis: the link's position is the sum of the two.
            motor, body = spec.joint(name), spec.body(urdf.child_link(name))
            body.add_joint(
                name=_SPRING.format(name), type=motor.type, axis=motor.axis, pos=motor.pos
            ).armature = 1.0
        model = spec.compile()
    except ValueError as error:
        raise ConfigError(f"urdf: MuJoCo cannot read it: {' '.join(str(error).split())}") from None
    model.opt.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    return model


def wind_springs(
    mujoco: Any, model: Any, data: Any, settings: Settings, motors: Indices
) -> Indices:
    """Stiffen each gear for the inertia that its joint has now, and let gravity bend it.

    Gives the springs' places in the state.
    """
    if not (model.dof_armature[motors] > 0.0).all():
        raise ConfigError("gear_frequency: needs an armature above 0 at every joint")
    springs = np.array([model.joint(_SPRING.format(name)).dofadr[0] for name in settings.joints()])
    mujoco.mj_forward(model, data)
    rate = math.tau * settings["gear_frequency"]
    stiffness = rate**2 * _inertias(mujoco, model, data)[motors]
    model.jnt_stiffness[model.dof_jntid[springs]] = stiffness
    model.dof_damping[springs] = 2.0 * _SPRING_DAMPING_RATIO * stiffness / rate
    # MuJoCo integrates springs explicitly, and a light link would ring faster than its step.
    model.dof_armature[springs] = stiffness * model.opt.timestep**2
    data.qpos[springs] = -data.qfrc_bias[springs] / stiffness
    return springs


def _inertias(mujoco: Any, model: Any, data: Any) -> Array:
    """The diagonal of the mass matrix."""
    mass = np.zeros((model.nv, model.nv))
    for row, unit in zip(mass, np.eye(model.nv), strict=True):
        mujoco.mj_mulM(model, data, row, unit)
    return mass.diagonal()
