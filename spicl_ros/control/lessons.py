"""What a mechanical law's samples teach."""

from collections.abc import Generator

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.mechanical import Mechanical
from spicl_ros.control.strides import Strider
from spicl_ros.learning.estimator import Drive
from spicl_ros.learning.window import Batch


class Lessons:
    """A sample is [t, q, v, −s, lag of v, measured effort if it is read, command]."""

    def __init__(self, equations: Mechanical, reads_effort: bool) -> None:
        self._equations, self._reads_effort = equations, reads_effort
        self._size = len(equations.joints)
        self._strider = Strider()
        self._gravity_evidence = 0.0

    def restart(self) -> None:
        self._strider.restart()

    def batch(self, samples: Array) -> Generator[None, None, Batch | None]:
        size, lacks_gravity = self._size, self._equations.leaves_out_gravity
        efforts, positions = samples[:-1, -size:], samples[:, 1 : size + 1]
        if self._reads_effort:
            measured = samples[:, -2 * size : -size]
            commands, efforts = efforts, 0.5 * (measured[1:] + measured[:-1])
            if lacks_gravity:
                lacks_gravity = not self._includes_gravity(positions[-1], efforts - commands)
        velocities = None if samples[:, 3 * size + 1].any() else samples[:, size + 1 : 2 * size + 1]
        strides = self._strider.add(
            samples[1:, 0] - samples[:-1, 0], positions, velocities, efforts
        )
        yield
        if strides is None:
            return None
        return (yield from self._equations.batch(strides, lacks_gravity))

    def drive(self, samples: Array, regressor: Array, damping: Array) -> Drive:
        """−∫Yᵀs dt, with this Y throughout."""
        size, layout = self._size, self._equations.terms.layout
        slip = (samples[1:, 0] - samples[:-1, 0]) @ samples[1:, 2 * size + 1 : 3 * size + 1]
        return Drive(
            layout.total(regressor * slip[:, None]),
            layout.total(regressor**2 / damping[:, None]),
            float(samples[-1, 0] - samples[0, 0]),
        )

    def _includes_gravity(self, position: Array, beyond_commands: Array) -> bool:
        """Whether the measured effort has been nearer to command + gravity than to the command."""
        if (body := self._equations.body) is None:
            return False
        gravity = body.gravity(position)
        evidence = float(gravity @ (beyond_commands.mean(axis=0) - gravity / 2.0))
        self._gravity_evidence += evidence if np.isfinite(evidence) else 0.0
        return self._gravity_evidence > 0.0
