"""A URDF reduced to its dynamics and to the joints that are controlled."""

import copy
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError, quote, suggest
from spicl_ros.model.urdf_checks import check_joint, check_link
from spicl_ros.settings.settings import Settings

MOST_BYTES = 10_000_000
_MOVABLE = ("revolute", "continuous", "prismatic")
_UNBOUNDED = {"lower": "-1e9", "upper": "1e9", "effort": "0", "velocity": "0"}


class Coupling(NamedTuple):
    """A joint that moves: its position is `factor` times a controlled one's, plus `offset`."""

    joint: str
    leader: int
    factor: float
    offset: float


class Urdf:
    """Meshes are dropped, joints that nothing drives are fixed at zero, and mimics follow.

    `lower`, `upper`, `speed` and `effort` are the controlled joints' limits, or infinity.
    `misplaced` names the joints, among or before those that move, that cannot stand at zero.
    """

    def __init__(self, source: str | bytes, joints: Sequence[str], payload_link: str = "") -> None:
        root = _parse(source)
        self._joints = {joint.get("name", ""): joint for joint in root.findall("joint")}
        self._links = {link.get("name", ""): link for link in root.findall("link")}
        movable = [name for name, joint in self._joints.items() if joint.get("type") in _MOVABLE]
        for name in joints:
            if name not in movable:
                raise ConfigError(f"has no movable joint {quote(name)}; {suggest(name, movable)}")
        self._parents = {self._link(joint, "child"): joint for joint in self._joints.values()}
        self.couplings = [found for name in movable if (found := self._coupling(name, joints))]
        controlled = [self._joints[name] for name in joints]
        self.is_rotary = np.array([joint.get("type") != "prismatic" for joint in controlled])
        self.is_continuous = np.array([joint.get("type") == "continuous" for joint in controlled])
        self.lower, self.upper, self.speed, self.effort = np.array(list(map(_limits, controlled))).T
        self.misplaced = self._check_what_moves(movable)
        children = [self._link(joint, "child") for joint in controlled]
        self.payload_link = payload_link or max(children, key=lambda link: len(self._chain(link)))
        if self.payload_link not in self._links:
            raise ConfigError(
                f"has no payload_link {quote(payload_link)}; {suggest(payload_link, self._links)}"
            )

    @classmethod
    def from_settings(cls, settings: Settings) -> "Urdf | None":
        """From `urdf` or `robot_description`, whichever is set."""
        path, source = settings["urdf"], settings["robot_description"]
        if path and source:
            raise ConfigError("urdf and robot_description are both set; keep one")
        if not (path or source):
            return None
        joints, name = settings.joints(), f"urdf: {path}" if path else "robot_description"
        try:
            return cls(_read(path) if path else source, joints, settings.get("payload_link", ""))
        except ConfigError as error:
            raise ConfigError(f"{name}: {error}") from None

    def child_link(self, joint: str) -> str:
        return self._link(self._joints[joint], "child")

    def element(self) -> Element:
        """The reduced URDF, with only revolute, prismatic and fixed joints."""
        robot, moving = Element("robot", name="robot"), {each.joint for each in self.couplings}
        for name, link in self._links.items():
            ElementTree.SubElement(robot, "link", name=name).extend(link.findall("inertial"))
        for name, joint in self._joints.items():
            kind = joint.get("type", "") if name in moving else "fixed"
            reduced = ElementTree.SubElement(
                robot, "joint", name=name, type=kind.replace("continuous", "revolute")
            )
            kept = ("parent", "child", "origin", *(("axis", "dynamics") * (name in moving)))
            reduced.extend(part for part in joint if part.tag in kept)
            if name in moving:
                lower, upper = _limits(joint)[:2]
                bounds = {"lower": str(lower), "upper": str(upper)} if lower > -math.inf else {}
                ElementTree.SubElement(reduced, "limit", {**_UNBOUNDED, **bounds})
        return copy.deepcopy(robot)

    def _link(self, joint: Element, end: str) -> str:
        part = joint.find(end)
        name = "" if part is None else part.get("link", "")
        if name not in self._links:
            raise ConfigError(f"joint {quote(joint.get('name'))} has no {end} link {quote(name)}")
        return name

    def _chain(self, link: str) -> list[str]:
        """The joints from a link to the root."""
        chain: list[str] = []
        while link in self._parents:
            if len(chain) > len(self._joints):
                raise ConfigError("its joints form a loop")
            chain.append(self._parents[link].get("name", ""))
            link = self._link(self._parents[link], "parent")
        return chain

    def _check_what_moves(self, movable: list[str]) -> list[str]:
        """Refuse dynamics that would be lost, and give `misplaced`."""
        driven = {each.joint for each in self.couplings}
        below: dict[str, list[str]] = {}
        for name, joint in self._joints.items():
            below.setdefault(self._link(joint, "parent"), []).append(name)
        moved, waiting = set(), list(driven)
        while waiting:
            if (name := waiting.pop()) not in moved:
                moved.add(name)
                waiting += below.get(self.child_link(name), [])
        involved = moved.union(*(self._chain(self.child_link(name)) for name in driven))
        for name, joint in self._joints.items():
            if name in involved:
                check_joint(joint)
            if name in moved:
                check_link(self._links[self.child_link(name)])
        spans = {name: _limits(self._joints[name]) for name in involved & set(movable) - driven}
        return sorted(name for name, span in spans.items() if not span[0] <= 0.0 <= span[1])

    def _coupling(self, name: str, controlled: Sequence[str]) -> Coupling | None:
        leader, factor, offset = name, 1.0, 0.0
        for _ in self._joints:
            if leader in controlled:
                return Coupling(name, controlled.index(leader), factor, offset)
            mimic = self._joints[leader].find("mimic") if leader in self._joints else None
            if mimic is None:
                break
            offset += factor * _number(mimic, "offset", 0.0)
            factor *= _number(mimic, "multiplier", 1.0)
            leader = mimic.get("joint", "")
        return None


