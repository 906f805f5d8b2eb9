"""A URDF's XML, edited in place so that comments, prefixes and unknown tags stay."""

import contextlib
import os
from pathlib import Path
from xml.dom import minidom
from xml.dom.minidom import Element
from xml.sax.saxutils import quoteattr

import numpy as np
from scipy.spatial.transform import Rotation

from spicl_ros.arrays import Array
from spicl_ros.identify.urdf_export.moments import from_inertial, is_refused, to_inertial

_INERTIA = {
    "ixx": (0, 0),
    "ixy": (0, 1),
    "ixz": (0, 2),
    "iyy": (1, 1),
    "iyz": (1, 2),
    "izz": (2, 2),
}
_PATHS = (("mesh", "filename"), ("texture", "filename"), ("compiler", "meshdir"))
_HEADING = " Written by spicl identify."
_INDENT = "  "


class Document:
    """`links` and `joints` are by name. A link's moments are in its own frame."""

    def __init__(self, text: str) -> None:
        self._dom = minidom.parseString(text.strip())
        self._robot = _children(self._dom, "robot")[0]
        self.links, self.joints = (
            {each.getAttribute("name"): each for each in _children(self._robot, tag)}
            for tag in ("link", "joint")
        )

    def moments(self, link: str) -> Array:
        for inertial in _children(self.links[link], "inertial"):
            inertia = np.zeros((3, 3))
            for name, place in _INERTIA.items():
                inertia[place] = inertia.T[place] = _numbers(inertial, "inertia", name)[0]
            turn = Rotation.from_euler("xyz", _numbers(inertial, "origin", "rpy")).as_matrix()
            mass, centre = (
                _numbers(inertial, "mass", "value")[0],
                _numbers(inertial, "origin", "xyz"),
            )
            return from_inertial(mass, centre, turn @ inertia @ turn.T)
        return np.zeros((4, 4))

    def refused_links(self) -> list[str]:
        """Those with a mass, and an inertia for which a simulator would refuse the whole file."""
        refused = []
        for link in self.links:
            # Nothing has checked the numbers of the links that stand still.
            with contextlib.suppress(ValueError, IndexError):
                refused += [link] * is_refused(self.moments(link))
        return refused

    def set_moments(self, link: str, moments: Array | None) -> None:
        """None leaves the link without a mass."""
        inertial = self._part(self.links[link], "inertial")
        if moments is None:
            self.links[link].removeChild(inertial)
            return
        mass, centre, inertia = to_inertial(moments)
        self._part(inertial, "origin", xyz=_text(*centre), rpy="0 0 0")
        self._part(inertial, "mass", value=_text(mass))
        self._part(inertial, "inertia", **{key: _text(inertia[at]) for key, at in _INERTIA.items()})

    def set_dynamics(self, joint: str, friction: float, damping: float) -> None:
        self._part(self.joints[joint], "dynamics", friction=_text(friction), damping=_text(damping))

    def add_link(self, name: str, parent: str) -> str:
        """Fixed in its parent's frame. Gives its name, which is longer if that one is taken."""
        while name in self.links or f"{name}_joint" in self.joints:
            name += "_"
        self.links[name] = self._add(self._robot, "link", name=name)
        joint = self._add(self._robot, "joint", name=f"{name}_joint", type="fixed")
        self._add(joint, "parent", link=parent)
        self._add(joint, "child", link=name)
        return name

    def move(self, old: Path, new: Path) -> None:
        """Keep relative paths leading to the same files from another folder."""
        for tag, name in _PATHS if old.resolve() != new.resolve() else ():
            for element in self._robot.getElementsByTagName(tag):
                path = element.getAttribute(name)
                if path and not os.path.isabs(path) and os.path.exists(old / path):
                    moved = os.path.relpath((old / path).resolve(), new.resolve())
                    element.setAttribute(name, moved)

    def text(self, remarks: list[str]) -> str:
        """With the remarks as a comment, in place of an earlier copy's."""
        # Two hyphens would end the comment.
        comment = "\n  ".join([_HEADING, *remarks]).replace("--", "- - ")
        nodes = [_written(node) for node in self._dom.childNodes]
        nodes = [node for node in nodes if not node.startswith(f"<!--{_HEADING}")]
        return "\n".join(['<?xml version="1.0"?>', f"<!--{comment}\n-->", *nodes, ""])

    def _part(self, parent: Element, tag: str, **attributes: str) -> Element:
        """The child with this tag, which is added if there is none."""
        part = (_children(parent, tag) or [self._add(parent, tag)])[0]
        for name, value in attributes.items():
            part.setAttribute(name, value)
        return part

    def _add(self, parent: Element, tag: str, **attributes: str) -> Element:
        element, margin, above = self._dom.createElement(tag), "\n", parent.parentNode
        for name, value in attributes.items():
            element.setAttribute(name, value)
        while isinstance(above, Element):
            margin, above = margin + _INDENT, above.parentNode
        if not isinstance(parent.lastChild, minidom.Text):
            parent.appendChild(self._dom.createTextNode(margin))
        for node in (self._dom.createTextNode(margin + _INDENT), element):
            parent.insertBefore(node, parent.lastChild)
        return element


def _written(node: minidom.Node) -> str:
    """Importing xacro gives minidom's elements a writer that drops line breaks."""
    if not isinstance(node, Element):
        return node.toxml()
    attributes = "".join(f" {name}={quoteattr(value)}" for name, value in node.attributes.items())
    inside = "".join(map(_written, node.childNodes))
    return f"<{node.tagName}{attributes}" + (f">{inside}</{node.tagName}>" if inside else "/>")


def _children(parent: Element | minidom.Document, tag: str) -> list[Element]:
    return [each for each in parent.childNodes if isinstance(each, Element) and each.tagName == tag]


def _numbers(inertial: Element, tag: str, name: str) -> Array:
    text = "".join(part.getAttribute(name) for part in _children(inertial, tag)[:1])
    return np.array((text or "0 0 0").split(), dtype=float)


def _text(*numbers: float) -> str:
    return " ".join(f"{round(number, 15) + 0.0:.9g}" for number in numbers)
