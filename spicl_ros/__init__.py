"""Adaptive control that finds the few terms of a machine's equations of motion (SP-ICL)."""

from spicl_ros.control.controller import Controller
from spicl_ros.control.signals import Setpoint, State
from spicl_ros.errors import ConfigError, SpiclError
from spicl_ros.model.model import Model
from spicl_ros.motion.trajectory import Trajectory

__all__ = ["ConfigError", "Controller", "Model", "Setpoint", "SpiclError", "State", "Trajectory"]
