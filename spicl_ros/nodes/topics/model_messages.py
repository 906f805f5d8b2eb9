"""The model and the controller's health, to and from DiagnosticStatus messages."""

from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from spicl_ros.control.diagnostics import Level
from spicl_ros.model.model import Model

_UNCERTAINTY = " ±"


def status(name: str, message: str, values: Mapping[str, object], level: Level = Level.OK) -> Any:
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    return DiagnosticStatus(level=bytes([level]), name=name, message=message, values=pairs)


def values_of(entry: Any) -> dict[str, str]:
    return {pair.key: pair.value for pair in entry.values}


def coefficient_statuses(model: Model) -> list[Any]:
    """One per equation: its joint, its text, and its nonzero terms."""
    return [status(name, model.equation(name), row) for name, row in model.coefficients.items()]


def equation_statuses(model: Model, node: str) -> list[Any]:
    """The same for /diagnostics: under the node's name, and with the uncertainties."""
    statuses = []
    for name, row in model.coefficients.items():
        spreads = model.uncertainties.get(name, {})
        values = {**row, **{term + _UNCERTAINTY: spread for term, spread in spreads.items()}}
        statuses.append(status(f"{node}: {name}", model.equation(name), values))
    return statuses


def read_equations(statuses: list[Any], node: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The coefficients and uncertainties in `equation_statuses`."""
    coefficients: dict[str, dict[str, float]] = {}
    uncertainties: dict[str, dict[str, float]] = {}
    for entry in statuses:
        name = entry.name.removeprefix(f"{node}: ")
        coefficients[name], uncertainties[name] = {}, {}
        for key, value in values_of(entry).items():
            table = uncertainties if key.endswith(_UNCERTAINTY) else coefficients
            table[name][key.removesuffix(_UNCERTAINTY)] = float(value)
    return coefficients, uncertainties
