"""spicl identify: find a machine's equations from a CSV file or a bag."""

import argparse
import importlib
from pathlib import Path
from typing import Any

from spicl_ros.cli import options as common
from spicl_ros.cli import reading
from spicl_ros.cli.terminal import coefficient_rows, print_table, print_warnings, progress_bar, say
from spicl_ros.errors import ConfigError, ModelFileError
from spicl_ros.identify.identification import Identification, described_joints, identify
from spicl_ros.identify.urdf_copy import urdf_copy
from spicl_ros.identify.urdf_parts.target import check_target, write_target
from spicl_ros.model.model import Model
from spicl_ros.model.status import Status
from spicl_ros.settings.ros_arguments import assignments
from spicl_ros.settings.settings import check_values
from spicl_ros.settings.table import CONTROLLER


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", type=Path, help="a CSV or TSV file, or a ROS 2 or ROS 1 bag")
    parser.add_argument("--system", help="first_order or mechanical")
    reading.add_arguments(parser)
    lists: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    parser.add_argument(
        "--urdf", help="identify only what this URDF, or 'FILE.xacro ARG:=VALUE', lacks"
    )
    parser.add_argument(
        "--terms", **lists, metavar="TERM", help="further terms, such as 'sin(2*q)'"
    )
    parser.add_argument("--validate", type=Path, metavar="LOG", help="test on another recording")
    parser.add_argument("--save", type=Path, metavar="FILE", help="write a model_file")
    parser.add_argument("--save-urdf", type=Path, metavar="FILE", help="write a URDF to simulate")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write plots and report.html here")


def run(options: argparse.Namespace) -> dict[str, Any]:
    parameters = _parameters(options)
    joints, others = parameters.get("joints", ()), described_joints(parameters)
    _check_save(options)
    common.make_out_folder(options)
    if options.save_urdf is not None:
        check_target(options.save_urdf, parameters, options.save)
    with progress_bar() as show:
        log = reading.read(options.log, options, lambda s: show(s, "reading"), joints, others)
        other = options.validate and reading.read(
            options.validate, options, lambda s: show(s, "reading"), log.joints, others
        )
        found = identify(log, parameters, other, lambda share: show(share, "identifying"))
    if options.json:
        print_warnings(found.warnings)
    else:
        _print(found)
    if options.save is not None:
        found.model.save(options.save)
        say(f"Saved {options.save}", stderr=True)
    if options.out is not None:
        importlib.import_module("spicl_ros.cli.files").write_identification(options.out, log, found)
        say(f"Plots and report.html are in {options.out}", stderr=True)
    return {
        "coefficients": found.model.coefficients,
        "actuators": found.model.actuators,
        "uncertainties": found.model.uncertainties,
        "status": str(found.model.status),
        "residual": found.fit.residual,
        **({"validation_residual": found.validation.residual} if found.validation else {}),
        "warnings": found.warnings,
        "notes": found.notes,
        **({"not_in_urdf": _save_urdf(options.save_urdf, found)} if options.save_urdf else {}),
    }


def _parameters(options: argparse.Namespace) -> dict[str, Any]:
    values: dict[str, object] = dict(assignments(options.param))
    flags = {
        "system": options.system,
        "urdf": options.urdf,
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
    if options.save.resolve() in {log.resolve() for log in (options.log, options.validate) if log}:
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
    checked = f", validation residual {found.validation.residual:.2%}" if found.validation else ""
    say(f"{found.model.status}: residual {found.fit.residual:.2%}{checked}")
    print_warnings(found.warnings)
