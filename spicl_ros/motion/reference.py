"""The setpoint of each step: from a trajectory, or for a vehicle from `cmd_vel`."""

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.motion.follower import Follower
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.trajectory import Bounds
from spicl_ros.motion.velocity_smoother import VelocitySmoother
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.vehicle import is_vehicle


class ReferenceGenerator:
    """Only a vehicle has a `smoother`."""

    def __init__(self, settings: Settings, bounds: Bounds, acceleration: Array | None) -> None:
        self.follower = Follower(settings.joints(), bounds, acceleration)
        self.smoother = VelocitySmoother(settings) if is_vehicle(settings) else None

    def tune(self, settings: Settings, acceleration: Array | None) -> None:
        self.follower.tune(acceleration)
        if self.smoother is not None:
            self.smoother.tune(settings)

    def start(self, t: float, position: Floats, error_limit: Array) -> None:
        """Set off from where the machine is."""
        self.follower.start(t, position, error_limit)
        if self.smoother is not None:
            self.smoother.start(position)

    def advance(self, t: float, elapsed: float, position: Floats) -> Setpoint:
        if self.smoother is None:
            return self.follower.advance(t, elapsed)
        return self.smoother.advance(t, elapsed, position)

    def note(self, setpoint: Setpoint) -> None:
        """The caller gave its own setpoint, from which whatever comes next must start."""
        self.follower.note(setpoint)
        if self.smoother is not None:
            self.smoother.start(np.ravel(setpoint.position).astype(float).tolist())

    def shift(self, seconds: float) -> None:
        """Move with a clock that jumped."""
        if seconds:
            self.follower.shift(seconds)

    def abandon(self) -> None:
        """A vehicle must not take up its last velocity again after a hold."""
        if self.smoother is not None:
            self.smoother.stop()
