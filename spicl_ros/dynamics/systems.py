"""The equations that the `system` parameter chooses."""

from spicl_ros.dynamics.first_order import FirstOrder
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.dynamics.vehicles.equations import Vehicle
from spicl_ros.errors import ConfigError
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.vehicle import is_vehicle

_ONLY_FOR = {
    "first_order": ("g", "known_dynamics"),
    "mechanical": (
        "urdf",
        "robot_description",
        "driver_compensates_gravity",
        "learn_from",
        "shared_motors",
        "known_payload",
        "limits.external_effort",
    ),
}


def make_equations(settings: Settings) -> FirstOrder | Mechanical:
    """Refuses a parameter of the other system, which would silently do nothing."""
    for system, names in _ONLY_FOR.items():
        for name in names:
            if system != settings["system"] and settings[name] != settings.table[name].default:
                raise ConfigError(f"{name}: is for system: {system}, not {settings['system']}")
    if is_vehicle(settings):
        return Vehicle(settings)
    return Mechanical(settings) if settings["system"] == "mechanical" else FirstOrder(settings)
