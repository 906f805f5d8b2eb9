"""The commands that were sent, as a function of their delay."""

from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.delay_line import DelayLine
from spicl_ros.estimation.actuators.actuation import Actuation
from spicl_ros.readings import TIME_TOLERANCE


class Acting(NamedTuple):
    """Of m intervals: c₀, c₁ and c₂ (m, inputs, 3), and the commands (m, inputs) as they act."""

    columns: Array
    commands: Array
    is_known: bool


class DelayedCommands:
    """Integrates the commands at the delay found so far and two near it, and lays a parabola
    through those. Windows of any age then share their coefficients, and the latest are exact."""

    def __init__(self, actuation: Actuation, spacing: float) -> None:
        self._actuation, self._spacing = actuation, spacing
        self._line = DelayLine(actuation.longest + spacing)
        self._theta: Array | None = None

    def restart(self) -> None:
        self._line.restart()

    def add(self, durations: Array, commands: Array, theta: Array) -> Acting:
        """Take the next m intervals, and the commands that were held over them."""
        if theta is not self._theta:
            self._aim(theta)
        self._line.add(durations, commands)
        columns = np.einsum("mik,ick->mic", self._line.impulses(self._taps), self._to_columns)
        acting = np.einsum("mic,ic->mi", columns, self._moments) / durations[:, None]
        return Acting(columns, acting, self._line.reach >= self._farthest)

    def _aim(self, theta: Array) -> None:
        delays, spacing = self._actuation.delays(theta), self._spacing
        self._theta, self._moments = theta, theta[self._actuation.places] + [1.0, 0.0, 0.0]
        self._taps = (delays - spacing * (delays >= spacing))[:, None] + spacing * np.arange(3)
        self._to_columns = np.linalg.inv(self._taps[:, :, None] ** np.arange(3))
        self._farthest = float(self._taps.max()) - TIME_TOLERANCE
