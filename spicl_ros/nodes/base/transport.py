"""Keeping Fast DDS off shared memory.

A process that hangs or dies with a lock on it stalls its peers for a second, and the arm keeps its
last torque meanwhile.
"""

import importlib.metadata
import os
from pathlib import Path

import rclpy

from spicl_ros.settings.shipped import config_folder

_TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"
# Fast DDS 3 reads the first of each pair, and Fast DDS 2 the second.
_PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
_PROFILE_FILES = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")
_FIRST_RCLPY_WITH_FAST_DDS_3 = 9
_RISK = "a controller that hangs or dies may freeze the robot's command for a second"


def udp_profile() -> dict[str, str]:
    """Environment for a process that nobody sends to through shared memory."""
    return {_profile_variable(): str(_our_profile())}


def avoid_shared_memory() -> tuple[dict[str, str], str]:
    """Environment to add for a robot's nodes, and a warning if that is not enough, or else ''."""
    if "fastrtps" not in rclpy.get_rmw_implementation_identifier():
        return {}, ""
    return _on_localhost() if _is_localhost_only() else _on_a_network()


def _on_a_network() -> tuple[dict[str, str], str]:
    chosen = os.environ.get(_TRANSPORTS)
    if chosen:
        cause = f"{_TRANSPORTS}={chosen} may use shared memory, so {_RISK}. Set it to UDPv4"
        return {}, "" if chosen.startswith("UDP") else cause
    warning = ""
    if theirs := _users_profile():
        warning = (
            f"if your Fast DDS profile {theirs} adds shared memory, {_RISK}. If it does not, "
            f"set {_TRANSPORTS}=UDPv4 to end this warning"
        )
    return {_TRANSPORTS: "UDPv4"}, warning


def _on_localhost() -> tuple[dict[str, str], str]:
    """Here ROS adds shared memory whatever we ask. Only a receiver can decline it."""
    variable, ours = _profile_variable(), _our_profile()
    if theirs := _users_profile():
        return {}, (
            f"localhost discovery uses shared memory, so {_RISK}, unless your Fast DDS profile "
            f"{theirs} and the driver's have the locators of {ours}"
        )
    if os.environ.get(variable):
        return {}, ""
    return udp_profile(), (
        f"localhost discovery sends commands through shared memory, so {_RISK}. "
        f"To prevent it, start the driver and this launch file after: export {variable}={ours}"
    )


def _is_localhost_only() -> bool:
    return (
        os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
        or os.environ.get("ROS_LOCALHOST_ONLY") == "1"
    )


def _users_profile() -> str:
    """The profile that Fast DDS would load, unless that is ours or there is none."""
    ours = _our_profile().resolve()
    named = [os.environ[name] for name in _PROFILE_VARIABLES if os.environ.get(name)]
    found = [file for file in _PROFILE_FILES if Path(file).is_file()]
    return next((file for file in named + found if Path(file).resolve() != ours), "")


def _our_profile() -> Path:
    return config_folder() / "fastdds_udp.xml"


def _profile_variable() -> str:
    """Only one, since every node warns of the older name where the newer exists."""
    newer, older = _PROFILE_VARIABLES
    try:
        major = int(importlib.metadata.version("rclpy").partition(".")[0])
    except importlib.metadata.PackageNotFoundError:
        return older
    return newer if major >= _FIRST_RCLPY_WITH_FAST_DDS_3 else older
