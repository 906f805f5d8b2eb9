"""A ROS parameter file, read strictly: ROS itself ignores a misspelt key or node name."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spicl_ros.errors import ConfigError, nearest_name, quote, suggest
from spicl_ros.settings.settings import Settings, check_values
from spicl_ros.settings.table import CONTROLLER, MONITOR, SHARED, TABLES
from spicl_ros.settings.yaml_text import read_yaml

_PARAMETERS_KEY = "ros__parameters"
_ELSEWHERE = ("package://", "file://", "$(")
_MOST_KEYS = 10_000
_MISSPELLING_LIKENESS = 0.75
_TYPO_LIKENESS = 0.88
_COMMON_NAMES = {"joints", "robot_description"}
"""So many nodes have these that they say nothing of whose a section is."""

_ALL_NAMES = dict.fromkeys(name for table in TABLES.values() for name in table)


@dataclass(frozen=True)
class Section:
    """The values under one node name, which may hold a namespace or wildcards."""

    pattern: str
    values: dict[str, Any]

    @property
    def node(self) -> str:
        return self.pattern.rsplit("/", 1)[-1]

    @property
    def is_wildcard(self) -> bool:
        return self.node in ("*", "**")

    def applies_to(self, name: str, namespace: str | None) -> bool:
        """Unlike in ROS, a bare node name applies in every namespace. None is any namespace."""
        if namespace is None or "/" not in self.pattern.strip("/"):
            return self.is_wildcard or self.node == name
        wildcards = {"**": "(/[^/]+)*", "*": "/[^/]+"}
        parts = self.pattern.strip("/").split("/")
        pattern = "".join(wildcards.get(part, "/" + re.escape(part)) for part in parts)
        return (
            re.fullmatch(pattern, f"/{namespace.strip('/')}/{name}".replace("//", "/")) is not None
        )


@dataclass(frozen=True)
class Configuration:
    """The sections of a parameter file, and values that override them."""

    path: Path
    sections: tuple[Section, ...]
    overrides: dict[str, dict[str, Any]] = field(default_factory=dict)

    @classmethod
    def read(cls, path: str | Path, own_name: str = "") -> "Configuration":
        """Read a file and check its names. `own_name` is that of a node that has been renamed."""
        path = Path(path).expanduser()
        document = read_yaml(path, merges=True)
        try:
            sections = _sections(document)
            for section in sections:
                if section.node != own_name:
                    _check_names(section, {each.node for each in sections})
        except ConfigError as error:
            raise ConfigError(f"{path}: {error}") from None
        return cls(path, sections)

    def with_overrides(self, values: Mapping[str, object]) -> "Configuration":
        """Set each value in every node that has it, or in one: `plant_simulator.noise`."""
        overrides = {node: dict(self.overrides.get(node, {})) for node in TABLES}
        for key, value in values.items():
            prefix, _, rest = key.replace(":", ".").partition(".")
            name = rest if prefix in TABLES else key
            owners = [prefix] if prefix in TABLES else [n for n in TABLES if name in TABLES[n]]
            if not owners:
                raise ConfigError(f"unknown parameter {quote(name)}; {suggest(name, _ALL_NAMES)}")
            for node in owners:
                overrides[node].update(check_values(node, {name: value}))
        return Configuration(self.path, self.sections, overrides)

    def has(self, node: str) -> bool:
        """Whether a section names this node."""
        return any(section.node == node for section in self.sections)

    def values(self, node: str, namespace: str | None = None, name: str = "") -> dict[str, Any]:
        """What this file sets for a node, which runs as `name` if it has been renamed."""
        named = name if self.has(name) else node
        sections = [section for section in self.sections if section.applies_to(named, namespace)]
        patterns = {section.pattern for section in sections if not section.is_wildcard}
        if namespace is None and len({pattern for pattern in patterns if "*" not in pattern}) > 1:
            raise ConfigError(
                f"{self.path}: holds several of {node}: {', '.join(sorted(patterns))}"
            )
        values: dict[str, Any] = {}
        if node != CONTROLLER:
            controller = self.values(CONTROLLER, namespace)
            values = {key: controller[key] for key in SHARED[node] if key in controller}
        for section in sorted(sections, key=lambda section: not section.is_wildcard):
            for key, value in section.values.items():
                if key in TABLES[node] or not (section.is_wildcard or is_built_in(key)):
                    values[key] = value
        try:
            values = check_values(node, values)
        except ConfigError as error:
            raise ConfigError(f"{self.path}: {error}") from None
        for key, value in values.items():
            if TABLES[node][key].is_path and value and not value.startswith(_ELSEWHERE):
                values[key] = os.path.join(self.path.absolute().parent, os.path.expanduser(value))
        return {**values, **self.overrides.get(node, {})}

    def settings(self, node: str, namespace: str | None = None) -> Settings:
        """A node's settings. A file that says nothing to the node is refused."""
        read = (node, CONTROLLER) if node == MONITOR else (node,)
        if not any(each.applies_to(name, namespace) for each in self.sections for name in read):
            found = ", ".join(section.pattern for section in self.sections) or "none"
            raise ConfigError(f"{self.path}: has no section '{node}'; its sections: {found}")
        return Settings(node, self.values(node, namespace))


