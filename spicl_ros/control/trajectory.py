"""`Trajectory` at the path where programs import it."""

from spicl_ros.motion.trajectory import Trajectory

__all__ = ["Trajectory"]
