"""The model file: versioned YAML that people can read and edit."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from spicl_ros.errors import ConfigError, ModelFileError, quote, suggest
from spicl_ros.model.status import Status
from spicl_ros.settings.table import CONTROLLER, TABLES
from spicl_ros.settings.text_file import write_whole
from spicl_ros.settings.yaml_text import read_yaml

FORMAT = "spicl_ros model"
VERSION = 2
"""It adds `factors` and `actuators`. A model with neither is written as version 1."""

_OPTIONAL = {
    "status": Status.LEARNING.value,
    "relative_to": "",
    "uncertainties": None,
    "factors": None,
    "actuators": None,
}
# `joints` is written last, so that a file which was cut short cannot pass for a whole one.
_REQUIRED = ("format", "version", "system", "coefficients", "joints")


def write(path: Path, fields: Mapping[str, Any]) -> None:
    document = {
        "format": FORMAT,
        "version": VERSION if fields["factors"] or fields["actuators"] else 1,
        "system": fields["system"],
        "status": str(fields["status"]),
        "relative_to": fields["relative_to"],
        **{
            key: {name: {t: float(v) for t, v in row.items()} for name, row in fields[key].items()}
            for key in ("coefficients", "uncertainties", *["actuators"] * bool(fields["actuators"]))
        },
    }
    if fields["factors"]:
        document["factors"] = {joint: float(value) for joint, value in fields["factors"].items()}
    text = yaml.safe_dump(document, sort_keys=False, allow_unicode=True)
    text += yaml.safe_dump({"joints": list(fields["joints"])}, default_flow_style=None)
    try:
        write_whole(path, text)
    except OSError as error:
        raise ModelFileError(f"{path}: cannot be written: {error.strerror}") from None


def read(path: Path) -> dict[str, Any]:
    """The fields of a `Model`."""
    try:
        document = read_yaml(path)
    except ConfigError as error:
        raise ModelFileError(str(error)) from None
    try:
        return _fields(document)
    except ConfigError as error:
        raise ModelFileError(f"{path}: {error}") from None


def _fields(document: Any) -> dict[str, Any]:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ConfigError(f"is not a model file, which has the line 'format: {FORMAT}'")
    if "version" in document and document["version"] not in ("1", str(VERSION)):
        raise ConfigError(f"is not of version 1 or {VERSION}, the newest that this spicl_ros reads")
    for key in document:
        if key not in _REQUIRED and key not in _OPTIONAL:
            raise ConfigError(
                f"unknown key {quote(key)}; {suggest(str(key), [*_REQUIRED, *_OPTIONAL])}"
            )
    for key in _REQUIRED:
        if not document.get(key):
            raise ConfigError(f"is damaged: '{key}' is missing")
    document = {**_OPTIONAL, **document}
    joints = TABLES[CONTROLLER]["joints"].check(document["joints"])
    coefficients = _table(document, "coefficients")
    if missing := [joint for joint in joints if joint not in coefficients]:
        raise ConfigError(f"is damaged: it has no equation for {quote(missing[0])}")
    statuses = [status.value for status in Status]
    return {
        "system": TABLES[CONTROLLER]["system"].check(document["system"]),
        "joints": joints,
        "coefficients": coefficients,
        "uncertainties": _table(document, "uncertainties"),
        "status": Status(_choice(document, "status", statuses)),
        "relative_to": _choice(document, "relative_to", ["zero", "known_dynamics", "urdf", ""]),
        "factors": _factors(document["factors"] or {}, joints),
        "actuators": _actuators(document["actuators"] or {}),
    }


def _actuators(given: Any) -> dict[str, dict[str, float]]:
    rows = given.values() if isinstance(given, dict) else [None]
    if not all(isinstance(row, dict) and set(row) == {"gain", "delay"} for row in rows):
        raise ConfigError("actuators: must map each input to its gain and its delay")
    actuators = _table({"actuators": given}, "actuators")
    for name, actuator in actuators.items():
        if actuator["gain"] <= 0.0 or actuator["delay"] < 0.0:
            raise ConfigError(f"actuators: {name}: needs a gain above 0, and a delay of at least 0")
    return actuators


def _factors(given: Any, joints: tuple[str, ...]) -> dict[str, float]:
    if not isinstance(given, dict) or not set(given) <= set(joints):
        raise ConfigError("factors: must map some of the joints to a number")
    factors = {joint: _number(value, f"factors: {joint}") for joint, value in given.items()}
    for joint, factor in factors.items():
        if not 1e-9 < abs(factor) < 1e9:
            raise ConfigError(f"factors: {joint}: must be from 1e-9 to 1e9 in size")
    return factors


def _choice(document: dict[str, Any], key: str, choices: list[str]) -> str:
    if document[key] not in choices:
        raise ConfigError(f"{key}: must be one of {', '.join(filter(None, choices))}")
    return document[key]


def _table(document: dict[str, Any], key: str) -> dict[str, dict[str, float]]:
    table = document[key] or {}
    if not (isinstance(table, dict) and all(isinstance(row, dict) for row in table.values())):
        raise ConfigError(f"{key}: must map each equation to its terms, and each term to a number")
    return {
        str(name): {str(t): _number(value, f"{key}: {name}: {t}") for t, value in row.items()}
        for name, row in table.items()
    }


def _number(value: object, place: str) -> float:
    try:
        number = float(value) if isinstance(value, str) else math.nan
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ConfigError(f"{place}: is not a finite number")
    return number
