"""Settings that are valid, and likely to disappoint."""

from collections.abc import Iterator

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.arm.armature import QUICKEST_GEAR
from spicl_ros.control.diagnostics import explain_impossible
from spicl_ros.control.laws.feedback_gain import feedback_gain
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import ConfigError, quote
from spicl_ros.model.status import Status
from spicl_ros.model.urdf import effort_limit
from spicl_ros.settings.settings import Settings

_LIKELY_FRICTION_SHARE = 0.03
_LARGE_ERROR = 0.1


def advice(
    equations: Equations, settings: Settings, rate: float | None, about_the_urdf: bool = True
) -> list[str]:
    """`settings` are those in force, and `rate` is that of the states, if it is known."""
    found = []
    if equations.impossible:
        found.append(explain_impossible(equations))
    if equations.saved is not None and equations.saved.status is Status.POOR_FIT:
        found.append("model_file: was a poor fit when it was saved, and may throw the machine")
    gain = feedback_gain(settings["K"], len(equations.joints))
    if rate is not None and np.linalg.eigvalsh(gain)[-1] >= rate:
        found.append(
            f"K: the sampled loop rings above {rate:.4g} and is unstable above {2 * rate:.4g}"
        )
    if settings["update.step"] == "explicit" and settings["sparsity.weights"] == "adaptive":
        found.append("update.step: explicit steps leave no exact zeros, and need a small gamma")
    if settings["sparsity.weights"] == "uniform" and settings["lambda"] >= 1.0:
        found.append("lambda: with uniform weights, this may hold every coefficient at zero")
    if about_the_urdf and isinstance(equations, Mechanical):
        found += _about_the_urdf(equations, settings, gain.diagonal())
    return found


def check_that_it_holds(
    equations: Equations, before: Settings, after: Settings, position: Array, command: Array
) -> None:
    """Refuse to lower limits.command below the arm's own weight, or the `command` in force."""
    if not isinstance(equations, Mechanical):
        return
    if (urdf := equations.urdf) is None or (body := equations.body) is None:
        return
    gravity = body.gravity(position) * (not equations.leaves_out_gravity)
    needed = np.maximum(np.abs(gravity), np.abs(command))
    old, new = (effort_limit(settings, urdf.effort) for settings in (before, after))
    for joint in np.flatnonzero(new < np.minimum(needed, old)):
        raise ConfigError(
            f"limits.command: {equations.joints[joint]} needs {needed[joint]:.3g} now, "
            f"and could fall at {new[joint]:g}"
        )


def _about_the_urdf(equations: Mechanical, settings: Settings, gains: Array) -> Iterator[str]:
    joints = equations.joints
    if (urdf := equations.urdf) is None or (body := equations.body) is None:
        return
    limits = np.where(np.isfinite(urdf.effort), urdf.effort, 0.0)
    is_given = settings.vector("inertia", len(joints)) > 0.0
    inertia = np.maximum(equations.inertia, ~is_given * limits / QUICKEST_GEAR)
    stiffness = settings["alpha"] * gains * inertia
    for joint in np.flatnonzero(stiffness * _LARGE_ERROR < _LIKELY_FRICTION_SHARE * limits):
        yield (
            f"inertia: at {inertia[joint]:.2g}, {joints[joint]} has a stiffness of only "
            f"{stiffness[joint]:.2g}, which its friction may defeat. "
            + ("Add the rotor to it, or set it to 0" if is_given[joint] else "Raise K")
        )
    for name in (each.name for each in urdf.others if not each.lower <= 0.0 <= each.upper):
        yield (
            f"joints: {quote(name)} is not listed. Unless the joint states have it, it is assumed "
            "at 0, which is outside its limits, and the gravity torque may be wrong"
        )
    if equations.leaves_out_gravity:
        return
    if not body.nominal.any():
        yield "urdf: no link that moves has a mass, so there is no gravity torque to hold the arm"
    gravity, limits = body.largest_gravity, effort_limit(settings, urdf.effort)
    for joint in np.flatnonzero(gravity > limits):
        yield (
            f"urdf: gravity needs up to {gravity[joint]:.3g} at {joints[joint]}, which is past "
            f"its effort limit of {limits[joint]:g}"
        )
