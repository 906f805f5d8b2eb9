"""The monitor's settings, completed from the robot's description."""

from spicl_ros.errors import ConfigError
from spicl_ros.model.arm_joints import arm_joints
from spicl_ros.model.urdf import description
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import CONTROLLER, MONITOR, SHARED


def with_joints(settings: Settings) -> Settings:
    """If `joints` names none, they are those of the description's arm."""
    if settings["system"] != "mechanical":
        raise ConfigError("system: the monitor watches only a mechanical one")
    if settings["joints"]:
        return settings
    text, name = description(settings)
    try:
        joints = arm_joints(text, settings["payload_link"]) if text else []
    except ConfigError as error:
        raise ConfigError(f"{name}: {error}") from None
    return Settings(MONITOR, {**settings, "joints": joints})


def as_controllers(settings: Settings) -> Settings:
    """What the equations and the estimator read."""
    values = {name: settings[name] for name in SHARED[MONITOR]}
    # A motor's current carries gravity, whoever asked for it.
    values["driver_compensates_gravity"] &= settings["effort_unit"] == "torque"
    return Settings(CONTROLLER, {**values, "learn_actuators": False})
