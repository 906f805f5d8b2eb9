"""The warnings about actuator gains that are unidentifiable or have changed."""

from spicl_ros.dynamics.equations import Equations
from spicl_ros.estimation.assessment import Assessment
from spicl_ros.model.status import listed

_NOTICEABLE = 0.05


def unmeasured_gains(assessment: Assessment, equations: Equations) -> list[str]:
    """The inputs whose gain has had its time, and has not been measured."""
    inputs = zip(equations.settings.inputs(), assessment.unmeasured_gains, strict=False)
    return [name for name, is_unmeasured in inputs if is_unmeasured]


def explain_unmeasured(names: list[str]) -> list[str]:
    text = f"this motion cannot tell the gain of {listed(names)} from a term, so it stays as it was"
    return [text] if names else []


def explain_changed(assessment: Assessment, equations: Equations) -> list[str]:
    return [
        f"the actuator {name} has {share:.0%} of the strength that it had"
        for name, share in zip(equations.settings.inputs(), assessment.strengths, strict=False)
        if abs(share - 1.0) > _NOTICEABLE
    ]
