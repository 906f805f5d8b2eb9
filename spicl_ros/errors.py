"""Errors that name their cause, so that a program can show them without a traceback."""

import difflib
import importlib
import os
from collections.abc import Iterable
from types import ModuleType

import numpy

_PACKAGED_BY_ROS = ("nav_msgs", "pinocchio", "rclpy", "xacro")
_MOST_NAMES_LISTED = 12
_MOST_CHARACTERS_QUOTED = 60


class SpiclError(Exception):
    """Base of every error that this package raises on purpose."""


class ConfigError(SpiclError, ValueError):
    """A parameter, or the file that holds it, is wrong."""


class ExpressionError(SpiclError, ValueError):
    """A typed expression cannot be read."""


class StateError(SpiclError, ValueError):
    """A state or setpoint has the wrong size."""


class TrajectoryError(SpiclError, ValueError):
    """A trajectory is refused."""


class ModelFileError(SpiclError, ValueError):
    """A model file cannot be read or written, or belongs to another machine."""


class LogError(SpiclError, ValueError):
    """A recording cannot be read, or holds too little to identify from."""


class SimulationError(SpiclError):
    """A simulation cannot go on."""


class MissingExtraError(SpiclError, ImportError):
    """An optional dependency is not installed."""


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def quote(value: object) -> str:
    """Show a user's value on one short line."""
    text = repr(value)
    if len(text) <= _MOST_CHARACTERS_QUOTED:
        return text
    return text[: _MOST_CHARACTERS_QUOTED - 3] + "..."


def nearest_name(name: str, valid: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The valid name that `name` most resembles, whatever its letter case."""
    typed = name[:_MOST_CHARACTERS_QUOTED]

    def likeness(candidate: str) -> tuple[float, float]:
        return (
            difflib.SequenceMatcher(None, typed.lower(), candidate.lower()).ratio(),
            difflib.SequenceMatcher(None, typed, candidate).ratio(),
        )

    best = max(valid, key=likeness, default=None)
    return best if best is not None and likeness(best)[0] >= cutoff else None


def suggest(name: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or a list of them."""
    names = list(valid)
    nearest = nearest_name(name, names)
    if nearest is not None:
        return f"did you mean '{nearest}'?"
    more = ", ..." if len(names) > _MOST_NAMES_LISTED else ""
    return f"valid names: {', '.join(names[:_MOST_NAMES_LISTED]) or 'none'}{more}"


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"{purpose} needs '{package}' ({error}): {_how_to_install(package, extra)}"
        ) from error


def _how_to_install(package: str, extra: str) -> str:
    """Over a ROS, pip must not replace the NumPy that its packages were compiled against."""
    if not (distribution := os.environ.get("ROS_DISTRO")):
        return (
            f"install the '{extra}' extra, with pip install '.[{extra}]' in the spicl_ros checkout"
        )
    if package in _PACKAGED_BY_ROS:
        name = f"ros-{distribution}-{package.replace('_', '-')}"
        return f"install ROS's own, as with sudo apt install {name}"
    return f"pip install {package} numpy=={numpy.__version__}, which keeps ROS's NumPy"
