"""A model's status, and a warning for each doubt."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.actuators.news import explain_unmeasured, unmeasured_gains
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.identify.checks.effects import effects
from spicl_ros.identify.checks.links import misplaced
from spicl_ros.identify.checks.plausibility import mistaken_signals, nonsense
from spicl_ros.identify.fitting import Fitted
from spicl_ros.identify.payloads import disbelieved
from spicl_ros.identify.trace import Comparison
from spicl_ros.model.status import Status, explain, listed

_FEWEST_WINDOWS = 40
_USUAL_CAUSES = "check the effort column, or add --terms"
_WORST_RESIDUAL = 0.3
_WORSE_ON_VALIDATION = 3.0

_LOOSEST_SHARE, _MATTERS = 0.25, 0.1
"""Of a coefficient, and of a joint's effort. An arm has many small terms, which are all loose."""


def doubts(fitted: Fitted, validation: Comparison | None) -> tuple[Status, list[str]]:
    if causes := mistaken_signals(fitted):
        # All else that is wrong follows from that.
        return Status.POOR_FIT, causes
    equations, shares = fitted.equations, effects(fitted)
    poor = nonsense(fitted, shares) + _misfits(fitted, validation)
    poor += disbelieved(fitted.pieces, equations) + misplaced(fitted)
    gaps = _gaps_in_motion(fitted, shares)
    status = Status.POOR_FIT if poor else Status.POORLY_EXCITED if gaps else Status.CONVERGED
    return status, poor + gaps + explain_unmeasured(unmeasured_gains(fitted.assessment, equations))


def _misfits(fitted: Fitted, validation: Comparison | None) -> list[str]:
    equations, fit, found = fitted.equations, fitted.comparison, []
    poor = fitted.assessment.fits_poorly | ~np.isfinite(fitted.assessment.fitted).all()
    # Beyond a good URDF there may be nothing left but noise.
    if equations.relative_to == "zero" and fit.residual > _WORST_RESIDUAL:
        poor |= fit.residuals > _WORST_RESIDUAL
    if poor.any():
        left = _residuals(fitted, fit, poor)
        is_bare = isinstance(equations, Mechanical) and not equations.body and len(poor) > 1
        causes = _USUAL_CAUSES + "; joints that carry each other need --urdf" * is_bare
        found.append(f"{explain(Status.POOR_FIT, [])} of {left}; {causes}")
    allowed = max(_WORSE_ON_VALIDATION * fit.residual, equations.problem.tolerance)
    if validation is not None and validation.residual > allowed:
        left = _residuals(fitted, validation, validation.residuals > allowed)
        text = f"poor fit: the residual on {validation.name} is {validation.residual:.1%}"
        found.append(f"{text}, most of all for {left}")
    return found


def _residuals(fitted: Fitted, comparison: Comparison, chosen: Array) -> str:
    rows = zip(fitted.equations.joints, comparison.residuals, chosen, strict=True)
    return listed([f"{joint} (residual {left:.1%})" for joint, left, is_so in rows if is_so])


def _gaps_in_motion(fitted: Fitted, shares: Array) -> list[str]:
    equations, assessment, found = fitted.equations, fitted.assessment, []
    counts = assessment.counts
    if still := [j for j, n in zip(equations.joints, counts, strict=True) if n < _FEWEST_WINDOWS]:
        names = ", ".join(still)
        found.append(f"too little motion of {names}: under {_FEWEST_WINDOWS} usable windows")
    errors, theta, indistinct = (
        assessment.standard_errors,
        assessment.fitted,
        assessment.indistinct.copy(),
    )
    loose = errors > _LOOSEST_SHARE * np.abs(theta)
    if (prior := equations.problem.prior) is not None:
        loose &= (errors * shares > _MATTERS) & ~prior.calibration
        loose[prior.load] = indistinct[prior.calibration] = False
    if terms := equations.terms.names(indistinct):
        found.append(explain(Status.POORLY_EXCITED, terms))
    if terms := equations.terms.names(loose & equations.problem.named & (theta != 0.0)):
        found.append(f"uncertain by more than {_LOOSEST_SHARE:.0%}: {listed(terms)}")
    return found
