"""Parameters on a node's command line.

They are taken away from rcl, which ends the process on `[1, 2.5]` and ignores a misspelt name.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from spicl_ros.errors import ConfigError, quote
from spicl_ros.settings.configuration import Configuration, is_built_in
from spicl_ros.settings.settings import Settings, check_values


@dataclass
class RosArguments:
    """`sources` holds parameter files and assignments in order, and `others` is left for rcl."""

    sources: list[str | dict[str, str]] = field(default_factory=list)
    others: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, arguments: Sequence[str]) -> "RosArguments":
        parsed, remaining, for_ros = cls(), iter(arguments), False
        for argument in remaining:
            for_ros = argument == "--ros-args" or (for_ros and argument != "--")
            if for_ros and argument == "--params-file":
                parsed.sources.append(next(remaining, ""))
            elif for_ros and argument in ("-p", "--param"):
                parsed.sources.append(assignments([next(remaining, "")]))
            else:
                parsed.others.append(argument)
        return parsed

    def settings(self, node: str, name: str, namespace: str) -> Settings:
        """The settings of `node`, running as `name`. Later sources win."""
        values: dict[str, Any] = {}
        for source in self.sources:
            if isinstance(source, str):
                values.update(Configuration.read(source, name).values(node, namespace, name))
            else:
                own = _addressed_to(name, source)
                values.update(check_values(node, {k: own[k] for k in own if not is_built_in(k)}))
        return Settings(node, values)

    def built_in(self, name: str, namespace: str) -> dict[str, Any]:
        """What is set for the parameters that rclpy declares itself, such as use_sim_time."""
        values: dict[str, Any] = {}
        for source in self.sources:
            if isinstance(source, str):
                for section in Configuration.read(source, name).sections:
                    values.update(section.values if section.applies_to(name, namespace) else {})
            else:
                values.update(_addressed_to(name, source))
        return {key: value for key, value in values.items() if is_built_in(key)}


def assignments(texts: Iterable[str]) -> dict[str, str]:
    """NAME:=VALUE pairs, with each value left as text."""
    values = {}
    for text in texts:
        name, separator, value = text.partition(":=")
        if not (separator and name.strip()):
            raise ConfigError(f"{quote(text)} is not of the form NAME:=VALUE, such as K:=20")
        is_quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
        values[name.strip()] = value[1:-1] if is_quoted else value
    return values


def _addressed_to(name: str, values: dict[str, str]) -> dict[str, str]:
    """Keep the assignments with no `node:` before them, or with this node's name there."""
    split = ((key.rpartition(":"), value) for key, value in values.items())
    return {key: value for (node, _, key), value in split if node in ("", name)}
