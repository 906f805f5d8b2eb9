"""What a URDF parser would drop in silence, and with it the torque that holds a link up."""

import math
from xml.etree.ElementTree import Element

from spicl_ros.errors import ConfigError, quote

UNEXPANDED = "holds xacro macros, which are expanded only in a urdf file named *.xacro"
_INERTIA = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")
_WITHOUT_DYNAMICS = ("visual", "collision")


def check_link(link: Element) -> None:
    try:
        _refuse_macros(link)
        if (inertial := link.find("inertial")) is None:
            return
        _check_vectors(inertial)
        if _numbers(inertial.find("mass"), "mass", "value")[0] < 0.0:
            raise ConfigError("its mass is negative")
        for name in _INERTIA:
            _numbers(inertial.find("inertia"), "inertia", name)
    except ConfigError as error:
        raise ConfigError(f"link {quote(link.get('name'))}: {error}") from None


def check_joint(joint: Element) -> None:
    try:
        _refuse_macros(joint)
        _check_vectors(joint)
    except ConfigError as error:
        raise ConfigError(f"joint {quote(joint.get('name'))}: {error}") from None


def _refuse_macros(element: Element) -> None:
    parts = (part for part in element if part.tag not in _WITHOUT_DYNAMICS)
    if any("xacro" in inner.tag for part in parts for inner in part.iter()):
        raise ConfigError(UNEXPANDED)


def _check_vectors(element: Element) -> None:
    for tag, name in (("origin", "xyz"), ("origin", "rpy"), ("axis", "xyz")):
        if (part := element.find(tag)) is not None and name in part.attrib:
            _numbers(part, tag, name, count=3)


def _numbers(element: Element | None, tag: str, name: str, count: int = 1) -> list[float]:
    if element is None or name not in element.attrib:
        raise ConfigError(f"its inertial has no <{tag} {name}=…>")
    text = element.attrib[name]
    try:
        # Python reads 1_0 as a number, and no URDF parser does.
        numbers = [float(word) for word in text.replace("_", "?").split()]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        wanted = "a number" if count == 1 else f"{count} numbers"
        raise ConfigError(f"{tag} {name}={quote(text)} is not {wanted}")
    return numbers
