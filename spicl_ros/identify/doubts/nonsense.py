"""What no machine could do, however well it fits."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.identify.fitting import Fitted
from spicl_ros.identify.payloads import carried
from spicl_ros.identify.survey.units import wrong_units
from spicl_ros.model.model import LINKS, PAYLOAD
from spicl_ros.model.status import Status, listed

Doubt = tuple[Status, str]

_MATTERS, _CLEARLY = 0.1, 2.0
"""A share of some joint's effort, and standard errors. Less is the scatter of like terms."""

_CAUSES = "check the effort's unit and sign, and the URDF"


def mistaken_effort(fitted: Fitted) -> list[Doubt]:
    arm = fitted.equations
    if not isinstance(arm, Mechanical) or arm.settings["effort_unit"] != "torque" or not arm.body:
        return []
    return [(Status.POOR_FIT, text) for text in wrong_units(fitted.pieces, fitted.traces, arm)]


def nonsense(fitted: Fitted, effects: Array) -> list[Doubt]:
    if not isinstance(arm := fitted.equations, Mechanical):
        return []
    inertias = _inertias(fitted, arm, effects)
    return inertias + _weights(fitted, arm, effects) + ([] if inertias else _terms(fitted, effects))


def _inertias(fitted: Fitted, arm: Mechanical, effects: Array) -> list[Doubt]:
    if (column := arm.terms.library.index("a")) is None:
        return []
    places = arm.terms.layout.own_places[:, column]
    rotors = fitted.verdict.fitted[places]
    lack = -(rotors + arm.body.inertia) * effects[places] - _MATTERS if arm.body else -rotors
    names = ", ".join(np.array(arm.joints)[lack > 0.0])
    causes = _CAUSES if arm.body else "check the effort's sign"
    return [(Status.POOR_FIT, f"the inertia of {names} is negative; {causes}")] * bool(names)


def _weights(fitted: Fitted, arm: Mechanical, effects: Array) -> list[Doubt]:
    loads = [each for each in carried(fitted.pieces, arm) if each.mass is not None]
    if not loads or arm.problem.loading is None:
        return []
    place, mass = arm.problem.loading.places[0], min(each.mass or 0.0 for each in loads)
    if -mass < max(_CLEARLY * fitted.verdict.standard_errors[place], _MATTERS / effects[place]):
        return []
    hint = "has the URDF a hand that is not fitted? If not, check the effort's scale"
    return [(Status.POOR_FIT, f"the payload is negative, {mass:.3g} kg: {hint}")]


def _terms(fitted: Fitted, effects: Array) -> list[Doubt]:
    """Those outside the set in which a controller keeps them."""
    terms, theta = fitted.equations.terms, fitted.verdict.fitted
    excess = np.abs(theta - fitted.equations.problem.possible(theta))
    are_out = (excess * effects > _MATTERS) & (excess > _CLEARLY * fitted.verdict.standard_errors)
    joints, links = [], []
    for (owner, name), value, is_out in zip(terms.labels, theta, are_out, strict=False):
        if is_out and owner == LINKS:
            links.append(f"{name} = {value:.3g}")
        elif is_out and owner != PAYLOAD:
            joints.append(f"{owner}:{name} = {value:.3g}")
    texts = (
        (joints, f"no machine has {listed(joints)}; {_CAUSES}"),
        (links, f"the URDF is too far from this arm: {listed(links)} is over half of the link"),
    )
    return [(Status.POOR_FIT, text) for names, text in texts if names]
