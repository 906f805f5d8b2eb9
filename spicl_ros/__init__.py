"""Adaptive control that finds the few terms of a machine's equations of motion (SP-ICL).

What is exported here is public. The rest of the package is private, and may move.
"""

from spicl_ros.control.controller import Controller
from spicl_ros.control.diagnostics import Diagnostics, Level
from spicl_ros.control.modes import Mode
from spicl_ros.control.monitor import Monitor
from spicl_ros.errors import (
    ConfigError,
    ExpressionError,
    LogError,
    MissingExtraError,
    ModelFileError,
    SimulationError,
    SpiclError,
    StateError,
    TrajectoryError,
)
from spicl_ros.model.model import Model
from spicl_ros.model.status import Status
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.trajectory import Trajectory
from spicl_ros.safety.states.state import State

__all__ = [
    "ConfigError",
    "Controller",
    "Diagnostics",
    "ExpressionError",
    "Level",
    "LogError",
    "MissingExtraError",
    "Mode",
    "Model",
    "ModelFileError",
    "Monitor",
    "Setpoint",
    "SimulationError",
    "SpiclError",
    "State",
    "StateError",
    "Status",
    "Trajectory",
    "TrajectoryError",
]
