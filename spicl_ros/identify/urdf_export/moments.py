"""A body as its moments: the 4×4 matrix ∫[x y z 1]ᵀ[x y z 1] dm.

Those of two bodies add, and a body is possible where they are positive definite.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from spicl_ros.arrays import Array

_LOWER = np.tril_indices(3)
_THINNEST = 1e-6
"""Of the largest second moment. Any less, and rounding may break the triangle inequality."""
_ROUNDING = 1e-12
_LEAST_SPREAD = 0.005
"""In metres, each way from its centre. Simulators refuse a point, a rod or a sheet."""
_PULLS = np.geomspace(1.0, 1e-5, 6)
"""Towards the URDF, against the squared share of the torque that is lost. The last keeps a link
from doubling for 0.3% of the torque, and those before it keep Newton's method quick."""
_MOST_STEPS, _SETTLED = 200, 1e-4
_UNITS = np.array([np.outer(*np.eye(4)[[i, j]]) for i in range(4) for j in range(i + 1)])
_UNITS = np.maximum(_UNITS, _UNITS.transpose(0, 2, 1))


def from_parameters(parameters: Array) -> Array:
    """From the ten of `INERTIAL_PARAMETERS`."""
    inertia, first = np.zeros((3, 3)), parameters[1:4]
    inertia[_LOWER] = inertia.T[_LOWER] = parameters[4:]
    return np.block([[_second(inertia), first[:, None]], [first, parameters[0]]])


def to_parameters(moments: Array) -> Array:
    return np.array([moments[3, 3], *moments[3, :3], *_inertia(moments[:3, :3])[_LOWER]])


def from_inertial(mass: float, centre: Array, inertia: Array) -> Array:
    """`inertia` is about the centre of mass."""
    point = np.append(centre, 1.0)
    return block_diag(_second(inertia), 0.0) + mass * np.outer(point, point)


def to_inertial(moments: Array) -> tuple[float, Array, Array]:
    mass = float(moments[3, 3])
    centre = moments[3, :3] / mass
    return mass, centre, _inertia(moments[:3, :3] - mass * np.outer(centre, centre))


def is_possible(moments: Array) -> bool:
    if not moments[3, 3] > 0.0:
        return False
    spreads = np.linalg.eigvalsh(_second(to_inertial(moments)[2]))
    return bool(spreads[0] > _THINNEST * abs(spreads[-1]))


def is_refused(moments: Array) -> bool:
    """Of a body with a mass: whether it is a point or a rod, or breaks the triangle inequality."""
    if not moments[3, 3] > 0.0:
        return False
    least, middle, most = np.linalg.eigvalsh(to_inertial(moments)[2])
    rounding = _ROUNDING * abs(np.trace(moments[:3, :3]))
    return bool(least <= rounding or least + middle < most - rounding)


def thickened(moments: Array) -> Array:
    """A possible body with the same mass, which must be positive, and the same centre."""
    mass, centre, inertia = to_inertial(moments)
    spreads, axes = np.linalg.eigh(_second(inertia))
    spreads = np.maximum(spreads, mass * _LEAST_SPREAD**2)
    return from_inertial(mass, centre, _inertia(axes * spreads @ axes.T))


def shared_out(whole: Array, parts: Sequence[Array]) -> list[Array]:
    """The parts, all stretched alike so that they add up to `whole`. Each stays possible."""
    root = np.linalg.cholesky(np.sum(parts, axis=0))
    inverse = np.linalg.inv(root)
    sizes, axes = np.linalg.eigh(inverse @ whole @ inverse.T)
    stretch = root @ (axes * np.sqrt(sizes)) @ axes.T @ inverse
    return [stretch @ part @ stretch.T for part in parts]


def nearest_possible(wanted: Array, usual: Array, regressor: Array) -> Array:
    """The possible bodies, (n, 4, 4), whose torques are nearest to those of the `wanted`.

    Many bodies give the same torques, so those most like the `usual` are taken. The measure of
    that, tr X − log det X for the ratio X of the two, is convex and bars what is impossible.
    """
    roots = np.linalg.cholesky(usual)
    units = [np.array([to_parameters(root @ unit @ root.T) for unit in _UNITS]).T for root in roots]
    effects = regressor @ block_diag(*units)
    torques = regressor @ np.concatenate([to_parameters(body) for body in wanted])
    traces = np.tile(np.trace(_UNITS, axis1=1, axis2=2), len(roots))
    normal, entries = effects.T @ effects, traces.copy()
    for pull in _PULLS:
        for _ in range(_MOST_STEPS):
            turned = np.linalg.inv(_ratios(entries))[:, None] @ _UNITS
            slope = effects.T @ (effects @ entries - torques) / pull + traces
            slope -= np.trace(turned, axis1=2, axis2=3).ravel()
            curvature = block_diag(*np.einsum("bijk,blkj->bil", turned, turned))
            step = np.linalg.solve(normal / pull + curvature, slope)
            # A step that is damped by its own size never leaves the possible bodies.
            entries -= step / (1.0 + abs(step @ curvature @ step) ** 0.5)
            if step @ slope < _SETTLED:
                break
    return roots @ _ratios(entries) @ roots.transpose(0, 2, 1)


def _ratios(entries: Array) -> Array:
    return np.tensordot(entries.reshape(-1, len(_UNITS)), _UNITS, 1)


def _second(inertia: Array) -> Array:
    return np.trace(inertia) / 2.0 * np.eye(3) - inertia


def _inertia(second: Array) -> Array:
    return np.trace(second) * np.eye(3) - second
