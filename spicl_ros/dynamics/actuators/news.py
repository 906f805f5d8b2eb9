"""What a user should hear about the gains."""

from collections.abc import Callable

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.equations import Equations
from spicl_ros.learning.actuators.driven_fit import DrivenFit
from spicl_ros.learning.verdict import Verdict
from spicl_ros.model.status import listed

_NOTICEABLE = 0.05


def untold_gains(verdict: Verdict, equations: Equations) -> list[str]:
    """The inputs whose gain has had its time, and has not been measured."""
    found = _by_input(verdict, equations, lambda fit: fit.untold_gains)
    return [name for name, is_untold in found.items() if is_untold]


def explain_untold(names: list[str]) -> list[str]:
    text = f"this motion cannot tell the gain of {listed(names)} from a term, so it stays as it was"
    return [text] if names else []


def explain_changed(verdict: Verdict, equations: Equations) -> list[str]:
    return [
        f"the actuator {name} has {share:.0%} of the strength that it had"
        for name, share in _by_input(verdict, equations, lambda fit: fit.strengths).items()
        if abs(share - 1.0) > _NOTICEABLE
    ]


def _by_input(
    verdict: Verdict, equations: Equations, read: Callable[[DrivenFit], Array]
) -> dict[str, float]:
    problem, parts = equations.problem, []
    for fit in verdict.fits:
        if problem.actuation is None or not isinstance(fit, DrivenFit):
            return {}
        parts.append(np.zeros(len(fit.theta)))
        parts[-1][fit.actuation.places[:, 0]] = read(fit)
    assert problem.actuation is not None
    values = problem.layout.join(parts)[problem.actuation.places[:, 0]]
    return dict(zip(equations.settings.inputs(), values.tolist(), strict=True))
