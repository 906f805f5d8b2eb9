"""Reasons not to trust a model that was identified from a log."""

import numpy as np

from spicl_ros.dynamics.actuators.news import explain_untold, untold_gains
from spicl_ros.dynamics.equations import Equations
from spicl_ros.identify.trace import Comparison
from spicl_ros.learning.verdict import Verdict
from spicl_ros.model.status import Status, explain

_FEWEST_WINDOWS = 40
_USUAL_CAUSES = "check the effort column and that the load stays the same, or add --terms"
_WORST_RESIDUAL = 0.3
_LOOSEST_SHARE = 0.25
_WORSE_ON_VALIDATION = 3.0


def doubts(
    verdict: Verdict, equations: Equations, fit: Comparison, validation: Comparison | None
) -> tuple[Status, list[str]]:
    """The model's status, and a warning for each doubt."""
    terms, problem, found = equations.terms, equations.problem, []
    # Beyond a good URDF there may be nothing left but noise.
    is_noise = equations.relative_to == "zero" and fit.residual > _WORST_RESIDUAL
    if verdict.fit_status is Status.POOR_FIT or is_noise:
        left = f"{explain(Status.POOR_FIT, [])} (residual {fit.residual:.1%})"
        found.append((Status.POOR_FIT, f"{left}; {_USUAL_CAUSES}"))
    allowed = max(_WORSE_ON_VALIDATION * fit.residual, problem.tolerance)
    if validation is not None and validation.residual > allowed:
        text = f"poor fit: the residual on {validation.name} is {validation.residual:.1%}"
        found.append((Status.POOR_FIT, text))
    inertias = zip(terms.labels, verdict.fitted, strict=False)
    negative = [joint for (joint, term), value in inertias if term == "a" and value < 0.0]
    if (
        negative
        and equations.settings["system"] == "mechanical"
        and equations.relative_to == "zero"
    ):
        text = f"the inertia of {', '.join(negative)} is negative; check the effort's sign"
        found.append((Status.POOR_FIT, text))
    counts = np.concatenate([each.memory.total.counts for each in verdict.fits])
    if still := [j for j, n in zip(equations.joints, counts, strict=True) if n < _FEWEST_WINDOWS]:
        text = f"too little motion of {', '.join(still)}: under {_FEWEST_WINDOWS} usable windows"
        found.append((Status.POORLY_EXCITED, text))
    if names := terms.names(verdict.indistinct):
        found.append((Status.POORLY_EXCITED, explain(Status.POORLY_EXCITED, names)))
    loose = problem.named & (verdict.standard_errors > _LOOSEST_SHARE * np.abs(verdict.fitted))
    if names := terms.names(loose & (verdict.fitted != 0.0)):
        text = f"uncertain by more than {_LOOSEST_SHARE:.0%}: {', '.join(names)}"
        found.append((Status.POORLY_EXCITED, text))
    status = Status.worst([Status.CONVERGED, *(status for status, _ in found)])
    return status, [text for _, text in found] + explain_untold(untold_gains(verdict, equations))
