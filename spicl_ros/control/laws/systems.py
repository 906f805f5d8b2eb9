"""The law that the `system` parameter chooses."""

from spicl_ros.control.laws.first_order import FirstOrderLaw
from spicl_ros.control.laws.law import Law
from spicl_ros.control.laws.mechanical import MechanicalLaw
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.dynamics.systems import make_equations
from spicl_ros.settings.settings import Settings


def make_law(settings: Settings) -> Law:
    equations = make_equations(settings)
    if isinstance(equations, Mechanical):
        return MechanicalLaw(equations, settings)
    return FirstOrderLaw(equations, settings)
