"""spicl identify: find a machine's equations from tables or bags."""

import argparse
import importlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from spicl_ros.cli import options as common
from spicl_ros.cli import reading
from spicl_ros.cli.findings import payload_rows, residual_rows
from spicl_ros.cli.terminal import coefficient_rows, print_table, print_warnings, progress_bar, say
from spicl_ros.errors import ConfigError, ModelFileError, SpiclError
from spicl_ros.identify.identification import Identification, identify
from spicl_ros.identify.setup import described_joints, recorded_arm, with_urdf_names
from spicl_ros.identify.urdf_export.target import check_target, write_target
from spicl_ros.identify.urdf_export.urdf_copy import urdf_copy
from spicl_ros.logs.joints import left_out_since
from spicl_ros.logs.log import Log, Progress
from spicl_ros.model.model import Model
from spicl_ros.model.status import Status
from spicl_ros.settings.ros_arguments import assignments
from spicl_ros.settings.settings import check_values
from spicl_ros.settings.table import CONTROLLER

_UNUSED = "the recorded robot_description is not used"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    meaning = "tables, or ROS 2 or ROS 1 bags, of one machine"
    parser.add_argument("logs", nargs="+", type=Path, metavar="LOG", help=meaning)
    parser.add_argument("--system", help="first_order or mechanical")
    reading.add_arguments(parser)
    lists: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    parser.add_argument(
        "--urdf", help="identify only what this URDF, or 'FILE.xacro ARG:=VALUE', lacks"
    )
    parser.add_argument(
        "--terms", **lists, metavar="TERM", help="further terms, such as 'sin(2*q)'"
    )
    meaning = "the mass carried in each log; -1 if it is not known"
    parser.add_argument("--known-payload", **lists, type=float, metavar="KG", help=meaning)
    parser.add_argument("--validate", type=Path, metavar="LOG", help="test on another recording")
    parser.add_argument("--save", type=Path, metavar="FILE", help="write a model_file")
    parser.add_argument("--save-urdf", type=Path, metavar="FILE", help="write a URDF to simulate")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write plots and report.html here")


def run(options: argparse.Namespace) -> dict[str, Any]:
    parameters = _parameters(options)
    _check_save(options)
    common.make_out_folder(options)
    if options.save_urdf is not None:
        check_target(options.save_urdf, parameters, options.save)
    with progress_bar() as show:
        logs, parameters = _read(options, parameters, lambda share: show(share, "reading"))
        if options.save_urdf is not None and not described_joints(parameters):
            why = [text for log in logs for text in log.warnings if text.startswith(_UNUSED)]
            mend = "--save-urdf: needs a URDF to copy; give it with --urdf"
            raise ConfigError("; ".join([mend, *why]))
        other = logs.pop() if options.validate else None
        found = identify(
            logs, parameters, other, lambda share: show(share, "identifying"), options.known_payload
        )
    if options.json:
        print_warnings(found.warnings)
    else:
        _print(found)
    if options.save is not None:
        found.model.save(options.save)
        say(f"Saved {options.save}", stderr=True)
    if options.out is not None:
        importlib.import_module("spicl_ros.cli.files").write_identification(options.out, found)
        say(f"Plots and report.html are in {options.out}", stderr=True)
    return {
        "coefficients": found.model.coefficients,
        "actuators": found.model.actuators,
        "uncertainties": found.model.uncertainties,
        "factors": found.model.factors,
        "payloads": [each._asdict() for each in found.payloads],
        "status": str(found.model.status),
        "residual": found.fit.residual,
        "residuals": dict(zip(found.model.joints, found.fit.residuals.tolist(), strict=True)),
        **({"validation_residual": found.validation.residual} if found.validation else {}),
        "warnings": found.warnings,
        "notes": found.notes,
        **({"not_in_urdf": _save_urdf(options.save_urdf, found)} if options.save_urdf else {}),
    }


