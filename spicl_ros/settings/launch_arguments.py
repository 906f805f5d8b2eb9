"""The arguments of a launch file. Launch itself takes any name and any value in silence."""

from collections.abc import Iterable, Mapping, Sequence

from spicl_ros.errors import nearest_name, quote, suggest
from spicl_ros.settings.parameter import Kind, Parameter
from spicl_ros.settings.table import TABLES

_NEAR_MISS = 0.8
_SHORT_FLAGS = {"1": "true", "0": "false", "": "false"}


def is_on(given: Mapping[str, str], name: str) -> bool:
    """An argument that is true, yes, on or 1, or their opposite. Others raise ConfigError."""
    text = given[name].strip()
    return Parameter(name, Kind.FLAG, False, "").check(_SHORT_FLAGS.get(text, text))


def unknown_arguments(
    given: Iterable[str], declared: Sequence[str], is_included: bool = False
) -> list[str]:
    """A warning for each name that is not declared.

    An included file also sees its parent's arguments, so there only a near miss gets one.
    """
    warnings = []
    for name in given:
        if name in declared or (is_included and not nearest_name(name, declared, _NEAR_MISS)):
            continue
        is_parameter = any(name in table for table in TABLES.values())
        hint = "set that parameter in the config file" if is_parameter else suggest(name, declared)
        warnings.append(f"ignored the unknown launch argument {quote(name)}; {hint}")
    return warnings
