"""A node's parameters as rqt_reconfigure sees them."""

import math
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.parameter import Parameter as RosParameter

from spicl_ros.settings.parameter import Parameter
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.sliders import STEPS, slider_span
from spicl_ros.settings.table import PLANT
from spicl_ros.settings.vehicle import is_vehicle, sends_twists

_FARTHEST_POSITION = 2**31 - 1
"""Of a Qt slider. The panel crashes on a value that is more steps from 0."""

_FOR_ARMS_AND_VEHICLES = ("offset_rate", "stiction_speed", "limits.acceleration", "inertia")
_FOR_TRAJECTORIES = ("constraints.trajectory", "constraints.goal", "constraints.goal_time")
_FOR_EFFORTS = ("inputs", "inertia", "g", "known_dynamics")


class Row:
    """One parameter, with what any panel that is open may have made of it.

    A panel chooses a row's editor once, and crashes on news of a value that does not suit it.
    """

    def __init__(self, parameter: Parameter, value: Any) -> None:
        self._parameter = parameter
        self._span: tuple[float, float] | None = None
        self._finest_step = math.inf
        self._types: set[type] = set()
        self.take(value)

    def take(self, value: Any) -> None:
        # An empty list has no type in ROS, and one parameter without a type blanks the panel.
        self._value: Any = (list(value) or "") if isinstance(value, tuple) else value
        self._types.add(type(self._value))
        span = self._span
        if not (span and isinstance(value, float) and span[0] <= value <= span[1]):
            self._span = slider_span(self._parameter, value)
        if self._span:
            self._finest_step = min(self._finest_step, (self._span[1] - self._span[0]) / STEPS)

    @property
    def suits_open_panels(self) -> bool:
        position = abs(self._value) / self._finest_step if self._span else 0.0
        return len(self._types) == 1 and position < _FARTHEST_POSITION

    @property
    def value(self) -> Any:
        return RosParameter(self._parameter.name, value=self._value)

    @property
    def descriptor(self) -> Any:
        parameter = self._parameter
        descriptor = ParameterDescriptor(
            name=parameter.name,
            type=self.value.type_.value,
            description=parameter.description + (f" [{parameter.unit}]" if parameter.unit else ""),
            additional_constraints=parameter.allowed,
            read_only=not parameter.live,
            dynamic_typing=True,
        )
        if self._span:
            low, high = self._span
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
        return descriptor


def listed(settings: Settings) -> list[str]:
    """The names to show: those that this kind of machine has a use for."""
    table, is_arm = settings.table, settings["system"] == "mechanical"
    hidden = [] if is_arm else [name for name in table if table[name].is_for_arms]
    if is_vehicle(settings):
        hidden += [*_FOR_TRAJECTORIES, "amplitude"]
        if settings.node != PLANT:
            hidden += _FOR_EFFORTS if sends_twists(settings) else ["response_time"]
    else:
        hidden += [name for name in table if table[name].description.startswith("Vehicle:")]
        hidden += [] if is_arm else _FOR_ARMS_AND_VEHICLES
    return [name for name in table if name not in hidden]