def _read(
    options: argparse.Namespace, parameters: dict[str, Any], progress: Progress
) -> tuple[list[Log], dict[str, Any]]:
    """The logs, with the validation last, and the parameters with any URDF that was recorded."""

    def read_all() -> list[Log]:
        picked, others = parameters.get("joints", ()), described_joints(parameters)

        def read(path: Path, joints: Sequence[str] = picked) -> Log:
            return reading.read(path, options, progress, joints, others)

        first = read(paths[0])
        if (named := with_urdf_names(first, parameters)) is first:
            return [first, *(read(path, first.joints) for path in paths[1:])]
        # The first log's names are not the URDF's, and a later log may have either.
        logs = [first]
        for path in paths[1:]:
            log = read(path)
            joints = (first if set(log.joints) & set(first.joints) else named).joints
            logs.append(log if log.joints == joints else read(path, joints))
        return logs

    paths = _paths(options)
    logs = read_all()
    place = next((place for place, log in enumerate(logs) if log.description), None)
    if place is not None and not (options.urdf or {"urdf", "robot_description"} & {*parameters}):
        try:
            parameters = parameters | recorded_arm(logs[place], parameters)
        except SpiclError as error:
            logs[place].warnings.append(f"{_UNUSED}: {error}")
        else:
            whole, logs = logs[0], read_all()
            logs[0].warnings[:0] = left_out_since(whole, logs[0])
            logs[place].notes.append("urdf: the recorded robot_description; --urdf none ignores it")
    names = [log.name for log in logs]
    for log, path in zip(logs, paths, strict=True):
        log.name = str(path) if names.count(log.name) > 1 else log.name
    return logs, parameters | {"joints": logs[0].joints}


def _paths(options: argparse.Namespace) -> list[Path]:
    return [*options.logs, *filter(None, [options.validate])]


def _parameters(options: argparse.Namespace) -> dict[str, Any]:
    values: dict[str, object] = dict(assignments(options.param))
    flags = {
        "system": options.system,
        "urdf": options.urdf if options.urdf != "none" else None,
        "library.terms": [term for text in options.terms for term in _split(text)],
        "joints": reading.named_joints(options),
    }
    return check_values(CONTROLLER, values | {name: v for name, v in flags.items() if v})


def _split(text: str) -> list[str]:
    """At the commas that are not inside a function's brackets."""
    parts = [""]
    for character in text:
        if character == "," and parts[-1].count("(") == parts[-1].count(")"):
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _check_save(options: argparse.Namespace) -> None:
    if options.save is None:
        return
    if options.save.resolve() in {log.resolve() for log in _paths(options)}:
        raise ConfigError(f"--save: {options.save} is the log itself")
    if options.save.is_file() and options.save.stat().st_size:
        try:
            Model.load(options.save)
        except ModelFileError:
            raise ConfigError(f"--save: {options.save} exists and is not a model file") from None


def _save_urdf(file: Path, found: Identification) -> list[str]:
    text, left_out = urdf_copy(found.equations, found.model, file.parent)
    write_target(file, text)
    say(
        "\n  ".join([f"Saved {file}" + ". It does not hold:" * bool(left_out), *left_out]),
        stderr=True,
    )
    if found.model.status is Status.POOR_FIT:
        print_warnings([f"{file} holds a poor fit, and may be further off than the original"])
    return left_out


def _print(found: Identification) -> None:
    say("\n".join(found.notes) + "\n", "dim")
    say(f"{found.model}\n", "bold")
    print_table(coefficient_rows(found.model), text_columns=2)
    if len(found.payloads) > 1:
        print_table(payload_rows(found.payloads))
    if len(found.model.joints) > 1:
        print_table(residual_rows(found))
    checked = f", validation residual {found.validation.residual:.2%}" if found.validation else ""
    say(f"{found.model.status}: residual {found.fit.residual:.2%}{checked}")
    print_warnings(found.warnings)
