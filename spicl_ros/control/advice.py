"""Settings that are valid, and likely to disappoint."""

import numpy as np

from spicl_ros.control.diagnostics import explain_impossible
from spicl_ros.control.equations import Equations
from spicl_ros.control.feedback_gain import feedback_gain
from spicl_ros.control.mechanical import Mechanical

_LIKELY_FRICTION_SHARE = 0.03
_LARGE_ERROR = 0.1


def advice(equations: Equations, rate: float | None) -> list[str]:
    """`rate` is that of the states, if it is known."""
    settings, found = equations.settings, []
    if equations.impossible:
        found.append(explain_impossible(equations))
    gain = feedback_gain(settings["K"], len(equations.joints))
    if rate is not None and np.linalg.eigvalsh(gain)[-1] >= rate:
        found.append(f"K: the sampled loop rings above {rate:g} and is unstable above {2 * rate:g}")
    if settings["update.step"] == "explicit" and settings["sparsity.weights"] == "adaptive":
        found.append("update.step: explicit steps leave no exact zeros, and need a small gamma")
    if settings["sparsity.weights"] == "uniform" and settings["lambda"] >= 1.0:
        found.append("lambda: with uniform weights, this may hold every coefficient at zero")
    if isinstance(equations, Mechanical) and equations.urdf is not None:
        stiffness = settings["alpha"] * gain.diagonal() * equations.inertia
        limits = np.where(np.isfinite(equations.urdf.effort), equations.urdf.effort, 0.0)
        for joint in np.flatnonzero(stiffness * _LARGE_ERROR < _LIKELY_FRICTION_SHARE * limits):
            found.append(
                f"inertia: at {equations.inertia[joint]:.2g}, {equations.joints[joint]} has a "
                f"stiffness of only {stiffness[joint]:.2g}, which its friction may defeat. "
                "A URDF leaves out the rotor; add it"
            )
    return found
