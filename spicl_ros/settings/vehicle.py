"""What `state_message: odometry` means for the other parameters."""

from collections.abc import Mapping
from typing import Any

from spicl_ros.errors import ConfigError, quote

AXES = ("vx", "vy", "vz", "wx", "wy", "wz")
"""The fields of a twist or a wrench in order: linear or force, then angular or torque."""

TWISTS = ("twist", "twist_stamped")
WRENCHES = ("wrench", "wrench_stamped")
STAMPED_COMMANDS = ("joint_state", "twist_stamped", "wrench_stamped")

VEHICLE_DEFAULTS = {"K": 4.0, "T": 0.5, "library.degree": 2, "stiction_speed": 0.03, "timeout": 0.2}
"""Odometry is slower, later and noisier than joint states, and the mass may be thrice too large."""

_ONLY_FOR_VEHICLES = ("response_time", "cmd_vel_timeout", "limits.speed")


def is_vehicle(settings: Mapping[str, Any]) -> bool:
    return settings.get("state_message") == "odometry"


def sends_twists(settings: Mapping[str, Any]) -> bool:
    """Whether the commands go to a base with a speed loop of its own."""
    return settings.get("command_message") in TWISTS


def check_messages(settings: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
    """Refuse what cannot go together, among the parameters that a node has."""
    command = settings.get("command_message")
    is_by_axes = command in (*TWISTS, *WRENCHES)
    if not is_vehicle(settings):
        if is_by_axes:
            raise ConfigError(f"command_message: {command} needs state_message: odometry")
        for name in _ONLY_FOR_VEHICLES:
            if settings.get(name) != defaults.get(name):
                raise ConfigError(f"{name}: is for vehicles, and needs state_message: odometry")
        return
    if settings["system"] != "first_order":
        raise ConfigError("state_message: odometry is for system: first_order, not mechanical")
    axes = ", ".join(AXES)
    if not settings["joints"]:
        raise ConfigError(f"joints: with odometry, name the axes to control, among {axes}")
    for name in settings["joints"]:
        if name not in AXES:
            raise ConfigError(f"joints: odometry has no {quote(name)}; it has {axes}")
    if is_by_axes and settings["inputs"] not in ((), settings["joints"]):
        raise ConfigError(f"inputs: a {command} has one for each of the joints; leave it empty")
