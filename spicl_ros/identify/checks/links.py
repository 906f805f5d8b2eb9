"""What a fit says of the URDF's links."""

import numpy as np

from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.identify.checks.effects import effects
from spicl_ros.identify.fitting import Fitted
from spicl_ros.identify.stances import unheard
from spicl_ros.model.model import LINKS

_MATTERS = 0.05
"""Of some joint's effort."""

_LOOSE = 0.1
"""Of a payload."""

_UNITS = {"mass": "kg", "scale": "kg", "m": "kg·m", "I": "kg·m²"}


def corrections(fitted: Fitted) -> list[str]:
    """A line for each link with a correction that matters."""
    arm, theta = fitted.equations, fitted.assessment.fitted
    if not isinstance(arm, Mechanical):
        return []
    found: dict[str, list[str]] = {}
    shares = np.abs(theta) * effects(fitted)
    for (owner, name), value, share in zip(arm.terms.labels, theta, shares, strict=False):
        link, _, parameter = name.rpartition(".")
        if owner == LINKS and share > _MATTERS:
            unit = _UNITS.get(parameter) or _UNITS[parameter[0]]
            if parameter == "scale":
                parameter, value = "as a whole", value * arm.bodies[link].mass
            found.setdefault(link, []).append(f"{parameter} {value:+.3g} {unit}")
    return [
        f"corrects the link {link}, of {arm.bodies[link].mass:.3g} kg: {', '.join(parts)}"
        for link, parts in found.items()
    ]


def misplaced(fitted: Fitted) -> list[str]:
    """A warning, if links and changes of load may only make up for a joint that was not logged."""
    arm, pieces = fitted.equations, fitted.pieces
    if not isinstance(arm, Mechanical):
        return []
    names = ", ".join(dict.fromkeys(name for piece in pieces for name in unheard(piece.log, arm)))
    if not names or not (corrections(fitted) or len(pieces) > pieces[-1].source + 1):
        return []
    return [
        f"the links and loads that were found may only make up for {names} not standing at 0; "
        "log its position under that name, or fix it in the URDF"
    ]


def loose_level(fitted: Fitted) -> list[str]:
    """A note, if the links leave open how heavy the payloads are."""
    prior, assessment = fitted.equations.problem.prior, fitted.assessment
    if prior is None or not prior.has_mass:
        return []
    mass, error = (each[prior.load[0]] for each in (assessment.fitted, assessment.standard_errors))
    if not mass or error < _LOOSE * abs(mass) or any(p.known is not None for p in fitted.pieces):
        return []
    return [f"links can pass for ±{error:.2g} kg of payload; --known-payload settles that"]
