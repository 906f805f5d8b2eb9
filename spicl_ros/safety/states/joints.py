"""An arm's states: checked, made continuous, and timed."""

from spicl_ros.arrays import Floats, Mask
from spicl_ros.safety.states.cadence import Cadence
from spicl_ros.safety.states.encoders import Encoders
from spicl_ros.safety.states.state import Measurement, State, as_floats, is_sane
from spicl_ros.safety.states.tachometer import Tachometer


class Joints:
    """`latest` is the last state that was completed."""

    def __init__(self, is_rotary: Mask, wraps: Mask, reads_effort: bool) -> None:
        self._size, self._reads_effort = len(wraps), reads_effort
        self.encoders, self.cadence = Encoders(is_rotary, wraps), Cadence()
        self._tachometer = Tachometer()
        self.latest = Measurement([0.0] * self._size, [0.0] * self._size, [])
        self.burst_seconds = 0.0

    def read(self, state: State) -> Measurement | None:
        position = as_floats(state.position, self._size, "the state's position")
        velocity = self._optional(state.velocity, "the state's velocity")
        effort = self._optional(state.effort, "the state's effort") if self._reads_effort else []
        return Measurement(position, velocity, effort) if is_sane(position) else None

    def complete(self, measured: Measurement, elapsed: float | None) -> Measurement:
        """`cadence` must have been given this interval."""
        if elapsed is not None:
            self.burst_seconds = self.cadence.mean * self.cadence.has_bursts
            elapsed = self.burst_seconds or elapsed
        position, velocity = self.encoders.read(measured.position, measured.velocity, elapsed)
        self._tachometer.add(position, velocity, elapsed)
        self.latest = Measurement(position, velocity, measured.effort)
        return self.latest

    @property
    def lag(self) -> float:
        """The seconds by which the velocities are behind the positions."""
        return self.encoders.lag or self._tachometer.lag

    @property
    def warnings(self) -> list[str]:
        found = []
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
