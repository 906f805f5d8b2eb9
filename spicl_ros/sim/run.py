"""The record of a closed-loop run."""

from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.model.model import Model
from spicl_ros.safety.states.state import State


@dataclass(frozen=True)
class Run:
    """Signals at every kept sample, θ̂ less often, and the model at the end.

    times: (samples,) seconds from the start.
    measured, desired: (samples, n) positions. velocities: the same, if the plant measures them.
    commands: (samples, m), each acting until the next sample.
    theta_times: (snapshots,), and thetas: (snapshots, p), whose columns `labels` names.
    condition: the last line of the diagnostics.
    fault: why the controller ended in a hold, or an empty string.
    """

    joints: tuple[str, ...]
    inputs: tuple[str, ...]
    labels: list[tuple[str, str]]
    times: Array
    measured: Array
    velocities: Array | None
    desired: Array
    commands: Array
    theta_times: Array
    thetas: Array
    model: Model
    condition: str
    fault: str

    @property
    def error_norms(self) -> Array:
        return np.linalg.norm(self.measured - self.desired, axis=1)


def velocities_of(states: list[State]) -> Array | None:
    return None if states[0].velocity is None else np.array([state.velocity for state in states])
