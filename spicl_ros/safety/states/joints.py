"""An arm's states: checked, made continuous, and timed."""

from collections.abc import Callable

import numpy as np

from spicl_ros.arrays import Floats
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.safety.states.cadence import Cadence
from spicl_ros.safety.states.encoders import Encoders
from spicl_ros.safety.states.jumps import JumpFilter
from spicl_ros.safety.states.other_joints import OtherJoints
from spicl_ros.safety.states.state import Measurement, State, as_floats, is_sane
from spicl_ros.safety.states.velocity_lag import VelocityLag


class ArmReader:
    """`place` is given the positions of the joints that are not controlled, as they change.

    `burst_seconds` is the mean spacing of states that come in bursts, or 0.
    """

    def __init__(
        self, arm: Mechanical, reads_effort: bool, place: Callable[[Floats], None]
    ) -> None:
        size, urdf = len(arm.joints), arm.urdf
        self._size, self.reads_effort = size, reads_effort
        is_rotary = urdf.is_rotary if urdf else np.ones(size, dtype=bool)
        self.wraps = urdf.is_continuous.copy() if urdf else np.zeros(size, dtype=bool)
        self.encoders, self.cadence = Encoders(is_rotary, self.wraps), Cadence()
        self.jumps = JumpFilter(urdf.speed, is_rotary) if urdf else None
        self._others: OtherJoints | None = None
        if urdf and arm.body and urdf.others:
            self._others = OtherJoints(
                urdf.others, arm.body.quiet_speeds, place, arm.weighty_others
            )
        self.other_joints = self._others.names if self._others else ()
        self._tachometer, self.burst_seconds = VelocityLag(), 0.0

    def read(self, state: State) -> Measurement | None:
        position = as_floats(state.position, self._size, "the state's position")
        velocity = self._optional(state.velocity, "the state's velocity")
        effort = self._optional(state.effort, "the state's effort") if self.reads_effort else []
        return Measurement(position, velocity, effort) if is_sane(position) else None

    def complete(self, measured: Measurement, state: State) -> None:
        if self._others is not None:
            self._others.take(state.others, measured.elapsed)
            measured.is_shaken = self._others.is_shaking
        elapsed = None
        if measured.follows:
            self.cadence.add(measured.elapsed)
            self.burst_seconds = self.cadence.mean * self.cadence.has_bursts
            elapsed = self.burst_seconds or measured.elapsed
        position, velocity = self.encoders.read(measured.position, measured.velocity, elapsed)
        self._tachometer.add(position, velocity, elapsed)
        measured.position, measured.velocity = position, velocity

    @property
    def lag(self) -> float:
        """The seconds by which the velocities are behind the positions."""
        return self.encoders.lag or self._tachometer.lag

    @property
    def warnings(self) -> list[str]:
        found = [self._others.warning] if self._others else []
        if self.cadence.has_bursts:
            found.append("the states come in bursts: does the driver stamp them on arrival?")
        if self.encoders.has_false_zeros:
            found.append("the states' velocities are 0 while the joints move, and are estimated")
        return found

    def _optional(self, values: object, name: str) -> Floats:
        """Drivers leave out, or fill with NaN, what they do not measure."""
        if values is None or (hasattr(values, "__len__") and not len(values)):
            return []
        floats = as_floats(values, self._size, name)
        return floats if is_sane(floats) else []
