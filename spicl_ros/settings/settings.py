"""One node's checked parameter values."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError, quote, suggest
from spicl_ros.settings.table import TABLES
from spicl_ros.settings.vehicle import VEHICLE_DEFAULTS, check_messages, is_vehicle


class Settings(Mapping[str, Any]):
    """An unchanging map from every parameter of a node to its value, given or default."""

    def __init__(self, node: str, values: Mapping[str, object] | None = None) -> None:
        self.node = node
        self.table = TABLES[node]
        given = check_values(node, values or {})
        defaults = {name: parameter.default for name, parameter in self.table.items()}
        if is_vehicle(given):
            defaults |= {name: each for name, each in VEHICLE_DEFAULTS.items() if name in defaults}
        self._values = defaults | given
        check_messages(self._values, defaults)

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def changed_live(self, changes: Mapping[str, object]) -> "Settings":
        """A copy with changes made while running, which only live parameters allow."""
        checked = check_values(self.node, changes)
        for name, value in checked.items():
            if not self.table[name].live and value != self[name]:
                raise ConfigError(f"{name}: cannot change while running; edit the YAML and restart")
        return Settings(self.node, {**self, **checked})

    def vector(self, name: str, size: int, each: str = "joint") -> Array:
        """A parameter given as one number or as `size` of them, shape (size,)."""
        value = self[name]
        if isinstance(value, tuple) and len(value) != size:
            raise ConfigError(
                f"{name}: needs one number or {size}, one per {each}; got {len(value)}"
            )
        return np.full(size, value, dtype=float)

    def joints(self) -> tuple[str, ...]:
        """The joint names, which have no default."""
        if not self["joints"]:
            raise ConfigError(
                f"joints: {self.node} needs the names of the joints, such as [x1, x2]"
            )
        return self["joints"]

    def inputs(self) -> tuple[str, ...]:
        """The command names."""
        return self["inputs"] or self.joints()


def check_values(node: str, values: Mapping[str, object]) -> dict[str, Any]:
    """Convert each value to its parameter's type, refusing names that the node does not have."""
    table = TABLES[node]
    for name in values:
        if name not in table:
            owners = [other for other in TABLES if name in TABLES[other]]
            hint = f"it belongs to {owners[0]}" if owners else suggest(str(name), table)
            raise ConfigError(f"{node} has no parameter {quote(name)}; {hint}")
    return {name: table[name].check(value) for name, value in values.items()}
