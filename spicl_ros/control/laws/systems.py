"""The law that the settings choose, and its hold."""

from spicl_ros.control.laws.first_order import FirstOrderLaw
from spicl_ros.control.laws.law import Law
from spicl_ros.control.laws.mechanical import MechanicalLaw
from spicl_ros.control.vehicles.law import VehicleLaw
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.dynamics.systems import make_equations
from spicl_ros.dynamics.vehicles.equations import Vehicle
from spicl_ros.safety.holds.hold import Hold
from spicl_ros.safety.holds.standstill import Standstill
from spicl_ros.settings.settings import Settings


def make_law(settings: Settings) -> Law:
    equations = make_equations(settings)
    if isinstance(equations, Mechanical):
        return MechanicalLaw(equations, settings)
    if isinstance(equations, Vehicle):
        return VehicleLaw(equations, settings)
    return FirstOrderLaw(equations, settings)


def make_hold(law: Law) -> Hold:
    return Standstill(law) if isinstance(law, VehicleLaw) else Hold(law)
