"""The model and the controller's health, to and from DiagnosticStatus messages."""

from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from spicl_ros.control.diagnostics import Level
from spicl_ros.model.model import Model

_UNCERTAINTY = " ±"
_ACTUATOR = " actuator: "


def status(name: str, message: str, values: Mapping[str, object], level: Level = Level.OK) -> Any:
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    return DiagnosticStatus(level=bytes([level]), name=name, message=message, values=pairs)


def values_of(entry: Any) -> dict[str, str]:
    return {pair.key: pair.value for pair in entry.values}


def coefficient_statuses(model: Model) -> list[Any]:
    """One per equation: its joint, its text, and its nonzero terms."""
    return [status(name, model.equation(name), row) for name, row in model.coefficients.items()]


def actuator_statuses(model: Model, prefix: str = "") -> list[Any]:
    """One per input: its name, and its gain and delay."""
    return [
        status(prefix + name, f"gain {each['gain']:.3f}, delay {1e3 * each['delay']:.1f} ms", each)
        for name, each in model.actuators.items()
    ]


def read_table(statuses: list[Any]) -> dict[str, dict[str, float]]:
    return {entry.name: {p.key: float(p.value) for p in entry.values} for entry in statuses}


def model_statuses(model: Model, node: str) -> list[Any]:
    """For /diagnostics, under the node's name: the same with uncertainties, then each actuator."""
    statuses = []
    for name, row in model.coefficients.items():
        spreads = model.uncertainties.get(name, {})
        values = {**row, **{term + _UNCERTAINTY: spread for term, spread in spreads.items()}}
        statuses.append(status(f"{node}: {name}", model.equation(name), values))
    return statuses + actuator_statuses(model, node + _ACTUATOR)


def read_model(statuses: list[Any], node: str) -> dict[str, Any]:
    """The fields of a Model that `model_statuses` hold."""
    coefficients: dict[str, dict[str, float]] = {}
    uncertainties: dict[str, dict[str, float]] = {}
    actuators: dict[str, dict[str, float]] = {}
    for entry in statuses:
        values = {key: float(value) for key, value in values_of(entry).items()}
        if entry.name.startswith(node + _ACTUATOR):
            actuators[entry.name.removeprefix(node + _ACTUATOR)] = values
            continue
        name = entry.name.removeprefix(f"{node}: ")
        coefficients[name], uncertainties[name] = {}, {}
        for key, value in values.items():
            table = uncertainties if key.endswith(_UNCERTAINTY) else coefficients
            table[name][key.removesuffix(_UNCERTAINTY)] = value
    return {"coefficients": coefficients, "uncertainties": uncertainties, "actuators": actuators}
