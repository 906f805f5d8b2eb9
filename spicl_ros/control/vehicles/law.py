"""The first-order law, for a vehicle."""

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.laws.first_order import FirstOrderLaw
from spicl_ros.dynamics.vehicles.equations import Vehicle
from spicl_ros.safety.states.state import Measurement
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.vehicle import sends_twists


class VehicleLaw(FirstOrderLaw):
    """A base that takes twists is held by a twist of zero."""

    def __init__(self, equations: Vehicle, settings: Settings) -> None:
        self._sends_twists = sends_twists(settings)
        super().__init__(equations, settings)

    def hold(self, measured: Measurement, position: Floats) -> Array:
        return np.zeros(len(position)) if self._sends_twists else super().hold(measured, position)
