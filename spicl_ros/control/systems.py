"""The choice that the `system` parameter makes."""

from spicl_ros.control.first_order_law import FirstOrderLaw
from spicl_ros.control.law import Law
from spicl_ros.control.mechanical_law import MechanicalLaw
from spicl_ros.errors import ConfigError
from spicl_ros.settings.settings import Settings

_ONLY_FOR = {
    "first_order": ("g", "known_dynamics"),
    "mechanical": ("urdf", "robot_description", "driver_compensates_gravity", "learn_from"),
}


def make_law(settings: Settings) -> Law:
    for system, names in _ONLY_FOR.items():
        for name in names:
            if system != settings["system"] and settings[name] != settings.table[name].default:
                raise ConfigError(f"{name}: is for system: {system}, not {settings['system']}")
    return MechanicalLaw(settings) if settings["system"] == "mechanical" else FirstOrderLaw(settings)
