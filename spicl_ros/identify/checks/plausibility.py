"""What no machine could do, however well it fits."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.identify.fitting import Fitted
from spicl_ros.identify.payloads import carried, disbelieved
from spicl_ros.identify.pieces import Piece
from spicl_ros.identify.survey.units import wrong_units
from spicl_ros.identify.trace import Trace
from spicl_ros.model.model import LINKS, PAYLOAD
from spicl_ros.model.status import listed

_MATTERS, _CLEARLY = 0.1, 2.0
"""A share of some joint's effort, and standard errors. Less is the scatter of like terms."""

_BEYOND_LIMITS = 3.0
"""Times a joint's range. A URDF's limits may be tighter than the machine's, but not so much."""

_CAUSES = "check the effort's unit and sign, and the URDF"


def mistaken_signals(fitted: Fitted) -> list[str]:
    """A unit or a sign that is not the URDF's. Of several logs, those at fault are named."""
    arm = fitted.equations
    if not isinstance(arm, Mechanical) or not arm.body:
        return []
    texts = _mistakes(fitted.pieces, fitted.traces, arm)
    if texts and fitted.pieces[-1].source:
        own: dict[str, list[str]] = {}
        pairs = zip(fitted.pieces, fitted.traces, strict=True)
        for _, of_log in groupby(pairs, lambda pair: pair[0].source):
            pieces, traces = zip(*of_log, strict=True)
            own[pieces[0].log.name] = _mistakes(pieces, traces, arm)
        if any(own.values()) and not all(own.values()):
            texts = [f"{name}: {text}" for name, found in own.items() for text in found]
    return texts


def _mistakes(pieces: Sequence[Piece], traces: Sequence[Trace], arm: Mechanical) -> list[str]:
    assert arm.urdf is not None
    spans = np.max([np.ptp(piece.log.positions, axis=0) for piece in pieces], axis=0)
    are_wide = spans > _BEYOND_LIMITS * (arm.urdf.upper - arm.urdf.lower)
    if names := np.array(arm.joints)[are_wide].tolist():
        return [
            f"the position of {listed(names)} goes far beyond the URDF's limits; if it is in "
            "degrees or millimetres, state that in the column's name, as in 'q1 [deg]'"
        ]
    texts = wrong_units(pieces, traces, arm) if arm.settings["effort_unit"] == "torque" else []
    if texts and disbelieved(pieces, arm):
        # The slip may be in the stated mass.
        return wrong_units([piece._replace(known=None) for piece in pieces], traces, arm)
    return texts


def nonsense(fitted: Fitted, effects: Array) -> list[str]:
    if not isinstance(arm := fitted.equations, Mechanical):
        return []
    inertias = _inertias(fitted, arm, effects)
    return inertias + _weights(fitted, arm, effects) + ([] if inertias else _terms(fitted, effects))


def _inertias(fitted: Fitted, arm: Mechanical, effects: Array) -> list[str]:
    if (column := arm.terms.library.index("a")) is None:
        return []
    places = arm.terms.layout.own_places[:, column]
    rotors = fitted.assessment.fitted[places]
    lack = -(rotors + arm.body.inertia) * effects[places] - _MATTERS if arm.body else -rotors
    names = ", ".join(np.array(arm.joints)[lack > 0.0])
    causes = _CAUSES if arm.body else "check the effort's sign"
    return [f"the inertia of {names} is negative; {causes}"] * bool(names)


def _weights(fitted: Fitted, arm: Mechanical, effects: Array) -> list[str]:
    loads = [each for each in carried(fitted.pieces, arm) if each.mass is not None]
    if not loads or arm.problem.prior is None:
        return []
    place, mass = arm.problem.prior.load[0], min(each.mass or 0.0 for each in loads)
    if -mass < max(_CLEARLY * fitted.assessment.standard_errors[place], _MATTERS / effects[place]):
        return []
    hint = "has the URDF a hand that is not fitted? If not, check the effort's scale"
    return [f"the payload is negative, {mass:.3g} kg: {hint}"]


def _terms(fitted: Fitted, effects: Array) -> list[str]:
    """Those outside the set in which a controller keeps them."""
    terms, theta = fitted.equations.terms, fitted.assessment.fitted
    excess = np.abs(theta - fitted.equations.problem.possible(theta))
    are_out = (excess * effects > _MATTERS) & (
        excess > _CLEARLY * fitted.assessment.standard_errors
    )
    joints, links = [], []
    causes = _CAUSES if fitted.equations.relative_to != "zero" else "check the effort's sign"
    for (owner, name), value, is_out in zip(terms.labels, theta, are_out, strict=False):
        if is_out and owner == LINKS:
            links.append(f"{name} = {value:.3g}")
        elif is_out and owner != PAYLOAD:
            joints.append(f"{owner}:{name} = {value:.3g}")
    texts = (
        (joints, f"no machine has {listed(joints)}; {causes}"),
        (links, f"the URDF is too far from this arm: {listed(links)} is over half of the link"),
    )
    return [text for names, text in texts if names]
