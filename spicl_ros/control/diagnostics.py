"""How the controller is doing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

from spicl_ros.control.modes import Modes
from spicl_ros.control.terms import Terms
from spicl_ros.learning.estimator import Estimator
from spicl_ros.model.status import Status

_MOST_TERMS_NAMED = 12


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


def diagnose(
    modes: Modes, estimator: Estimator, terms: Terms, figures: Mapping[str, float]
) -> Diagnostics:
    identifier, status = estimator.identifier, estimator.status
    indistinct = terms.names(identifier.indistinct)
    values: dict[str, str | float | int] = {
        "mode": modes.mode.value,
        "fault": modes.fault,
        "status": status.value,
        "unidentifiable": ", ".join(indistinct),
        "excitation": estimator.excitation,
        "residual": identifier.residual(estimator.theta),
        "plant_changes": max(block.changes for block in identifier.blocks),
        **figures,
    }
    if modes.fault:
        return Diagnostics(Level.ERROR, f"{modes.mode.value}: {modes.fault}", values)
    message = f"{modes.mode.value}, {explain(status, indistinct)}"
    is_poor = status in (Status.POOR_FIT, Status.POORLY_EXCITED)
    return Diagnostics(Level.WARN if is_poor else Level.OK, message, values)


def explain(status: Status, indistinct: Sequence[str]) -> str:
    """A status with its reason."""
    if status is Status.POOR_FIT:
        return f"{status}: the model does not explain the data"
    if status is Status.POORLY_EXCITED:
        more = " and more" if len(indistinct) > _MOST_TERMS_NAMED else ""
        named = ", ".join(indistinct[:_MOST_TERMS_NAMED]) or "the terms"
        return f"{status}: {named}{more} are not identifiable from this motion"
    return str(status)
