"""The law that the settings choose."""

from spicl_ros.control.arm.law import MechanicalLaw
from spicl_ros.control.laws.first_order import FirstOrderLaw
from spicl_ros.control.laws.law import ControlLaw
from spicl_ros.control.vehicles.law import VehicleLaw
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.dynamics.systems import make_equations
from spicl_ros.dynamics.vehicles.equations import Vehicle
from spicl_ros.settings.settings import Settings


def make_law(settings: Settings) -> ControlLaw:
    equations = make_equations(settings)
    if isinstance(equations, Mechanical):
        return MechanicalLaw(equations, settings)
    if isinstance(equations, Vehicle):
        return VehicleLaw(equations, settings)
    return FirstOrderLaw(equations, settings)
