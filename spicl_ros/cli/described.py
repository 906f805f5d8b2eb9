"""What `spicl check` does about the URDF: where it comes from, and what is made of it."""

import importlib
import re
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from spicl_ros.control.controller import Controller
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import ConfigError, quote
from spicl_ros.model.model import Model
from spicl_ros.model.urdf_source import PATIENCE, needs_topic
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import CONTROLLER

_LISTENING_SECONDS = 3.0
_MOST_LISTED = 8
_NEED_THE_URDF = {"payload_link": "", "model_file": "", "known_payload": -1.0}


def from_topic(configuration: Configuration, namespace: str | None) -> tuple[str, str]:
    """The topic's text, or else an empty one; and what to say of it."""
    if namespace is None:
        patterns = (each.pattern for each in configuration.sections if each.node == CONTROLLER)
        namespace = next((each.rpartition("/")[0] for each in patterns if "*" not in each), "")
    if not re.fullmatch(r"(/[A-Za-z_]\w*)*/?", namespace := f"/{namespace.strip('/')}", re.ASCII):
        raise ConfigError(f"--namespace: {quote(namespace)} is not a ROS name")
    topic = f"{namespace.rstrip('/')}/robot_description"
    said = f"urdf is not set, so each node waits {PATIENCE:g} s for the URDF on {topic}."
    try:
        listen = importlib.import_module("spicl_ros.nodes.base.description").listen_once
    except ImportError:
        text, reason = "", "There is no ROS here to listen with"
    else:
        text, reason = listen(namespace, _LISTENING_SECONDS), "Nothing publishes it now"
    if text:
        return text, f"{said} It is there now, and was checked."
    return "", (
        f"{said} {reason}, so the joints' names, their limits and the masses were not checked. "
        "To check those too, start robot_state_publisher, or add -p urdf:=FILE."
    )


def with_text(configuration: Configuration, text: str, nodes: list[Settings]) -> Configuration:
    """Give a description to those of the nodes that would wait for one."""
    waiting = [settings.node for settings in nodes if needs_topic(settings)]
    return configuration.with_overrides({f"{node}.robot_description": text for node in waiting})


def with_stand_in(configuration: Configuration, nodes: list[Settings]) -> Configuration:
    """A plain chain of the controller's joints, on which every other setting can be checked."""
    settings = next(each for each in nodes if each.node == CONTROLLER)
    if Path(settings["model_file"]).is_file():
        Model.load(settings["model_file"])
    robot, links = Element("robot"), [f"link{i}" for i in range(len(settings.joints()) + 1)]
    inertia = dict.fromkeys(("ixx", "iyy", "izz"), "1") | dict.fromkeys(("ixy", "ixz", "iyz"), "0")
    for name in links:
        inertial = SubElement(SubElement(robot, "link", name=name), "inertial")
        inertial.extend([Element("mass", value="1"), Element("inertia", inertia)])
    for name, (parent, child) in zip(settings.joints(), pairwise(links), strict=True):
        joint = SubElement(robot, "joint", name=name, type="continuous")
        joint.extend([Element("parent", link=parent), Element("child", link=child)])
    configuration = with_text(configuration, tostring(robot, "unicode"), nodes)
    return configuration.with_overrides(_NEED_THE_URDF)


def explain(controller: Controller) -> list[str]:
    """What was made of the description, or of its absence."""
    arm = controller.equations
    if not isinstance(arm, Mechanical):
        return []
    if arm.urdf is None or arm.body is None:
        return ["There is a starting model and no URDF, so robot_description is not listened to."]
    mass, others = arm.body.nominal[::10].sum(), [each.name for each in arm.urdf.others]
    found = [f"The joints move {mass:.3g} kg, and carry the payload at {arm.urdf.payload_link}."]
    if others:
        more = f" and {len(others) - _MOST_LISTED} more" * (len(others) > _MOST_LISTED)
        names = ", ".join(others[:_MOST_LISTED]) + more
        found.append(f"Not controlled, and placed where joint_states has them, or at 0: {names}.")
    return found
