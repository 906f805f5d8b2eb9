"""limits.tracking_error."""

import operator

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.safety.detectors.detector import Observation
from spicl_ros.safety.fault import Fault
from spicl_ros.settings.settings import Settings


class TrackingErrorLimit:
    def __init__(self, settings: Settings) -> None:
        self._joints = settings.joints()
        self.tune(settings)

    def tune(self, settings: Settings) -> None:
        given = settings.vector("limits.tracking_error", len(self._joints))
        self.limits: Array = np.where(given > 0.0, given, np.inf)
        self._limits = self.limits.tolist() if given.any() else []

    def restart(self) -> None:
        pass

    def check(self, now: Observation) -> None:
        if any(map(operator.gt, map(abs, now.error), self._limits)):
            worst = int((np.abs(now.error) / self.limits).argmax())
            raise Fault(
                f"the tracking error of {self._joints[worst]}, {now.error[worst]:.3g}, "
                f"is past limits.tracking_error, {self.limits[worst]:g}"
            )
