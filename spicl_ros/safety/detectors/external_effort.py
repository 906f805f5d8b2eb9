"""An outside effort that is too large: a collision, or one past limits.external_effort."""

from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.safety.detectors.detector import PLAY, Observation
from spicl_ros.safety.fault import Fault
from spicl_ros.settings.settings import Settings

_COLLISION = 0.35
"""Of a joint's rated effort. A firm push or a lost part gives less."""


class ExternalEffortLimit:
    """Only a significant residual counts. So a young model, or a part that is not weighed yet,
    raises no alarm, and a learned model feels a light touch."""

    def __init__(self, joints: Sequence[str], rated: Array) -> None:
        self._joints, self._collision = joints, _COLLISION * rated

    def tune(self, settings: Settings) -> None:
        given = settings.vector("limits.external_effort", len(self._joints))
        self._given = np.where(given > 0.0, given, np.inf)
        self._least = np.minimum(self._given, self._collision)
        self._is_limited, self._is_frozen = given.any(), not settings["learn"]

    def restart(self) -> None:
        pass

    def check(self, now: Observation) -> None:
        if (residual := now.residual) is None:
            return
        # No collision leaves the arm on its track. Half, since the gears may hide a part.
        is_on_track = not self._is_limited and max(map(abs, now.error)) < PLAY
        if is_on_track or not (np.abs(residual.error) > 0.5 * self._least).any():
            return
        effort = residual.external
        joint = int((np.abs(effort) / self._given).argmax())
        # A model that is frozen is taken at its word.
        if abs(effort[joint]) > self._given[joint] and (self._is_frozen or residual.is_significant):
            raise Fault(
                f"the external effort on {self._joints[joint]}, {effort[joint]:.3g}, "
                f"is past limits.external_effort, {self._given[joint]:g}",
                load=0.0,
            )
        joint = int((np.abs(effort) / self._collision).argmax())
        if abs(effort[joint]) > self._collision[joint] and residual.is_significant:
            raise Fault(
                f"{self._joints[joint]} is blocked, or met a collision or a sudden load: it bears "
                f"an effort of {abs(effort[joint]):.3g} from outside",
                load=0.0,
            )
