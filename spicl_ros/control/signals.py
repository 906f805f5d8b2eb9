"""`State` and `Setpoint` at the path where programs import them."""

from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.safety.states.state import State

__all__ = ["Setpoint", "State"]
