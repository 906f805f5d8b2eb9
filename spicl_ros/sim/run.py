"""The record of a closed-loop run."""

from dataclasses import dataclass

from spicl_ros.arrays import Array
from spicl_ros.model.model import Model


@dataclass(frozen=True)
class Run:
    """Signals at every kept sample, θ̂ less often, and the model at the end.

    times: (samples,) seconds from the start.
    measured, desired: (samples, n) positions.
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
    desired: Array
    commands: Array
    theta_times: Array
    thetas: Array
    model: Model
    condition: str
    fault: str
