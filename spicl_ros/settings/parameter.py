"""One row of the parameter table, and how a typed value becomes a checked one."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from os import PathLike
from typing import Any

from spicl_ros.errors import ConfigError, quote, suggest
from spicl_ros.settings.yaml_text import parse_yaml

MOST_LIST_ENTRIES = 10_000
LARGEST_NUMBER = 1e15
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Kind(Enum):
    """What a parameter holds, in the words of the parameter page."""

    FLAG = "true or false"
    INTEGER = "integer"
    NUMBER = "number"
    NUMBERS = "number or list"
    TEXT = "text"
    NAMES = "list of names"
    EXPRESSIONS = "list of expressions"


@dataclass(frozen=True)
class Parameter:
    """A parameter's type, default, bounds and description.

    `slider` is the span that a panel usually offers. It grows with a large value, and if the
    parameter `is_gain`, shrinks with a small one. Only the bounds refuse a value.
    """

    name: str
    kind: Kind
    default: Any
    description: str
    unit: str = ""
    live: bool = False
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    choices: tuple[str, ...] = ()
    slider: tuple[float, float] | None = None
    is_gain: bool = False
    is_path: bool = False

    @property
    def is_for_arms(self) -> bool:
        """Whether the description begins by saying so."""
        return self.description.startswith(("Mechanical:", "Arm:"))

    @property
    def allowed(self) -> str:
        """The choices or bounds in words, or an empty string."""
        bounds = ((">", self.above), ("≥", self.at_least), ("≤", self.at_most))
        stated = [f"{sign} {bound:g}" for sign, bound in bounds if bound is not None]
        return ", ".join([*self.choices, *stated])

    def check(self, value: object) -> Any:
        """The value as a bool, int, float, str or tuple, however YAML or ROS typed it."""
        try:
            return self._convert(value)
        except ConfigError as error:
            raise ConfigError(f"{self.name}: {error}") from None

    def _convert(self, value: object) -> Any:
        match self.kind:
            case Kind.FLAG:
                return _flag(value)
            case Kind.INTEGER:
                return _whole(self._bounded(value))
            case Kind.NUMBER:
                return self._bounded(value)
            case Kind.NUMBERS:
                entries = tuple(self._bounded(entry) for entry in _entries(value))
                return entries[0] if len(entries) == 1 else entries
            case Kind.TEXT:
                return self._chosen("" if value is None else _text(value))
            case Kind.NAMES:
                return _distinct(tuple(_text(entry).strip() for entry in _entries(value)))
            case Kind.EXPRESSIONS:
                return tuple(_text(entry).strip() for entry in _entries(value))

    def _bounded(self, value: object) -> float:
        number = _number(value)
        if self.above is not None and number <= self.above:
            raise ConfigError(f"must be above {self.above:g}, got {number:g}")
        if self.at_least is not None and number < self.at_least:
            raise ConfigError(f"must be at least {self.at_least:g}, got {number:g}")
        if self.at_most is not None and number > self.at_most:
            raise ConfigError(f"must be at most {self.at_most:g}, got {number:g}")
        return number

    def _chosen(self, text: str) -> str:
        if self.choices and text.strip() not in self.choices:
            raise ConfigError(f"unknown choice {quote(text)}; {suggest(text, self.choices)}")
        return text.strip()


def _flag(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in _FLAGS:
        raise ConfigError(f"must be true or false, got {quote(value)}")
    return _FLAGS[word]


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
        raise ConfigError(f"must be a number, got {_describe(value)}")
    try:
        number = float(value)
    except (ValueError, OverflowError):
        raise ConfigError(f"must be a number such as 10, 0.5 or 1e-3, got {quote(value)}") from None
    if not math.isfinite(number) or abs(number) > LARGEST_NUMBER:
        raise ConfigError(f"must be finite and within ±{LARGEST_NUMBER:g}, got {number:g}")
    return number


def _whole(number: float) -> int:
    if not number.is_integer():
        raise ConfigError(f"must be a whole number, got {number:g}")
    return int(number)


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | PathLike):
        raise ConfigError(f"must be text, got {_describe(value)}")
    return str(value)


def _describe(value: object) -> str:
    # A list built from YAML aliases can be too large to print.
    return (
        f"a {type(value).__name__}"
        if _is_list(value) or isinstance(value, Mapping)
        else quote(value)
    )


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    seen = set()
    for name in names:
        if not name:
            raise ConfigError("a name is empty")
        if name in seen:
            raise ConfigError(f"{quote(name)} is listed twice")
        seen.add(name)
    return names


def _is_list(value: object) -> bool:
    is_scalar_array = getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not (isinstance(value, str | Mapping) or is_scalar_array)


def _entries(value: Any) -> list[object]:
    """A single value, a list, a list of rows, or any of them typed as text, as one flat list."""
    if isinstance(value, str) and value.lstrip().startswith("["):
        value = parse_yaml(value)
    if value is None or (isinstance(value, str) and not value.strip()):
        return []
    entries: list[object] = []
    for row in value if _is_list(value) else [value]:
        entries.extend(row if _is_list(row) else [row])
        if len(entries) > MOST_LIST_ENTRIES:
            raise ConfigError(f"has more than the limit of {MOST_LIST_ENTRIES} entries")
    return entries
