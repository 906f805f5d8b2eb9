"""YAML read with every scalar left as text.

PyYAML's own typing turns `1e-3` into a string, `010` into 8 and a joint named `no` into False.
Whoever knows what a value should be converts it instead.
"""

from pathlib import Path
from typing import Any, ClassVar

import yaml

from spicl_ros.errors import ConfigError, quote
from spicl_ros.settings.text_file import open_text

MOST_FILE_CHARACTERS = 1_000_000
_DEEPEST_NESTING = 20
_MOST_JOINS = 1000
_KEPT_TAGS = ("tag:yaml.org,2002:null", "tag:yaml.org,2002:merge")


class _TextLoader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        first: [(tag, pattern) for tag, pattern in resolvers if tag in _KEPT_TAGS]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }
    _depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._depth += 1
        if self._depth > _DEEPEST_NESTING:
            raise ConfigError(f"nested deeper than the limit of {_DEEPEST_NESTING} levels")
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def compose_mapping_node(self, anchor: Any) -> Any:
        node = super().compose_mapping_node(anchor)
        node.value = self._once_each(node.value)
        return node

    def _once_each(self, pairs: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
        found: dict[str, tuple[Any, Any]] = {}
        for key, value in pairs:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise ConfigError(f"line {line}: a key must be a name")
            if key.value in found and (value := self._joined(found[key.value][1], value)) is None:
                raise ConfigError(f"line {line}: {quote(key.value)} is given twice")
            found[key.value] = key, value
        return list(found.values())

    def _joined(self, first: Any, second: Any) -> Any:
        """One node for a repeated key, or None."""
        return None

    def flatten_mapping(self, node: Any) -> None:
        super().flatten_mapping(node)
        # Merges of merges repeat their keys, and would otherwise grow exponentially.
        node.value = list({key.value: (key, value) for key, value in node.value}.values())


class _MergingLoader(_TextLoader):
    """ROS joins repeated sections, as in files that were pasted together. They must agree."""

    _joins = 0

    def _joined(self, first: Any, second: Any) -> Any:
        # Aliases could otherwise make the work grow exponentially.
        self._joins += 1
        if self._joins > _MOST_JOINS:
            raise ConfigError(f"repeats more than the limit of {_MOST_JOINS} keys")
        if isinstance(first, yaml.MappingNode) and isinstance(second, yaml.MappingNode):
            return yaml.MappingNode(first.tag, self._once_each(first.value + second.value))
        return first if isinstance(first, yaml.ScalarNode) and first.value == second.value else None


def _as_list(loader: Any, node: Any) -> Any:
    return loader.construct_sequence(node, deep=True)


# launch_ros tags the lists that it writes to a node's parameter file.
_TextLoader.add_constructor("tag:yaml.org,2002:python/tuple", _as_list)


def parse_yaml(text: str, merges: bool = False) -> Any:
    """Nested dicts, lists, strings and None. A repeated key is refused, unless it `merges`."""
    try:
        return yaml.load(text, _MergingLoader if merges else _TextLoader)
    except ConfigError:
        raise
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise ConfigError(f"{place}not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, RecursionError) as error:
        # Explicit tags such as !!int reach PyYAML's converters, which raise plain errors.
        raise ConfigError(f"not valid YAML: {' '.join(str(error).split())[:200]}") from None


def read_yaml(path: Path, merges: bool = False) -> Any:
    """Parse a file. Errors begin with its name."""
    try:
        with open_text(path) as file:
            content = file.read(MOST_FILE_CHARACTERS + 1)
        if len(content) > MOST_FILE_CHARACTERS:
            raise ConfigError(f"larger than the limit of {MOST_FILE_CHARACTERS} characters")
        # Text pasted from a web page is spaced with these.
        return parse_yaml(content.replace("\u00a0", " "), merges)
    except OSError as error:
        raise ConfigError(f"{path}: cannot be read: {error.strerror}") from None
    except (ConfigError, UnicodeError) as error:
        raise ConfigError(f"{path}: {error}") from None
