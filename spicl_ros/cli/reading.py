"""The options that say how a log is read."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from spicl_ros.errors import ConfigError
from spicl_ros.logs.log import Choice, Log, Progress, no_progress
from spicl_ros.logs.reading import read_log

_SIGNALS = ("position", "velocity", "effort")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--time", default="", metavar="COLUMN", help="such as t, or 't [ms]'")
    parser.add_argument("--rate", type=float, metavar="HZ", help="rows a second, in place of times")
    lists: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    for signal in _SIGNALS:
        meaning = "a column per joint, or a bag's topic" + (signal != "position") * ", or none"
        parser.add_argument(f"--{signal}", **lists, metavar="COLUMN", help=meaning)
    parser.add_argument("--joints", **lists, metavar="NAME", help="pick, order or name the joints")


def named_joints(arguments: argparse.Namespace) -> list[str]:
    return [name for text in arguments.joints for name in text.split(",")]


def read(
    path: Path,
    arguments: argparse.Namespace,
    progress: Progress = no_progress,
    joints: Sequence[str] = (),
    others: Sequence[str] = (),
) -> Log:
    """`joints` take the place of --joints. `others` are a URDF's, read if the log has them."""
    if arguments.rate is not None and not 0.0 < arguments.rate < math.inf:
        raise ConfigError(f"--rate must be a positive number of hertz, not {arguments.rate:g}")
    if arguments.rate is not None and arguments.time:
        raise ConfigError("give --time or --rate, not both")
    choice = Choice(
        arguments.time,
        **{signal: tuple(getattr(arguments, signal)) for signal in _SIGNALS},
        joints=tuple(joints or named_joints(arguments)),
        others=tuple(others),
        rate=arguments.rate,
    )
    return read_log(path, choice, progress)
