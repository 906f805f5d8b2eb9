"""A vehicle's velocities as a first-order system, from the little that its builder knows."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.first_order import FirstOrder
from spicl_ros.errors import ConfigError
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.vehicle import sends_twists


class Vehicle(FirstOrder):
    """v̇ = Y(v)θ + u/inertia for efforts, and v̇ = Y(v)θ + (u − v)/response_time for twists."""

    def __init__(self, settings: Settings) -> None:
        drag = [f"abs({axis})*{axis}" for axis in settings.joints()]
        terms = [*drag * (settings["library.degree"] >= 0), *settings["library.terms"]]
        given = _speed_loop(settings) if sends_twists(settings) else _thrust(settings)
        super().__init__(Settings(settings.node, {**settings, **given, "library.terms": terms}))


def _speed_loop(settings: Settings) -> dict[str, object]:
    for name in ("inertia", "g", "known_dynamics"):
        if settings[name] != settings.table[name].default:
            raise ConfigError(f"{name}: a base that takes twists needs only response_time")
    axes = settings.joints()
    rates = 1.0 / settings.vector("response_time", len(axes))
    known = [f"-{rate!r}*{axis}" for rate, axis in zip(rates.tolist(), axes, strict=True)]
    return {"g": _diagonal(rates), "known_dynamics": known}


def _thrust(settings: Settings) -> dict[str, object]:
    inertia = settings.vector("inertia", len(settings.joints()))
    if settings["response_time"] != settings.table["response_time"].default:
        raise ConfigError("response_time: is for command_message: twist or twist_stamped")
    if settings["g"]:
        if inertia.any():
            raise ConfigError("inertia: takes the place of g; keep one of them")
        return {}
    if len(settings.inputs()) != len(inertia):
        raise ConfigError("g: is needed, to say what each of the inputs does to each axis")
    if not (inertia >= 1e-9).all():
        raise ConfigError(
            "inertia: needs the vehicle's rough mass or moment of inertia for each of "
            + ", ".join(settings.joints())
        )
    return {"g": _diagonal(1.0 / inertia)}


def _diagonal(entries: Array) -> list[str]:
    return [repr(entry) for entry in np.diag(entries).ravel().tolist()]
