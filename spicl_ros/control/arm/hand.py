"""The external effort and the payload, as seen from `payload_link`."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.dynamics.arm.rigid_body import INERTIAL_PARAMETERS, RigidBody
from spicl_ros.safety.residual import Residual

_USUAL_WRENCH = np.array([1.0, 1.0, 1.0, 0.15, 0.15, 0.15])
"""Forces against torques: a push acts within about this many metres of the link's origin."""

_UNFELT_LEVER = 0.02
"""In metres. Near a singular pose, a force that the joints hardly feel is taken as 0."""


class Part(NamedTuple):
    """A mass, its centre, and its inertia (3, 3) about that centre."""

    mass: float
    centre: Array
    inertia: Array


def wrench(body: RigidBody, residual: Residual, felt: Mask | None = None) -> Array:
    """The force and torque in `payload_link`'s frame that best explain the external effort.

    Only the `felt` joints count. None: all.
    """
    levers = body.jacobian(residual.balance.motion[0]).T * _USUAL_WRENCH
    if felt is not None:
        levers[~felt] = 0.0
    damped = levers.T @ levers + _UNFELT_LEVER**2 * np.eye(6)
    return _USUAL_WRENCH * np.linalg.solve(damped, levers.T @ residual.external)


def part(body: RigidBody, payload: Mapping[str, float]) -> Part:
    """From the model's payload, which is about the frame of the joint that carries it."""
    mass, x, y, z, xx, xy, yy, xz, yz, zz = (payload.get(name, 0.0) for name in INERTIAL_PARAMETERS)
    if mass <= 0.0:
        return Part(0.0, np.zeros(3), np.zeros((3, 3)))
    centre, rotation, origin = np.array([x, y, z]) / mass, body.hand[:3, :3], body.hand[:3, 3]
    inertia = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
    inertia -= mass * (centre @ centre * np.eye(3) - np.outer(centre, centre))
    # It is weighed only roughly, and a simulator refuses one that no body could have.
    spreads, axes = np.linalg.eigh(0.5 * inertia.trace() * np.eye(3) - inertia)
    spreads, axes = np.maximum(spreads, 0.0), rotation.T @ axes
    return Part(mass, rotation.T @ (centre - origin), axes * (spreads.sum() - spreads) @ axes.T)
