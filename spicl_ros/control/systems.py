"""The choice that the `system` parameter makes."""

from spicl_ros.control.equations import Equations
from spicl_ros.control.first_order import FirstOrder
from spicl_ros.control.first_order_law import FirstOrderLaw
from spicl_ros.control.law import Law
from spicl_ros.control.mechanical import Mechanical
from spicl_ros.control.mechanical_law import MechanicalLaw
from spicl_ros.errors import ConfigError
from spicl_ros.settings.settings import Settings

_ONLY_FOR = {
    "first_order": ("g", "known_dynamics"),
    "mechanical": ("urdf", "robot_description", "driver_compensates_gravity", "learn_from"),
}


def make_law(settings: Settings) -> Law:
    return MechanicalLaw(settings) if _is_mechanical(settings) else FirstOrderLaw(settings)


def make_equations(settings: Settings) -> Equations:
    return Mechanical(settings) if _is_mechanical(settings) else FirstOrder(settings)


def _is_mechanical(settings: Settings) -> bool:
    """Refuses a parameter of the other system, which would silently do nothing."""
    for system, names in _ONLY_FOR.items():
        for name in names:
            if system != settings["system"] and settings[name] != settings.table[name].default:
                raise ConfigError(f"{name}: is for system: {system}, not {settings['system']}")
    return settings["system"] == "mechanical"
