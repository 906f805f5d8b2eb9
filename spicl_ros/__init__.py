"""Adaptive control that finds the few terms of a machine's equations of motion (SP-ICL)."""

from spicl_ros.control.controller import Controller
from spicl_ros.errors import ConfigError, SpiclError
from spicl_ros.model.model import Model
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.trajectory import Trajectory
from spicl_ros.safety.states.state import State

__all__ = ["ConfigError", "Controller", "Model", "Setpoint", "SpiclError", "State", "Trajectory"]