def is_built_in(name: str) -> bool:
    """Whether rclpy declares this parameter in every node."""
    return name.split(".")[0] in ("use_sim_time", "qos_overrides", "start_type_description_service")


def _check_names(section: Section, present: set[str]) -> None:
    """Other packages' nodes may share the file, and its wildcard sections."""
    names = [name for name in section.values if not is_built_in(name)]
    if section.is_wildcard:
        for name in names:
            meant = name not in _ALL_NAMES and nearest_name(name, _ALL_NAMES, _TYPO_LIKENESS)
            if meant and meant != f"{name}s":
                raise ConfigError(
                    f"unknown parameter {quote(name)}; did you mean '{meant}'? "
                    "If it is another node's, put it under that node's name"
                )
    elif section.node in TABLES:
        check_values(section.node, {name: section.values[name] for name in names})
    elif intended := _intended_node(section.node, set(names) - _COMMON_NAMES, present):
        raise ConfigError(f"unknown node {quote(section.node)}; did you mean '{intended}'?")


def _intended_node(name: str, parameters: set[str], present: set[str]) -> str | None:
    """The node that an unknown section was meant for, if it was one of ours."""
    alike = nearest_name(name, TABLES, _MISSPELLING_LIKENESS)
    # The monitor needs no section, so that none is there says nothing.
    present = present | {MONITOR}
    if alike and 2 * len(parameters & set(TABLES[alike])) >= max(len(parameters), alike in present):
        return alike
    for node, table in TABLES.items():
        if parameters and parameters <= set(table) and node not in present:
            return nearest_name(name, TABLES) or node
    return None


def _sections(document: object) -> tuple[Section, ...]:
    if not isinstance(document, dict):
        raise ConfigError(f"expected node names, each with '{_PARAMETERS_KEY}:' under it")
    sections: dict[str, dict[str, Any]] = {}
    for count, (keys, value) in enumerate(_leaves(document, ())):
        if count > _MOST_KEYS:
            raise ConfigError(f"has more than the limit of {_MOST_KEYS} keys")
        if _PARAMETERS_KEY not in keys[1:]:
            raise ConfigError(
                f"{quote('.'.join(keys))} must stand under a node's name and '{_PARAMETERS_KEY}:' "
                "(two underscores)"
            )
        split = keys.index(_PARAMETERS_KEY, 1)
        pattern = "/".join(key.strip("/") for key in keys[:split])
        values, name = sections.setdefault(pattern, {}), ".".join(keys[split + 1 :])
        if name in values:
            raise ConfigError(f"{quote(name)} is given twice for {pattern}")
        if name:
            values[name] = value
    return tuple(Section(pattern, values) for pattern, values in sections.items())


def _leaves(
    mapping: dict[Any, Any], keys: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Any]]:
    if len(keys) > 12:
        raise ConfigError(f"{quote('.'.join(keys))} is nested too deeply")
    for key, value in mapping.items():
        if isinstance(value, dict) and value:
            yield from _leaves(value, (*keys, str(key)))
        else:
            yield (*keys, str(key)), value
