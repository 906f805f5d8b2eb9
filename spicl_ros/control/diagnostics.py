"""How the controller is doing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

from spicl_ros.dynamics.actuators.news import explain_changed, explain_unmeasured, unmeasured_gains
from spicl_ros.dynamics.equations import Equations
from spicl_ros.estimation.estimator import SparseEstimator
from spicl_ros.model.status import Status, explain, listed


class Level(IntEnum):
    """The levels of diagnostic_msgs/DiagnosticStatus."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Diagnostics:
    """A level, one line that says why, and named figures."""

    level: Level
    message: str
    values: dict[str, str | float | int]

    def with_warnings(self, warnings: Sequence[str]) -> "Diagnostics":
        level = max(self.level, Level.WARN) if warnings else self.level
        return Diagnostics(level, "; ".join([self.message, *warnings]), self.values)


def diagnose(
    mode: str,
    fault: str,
    estimator: SparseEstimator,
    equations: Equations,
    figures: Mapping[str, str | float],
    warnings: Sequence[str],
) -> Diagnostics:
    assessment = estimator.assessment
    status, unexplained_for = estimator.status, assessment.unexplained_for
    indistinct = equations.terms.names(assessment.indistinct)
    unmeasured = unmeasured_gains(assessment, equations)
    values: dict[str, str | float | int] = {
        "mode": mode,
        "fault": fault,
        "status": status.value,
        "unidentifiable": ", ".join([*indistinct, *(f"{name}:gain" for name in unmeasured)]),
        "excitation": estimator.excitation,
        "residual": estimator.residual(estimator.theta),
        "plant_changes": assessment.changes,
        "surprised_for": unexplained_for,
        "impossible_terms": ", ".join(equations.impossible),
        **figures,
    }
    warnings = [warning for warning in warnings if warning and warning != fault]
    if fault:
        message = f"{mode}: {fault}"
        return Diagnostics(Level.ERROR, message, values).with_warnings(warnings)
    if unexplained_for:
        warnings.append("something acts that the model does not predict")
    if assessment.doubts_stated_mass:
        warnings.append("known_payload is not what the arm weighs, and is ignored")
    if equations.impossible and not assessment.has_learned:
        warnings.append(explain_impossible(equations))
    warnings += explain_unmeasured(unmeasured) + explain_changed(assessment, equations)
    level = Level.WARN if status in (Status.POOR_FIT, Status.POORLY_EXCITED) else Level.OK
    message = f"{mode}, {explain(status, indistinct)}"
    return Diagnostics(level, message, values).with_warnings(warnings)


def explain_impossible(equations: Equations) -> str:
    source = "model_file" if equations.saved else "initial_model"
    return (
        f"{source}: is not physically possible, so learning starts without "
        f"{listed(equations.impossible)}"
    )
