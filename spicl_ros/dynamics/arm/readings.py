"""An arm's batches, as the readings from which the factors of its currents are found."""

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.dynamics.arm.possible import SCALE
from spicl_ros.dynamics.arm.rigid_body import INERTIAL_PARAMETERS
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.estimation.current_factors.readings import Reading
from spicl_ros.estimation.windows.window import Batch
from spicl_ros.model.model import PAYLOAD

_WINDOW_SECONDS = 0.09
_HEAVIEST_IF_UNLIMITED = 30.0


class Reader:
    """Joins batches into windows that do not overlap. The arm must have a URDF."""

    def __init__(self, arm: Mechanical) -> None:
        assert arm.body is not None and arm.largest_payload is not None
        labels = dict(enumerate(arm.body.labels, arm.terms.layout.own))
        part = [(PAYLOAD, name) for name in INERTIAL_PARAMETERS[:4]]
        self._part = [column for column, label in labels.items() if label in part]
        self._links = [column for column, (_, name) in labels.items() if name.endswith(f".{SCALE}")]
        self.has_mass = part[0] in labels.values()
        heaviest = arm.largest_payload.mass
        self.heaviest = heaviest if heaviest < 1e6 else _HEAVIEST_IF_UNLIMITED
        self._batches: list[Batch] = []
        self._scales = np.ones(len(arm.joints))

    def add(self, batch: Batch, scales: Array) -> tuple[Reading, float] | None:
        """A full window and its length. The batch's efforts were multiplied by `scales`."""
        earlier = self._batches if np.array_equal(scales, self._scales) else []
        batches, self._scales = [*earlier, batch], scales
        seconds = float(sum(each.durations.sum() for each in batches))
        self._batches = batches if seconds < _WINDOW_SECONDS else []
        if self._batches:
            return None
        means = np.vstack([each.increments for each in batches]).sum(axis=0) / seconds
        context = np.vstack([c for each in batches if (c := each.context) is not None])
        usable = ~np.any([d for each in batches if (d := each.doubtful) is not None], axis=0)
        reading = self.of_window(means, context.sum(axis=0) / seconds, usable)
        return reading._replace(value=reading.value / scales), seconds

    def of_window(self, means: Array, context: Array, usable: Mask) -> Reading:
        _, v, a, _, nominal = context.T
        value, part, links = means[:, -1] + nominal, means[:, self._part], means[:, self._links]
        return Reading(value, v, a, nominal, part, links, usable)
