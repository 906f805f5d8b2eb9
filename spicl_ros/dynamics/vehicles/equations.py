"""A vehicle's velocities as a first-order system, from the little that its builder knows."""

from dataclasses import replace

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.actuators.delayed_commands import Acting
from spicl_ros.dynamics.first_order import FirstOrder
from spicl_ros.errors import ConfigError
from spicl_ros.estimation.windows.window import Batch
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.vehicle import sends_twists

_PRICE_OF_A_STRANGER = 2.0
"""Of a term that is neither an axis's own drag nor a product of two others. Going forwards, vx² is
the same as abs(vx)*vx, and would push in reverse."""


class Vehicle(FirstOrder):
    """v̇ = Y(v)θ + u/inertia for efforts, and v̇ = Y(v)θ + (u − v)/response_time for twists.

    A base's input is thus u − v, and its gain corrects the response time alone: whatever that gain
    is, an empty model passes a steady setpoint on as it is.

    `sticks` says of each axis whether the library has dry friction for it.
    """

    def __init__(self, settings: Settings) -> None:
        axes, self.takes_twists = settings.joints(), sends_twists(settings)
        forms = ["abs({0})*{0}", *["sign({0})"] * self.takes_twists]
        usual = [form.format(axis) for form in forms for axis in axes]
        terms = [*usual * (settings["library.degree"] >= 0), *settings["library.terms"]]
        g = _speed_loop(settings) if self.takes_twists else _thrust(settings)
        super().__init__(Settings(settings.node, {**settings, "g": g, "library.terms": terms}))
        index = self.terms.library.index
        self.sticks = np.array([index(f"sign({axis})") is not None for axis in axes])

        prices = self.problem.prices.copy()
        strangers = [*axes, *(f"{axis}^2" for axis in axes), *usual]
        for row, axis in enumerate(axes):
            own = [axis, *(form.format(axis) for form in forms)]
            for term in strangers:
                if term not in own and (place := index(term)) is not None:
                    prices[row * self.terms.layout.own + place] *= _PRICE_OF_A_STRANGER
        self.problem = replace(self.problem, prices=prices)

    def batch(
        self,
        durations: Array,
        states: Array,
        sent: Array | Acting,
        moving: bool,
        is_held: bool = True,
    ) -> Batch:
        if self.takes_twists:
            speeds = 0.5 * (states[1:] + states[:-1])
            if isinstance(sent, Acting):
                columns = sent.columns.copy()
                columns[..., 0] -= durations[:, None] * speeds
                sent = sent._replace(columns=columns, commands=sent.commands - speeds)
            else:
                sent = sent - speeds
        return super().batch(durations, states, sent, moving, is_held)


def _speed_loop(settings: Settings) -> list[str]:
    for name in ("inertia", "g"):
        if settings[name] != settings.table[name].default:
            raise ConfigError(f"{name}: a base that takes twists needs only response_time")
    return _diagonal(1.0 / settings.vector("response_time", len(settings.joints())))


def _thrust(settings: Settings) -> list[str]:
    inertia = settings.vector("inertia", len(settings.joints()))
    if settings["response_time"] != settings.table["response_time"].default:
        raise ConfigError("response_time: is for command_message: twist or twist_stamped")
    if settings["g"]:
        if inertia.any():
            raise ConfigError("inertia: takes the place of g; keep one of them")
        return list(settings["g"])
    if len(settings.inputs()) != len(inertia):
        raise ConfigError("g: is needed, to say what each of the inputs does to each axis")
    if not (inertia >= 1e-9).all():
        raise ConfigError(
            "inertia: needs the vehicle's rough mass or moment of inertia for each of "
            + ", ".join(settings.joints())
        )
    return _diagonal(1.0 / inertia)


def _diagonal(entries: Array) -> list[str]:
    return [repr(entry) for entry in np.diag(entries).ravel().tolist()]
