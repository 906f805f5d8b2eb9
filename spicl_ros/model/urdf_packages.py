"""The folders that `package://NAME`, `$(find-pkg-share NAME)` and `$(find NAME)` stand for."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from spicl_ros.errors import ConfigError, nearest_name, quote

_REFERENCE = re.compile(r"^package://([^/]*)|\$\(\s*find(?:-pkg-share)?\s+([^\s)]*)\s*\)")
_INDEX = "share/ament_index/resource_index/packages"
_DEEPEST_PACKAGE = 3
_TYPO_LIKENESS = 0.9


def packages(near: Path | None = None) -> dict[str, str]:
    """Those that are sourced, else under ROS_PACKAGE_PATH, else the one that `near` lies in."""
    found: dict[str, str] = {}
    for prefix in _folders("AMENT_PREFIX_PATH"):
        for marker in (prefix / _INDEX).glob("*"):
            found.setdefault(marker.name, str(prefix / "share" / marker.name))
    checkouts = [each for root in _folders("ROS_PACKAGE_PATH") for each in _checkouts(root)]
    for folder in [*checkouts, *(near.absolute().parents if near else ())]:
        if name := _package_name(folder):
            found.setdefault(name, str(folder))
    return found


def resolve(text: str, near: Path | None = None) -> str:
    """`text`, with each package's folder in place of its name."""

    def folder(match: re.Match[str]) -> str:
        name, known = match[1] or match[2] or "", packages(near)
        if name not in known:
            raise ConfigError(missing_package(name, known))
        return known[name]

    return _REFERENCE.sub(folder, text.removeprefix("file://"))


def missing_package(name: str, known: dict[str, str]) -> str:
    meant = nearest_name(name, known, _TYPO_LIKENESS)
    mend = "source the workspace that has it, or add its folder to ROS_PACKAGE_PATH"
    hint = f"did you mean '{meant}'? If not, " if meant else ""
    return f"the package {quote(name)} is not found; {hint}{mend}"


def _folders(variable: str) -> list[Path]:
    return [Path(each).absolute() for each in os.getenv(variable, "").split(os.pathsep) if each]


def _checkouts(folder: Path, depth: int = 0) -> Iterator[Path]:
    if os.path.isfile(folder / "package.xml"):
        yield folder
    elif depth < _DEEPEST_PACKAGE:
        for inner in sorted(filter(os.path.isdir, folder.glob("[!.]*"))):
            yield from _checkouts(inner, depth + 1)


def _package_name(folder: Path) -> str:
    try:
        return ElementTree.parse(folder / "package.xml").findtext("name", "").strip()
    except (OSError, ElementTree.ParseError, ValueError, LookupError):
        return ""