def effort_limit(settings: Settings, urdf_limit: Array) -> Array:
    """limits.command, or where that is 0, the URDF's limit, which may be infinite."""
    command = settings.vector("limits.command", len(urdf_limit), each="input")
    return np.where(command > 0.0, command, urdf_limit)


def driven_joints(path: str) -> list[str]:
    """A file's movable joints that mimic no other, in its order. Empty if it cannot be read."""
    try:
        joints = _parse(_read(path)).findall("joint")
    except ConfigError:
        return []
    driven = (j for j in joints if j.get("type") in _MOVABLE and j.find("mimic") is None)
    return [joint.get("name", "") for joint in driven]


def _read(path: str) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as file:
            return file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot be read: {error.strerror}") from None


def _parse(source: str | bytes) -> Element:
    if len(source) > MOST_BYTES:
        raise ConfigError(f"is larger than the limit of {MOST_BYTES} bytes")
    try:
        root = ElementTree.fromstring(source.strip() if isinstance(source, str) else source)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise ConfigError(f"is not valid XML: {error}") from None
    if root.tag != "robot":
        raise ConfigError(f"is not a URDF: it begins with {quote(root.tag)}, not 'robot'")
    if any("xacro" in child.tag for child in root):
        raise ConfigError("holds xacro macros; expand it first, with the xacro command")
    return root


def _limits(joint: Element) -> tuple[float, float, float, float]:
    limit = joint.find("limit")
    lower, upper, speed, effort = (
        _number(limit, name, 0.0) for name in ("lower", "upper", "velocity", "effort")
    )
    if joint.get("type") == "continuous" or lower >= upper:
        lower, upper = -math.inf, math.inf
    return lower, upper, speed if speed > 0 else math.inf, effort if effort > 0 else math.inf


def _number(element: Element | None, name: str, default: float) -> float:
    text = default if element is None else element.get(name, default)
    try:
        if not math.isnan(number := float(text)):
            return number
    except ValueError:
        pass
    raise ConfigError(f"{name}={quote(text)} is not a number")
