"""A URDF reduced to its dynamics and to the joints that are controlled."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError, quote, suggest
from spicl_ros.model.urdf_checks import UNEXPANDED, check_joint, check_link
from spicl_ros.model.urdf_file import check_size, read_urdf
from spicl_ros.settings.settings import Settings

MOVABLE = ("revolute", "continuous", "prismatic")
_UNBOUNDED = {"lower": "-1e9", "upper": "1e9", "effort": "0", "velocity": "0"}


class Coupling(NamedTuple):
    """A joint that moves: its position is `factor` times its leader's, plus `offset`."""

    joint: str
    leader: int
    factor: float
    offset: float


class OtherJoint(NamedTuple):
    """A joint that is not controlled, and that carries the controlled ones or rides on them."""

    name: str
    is_rotary: bool
    lower: float
    upper: float
    speed: float


class Urdf:
    """Meshes are dropped, mimics follow, and joints that nothing drives are fixed.

    `lower`, `upper`, `speed` and `effort` are the controlled joints' limits, or infinity.
    `couplings` say what the controlled joints move, and `followers` what the `others` do.
    """

    def __init__(self, source: str | bytes, joints: Sequence[str], payload_link: str = "") -> None:
        root = parse_robot(source)
        self._joints = {joint.get("name", ""): joint for joint in root.findall("joint")}
        self._links = {link.get("name", ""): link for link in root.findall("link")}
        movable = [name for name, joint in self._joints.items() if joint.get("type") in MOVABLE]
        for name in joints:
            if name not in movable:
                raise ConfigError(f"has no movable joint {quote(name)}; {suggest(name, movable)}")
        self._parents = {self._link(joint, "child"): joint for joint in self._joints.values()}
        self.couplings = self._coupled(movable, joints)
        controlled = [self._joints[name] for name in joints]
        self.is_rotary = np.array([joint.get("type") != "prismatic" for joint in controlled])
        self.is_continuous = np.array([joint.get("type") == "continuous" for joint in controlled])
        self.lower, self.upper, self.speed, self.effort = np.array(list(map(_limits, controlled))).T
        idle = self._check_what_moves(movable)
        leaders = [name for name in movable if self._joints[name].find("mimic") is None]
        leaders = [leaders[i] for i in sorted({c.leader for c in self._coupled(idle, leaders)})]
        self.followers = self._coupled(idle, leaders)
        self.others = [
            OtherJoint(name, joint.get("type") != "prismatic", *_limits(joint)[:3])
            for name, joint in ((name, self._joints[name]) for name in leaders)
        ]
        children = [self._link(joint, "child") for joint in controlled]
        self.payload_link = payload_link or max(children, key=lambda link: len(self._chain(link)))
        if self.payload_link not in self._links:
            raise ConfigError(
                f"has no payload_link {quote(payload_link)}; {suggest(payload_link, self._links)}"
            )

    @classmethod
    def from_settings(cls, settings: Settings) -> "Urdf | None":
        """From `urdf` or `robot_description`, whichever is set."""
        if not (settings["urdf"] or settings["robot_description"]):
            return None
        joints, (text, name) = settings.joints(), description(settings)
        try:
            return cls(text, joints, settings.get("payload_link", ""))
        except ConfigError as error:
            raise ConfigError(f"{name}: {error}") from None

    def child_link(self, joint: str) -> str:
        return self._link(self._joints[joint], "child")

    @property
    def has_base_joint(self) -> bool:
        """Whether the controlled joints begin the arm, and no other rotary joint carries them."""
        chain = self._chain(self.child_link(self.couplings[0].joint))
        return not any(other.is_rotary and other.name in chain for other in self.others)

    def element(self, with_others: bool = False) -> Element:
        """The reduced URDF, with only revolute, prismatic and fixed joints."""
        robot, driven = Element("robot", name="robot"), {each.joint for each in self.couplings}
        moving = driven | {each.joint for each in self.followers if with_others}
        for name, link in self._links.items():
            # The rest weigh on nothing, and vendors give many an inertia that MuJoCo refuses.
            inertials = link.findall("inertial") if name in self._moved_links else []
            ElementTree.SubElement(robot, "link", name=name).extend(inertials)
        for name, joint in self._joints.items():
            kind = joint.get("type", "") if name in moving else "fixed"
            reduced = ElementTree.SubElement(
                robot, "joint", name=name, type=kind.replace("continuous", "revolute")
            )
            kept = ["parent", "child", "origin"]
            kept += ["axis"] * (name in moving) + ["dynamics"] * (name in driven)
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
        """Refuse dynamics that would be lost, and give the joints that bear on them undriven."""
        driven = {each.joint for each in self.couplings}
        below: dict[str, list[str]] = {}
        for name, joint in self._joints.items():
            below.setdefault(self._link(joint, "parent"), []).append(name)
        moved, waiting = set(), list(driven)
        while waiting:
            if (name := waiting.pop()) not in moved:
                moved.add(name)
                waiting += below.get(self.child_link(name), [])
        self._moved_links = set(map(self.child_link, moved))
        involved = moved.union(*(self._chain(self.child_link(name)) for name in driven))
        for name, joint in self._joints.items():
            if name in involved:
                check_joint(joint)
            if name in moved:
                check_link(self._links[self.child_link(name)])
        idle = involved - driven
        return [name for name in movable if name in idle and _has_axis(self._joints[name])]

    def _coupled(self, names: Sequence[str], leaders: Sequence[str]) -> list[Coupling]:
        return [found for name in names if (found := self._coupling(name, leaders))]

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


def description(settings: Mapping[str, Any]) -> tuple[str, str]:
    """The URDF's text, from `urdf` or `robot_description` or else empty, and its name in errors."""
    path, text = settings.get("urdf"), settings.get("robot_description", "")
    if path and text:
        raise ConfigError("urdf and robot_description are both set; keep one")
    try:
        return (read_urdf(path), f"urdf: {path}") if path else (text, "robot_description")
    except ConfigError as error:
        raise ConfigError(f"urdf: {path}: {error}") from None


def driven_joints(text: str) -> list[str]:
    """A description's movable joints that mimic no other, in its order."""
    joints = parse_robot(text).findall("joint")
    driven = (j for j in joints if j.get("type") in MOVABLE and j.find("mimic") is None)
    return [joint.get("name", "") for joint in driven]


def parse_robot(source: str | bytes) -> Element:
    check_size(source)
    try:
        root = ElementTree.fromstring(source.strip() if isinstance(source, str) else source)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise ConfigError(f"is not valid XML: {error}") from None
    if root.tag != "robot":
        raise ConfigError(f"is not a URDF: it begins with {quote(root.tag)}, not 'robot'")
    if any("xacro" in child.tag for child in root):
        raise ConfigError(UNEXPANDED)
    return root


def _has_axis(joint: Element) -> bool:
    axis = joint.find("axis")
    return axis is None or any(map(float, axis.get("xyz", "1").split()))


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
