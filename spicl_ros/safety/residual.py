"""The effort that an arm's model lacks, and how much it may be expected to lack."""

from functools import cached_property

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.dynamics.inverse_dynamics import InverseDynamics, Motion
from spicl_ros.estimation.assessment import Estimate
from spicl_ros.estimation.kalman.gaussian import Innovation

_SIGNIFICANT = 3.0
"""Times the χ² that the joints usually have, and that of three more. Chance seldom gives it."""

_ROUGHER = 3.0
"""Times a window's deviation. The residual is a shorter mean, and has more of the noise."""

_LATE_SHARE = 0.3
"""Of the change in the command. Nobody knows to 10 ms when a command begins to act."""

_FRICTION_MARGIN = 2.0
"""Deviations, by which a joint's friction may pass the model's."""


class Residual:
    """The momentum residual over a few hundredths of a second, at the measured `motion`.

    `beyond_urdf` is the effort that acted, less the URDF's. `error` is what the learned terms
    leave of that, and has the covariance Y·P·Yᵀ plus the noise. A joint that `sticks` counts as
    standing still, and may hide any effort up to its friction. Most figures are seldom needed, and
    so are found only when asked for.
    """

    def __init__(
        self,
        model: InverseDynamics,
        estimate: Estimate,
        motion: Motion,
        sticks: Mask,
        efforts: tuple[Array, Array],
    ) -> None:
        """`efforts` are the mean of what acted, and how much that changed meanwhile."""
        self._model, self._estimate, self.motion, self.sticks = model, estimate, motion, sticks
        self._acted, self._change = efforts
        self.beyond_urdf: Array = self._acted - model.known(*motion)
        self.error: Array = self.beyond_urdf - model.learned(*motion)

    @cached_property
    def external(self) -> Array:
        """What the surroundings must at least exert on each joint. Positive pushes it forwards."""
        with np.errstate(all="ignore"):
            effort = self._model.through_gears(-self.error, *self.motion)
            least = np.sign(effort) * np.maximum(np.abs(effort) - self.sticks * self._friction, 0.0)
        return np.nan_to_num(least, posinf=0.0, neginf=0.0)

    @cached_property
    def regressor(self) -> Array:
        """Y, shape (n, p)."""
        return self._model.dense(self._model.regressor(*self.motion))

    @cached_property
    def most_friction(self) -> Array:
        """What may keep each joint from setting off."""
        return self._friction + _FRICTION_MARGIN * np.sqrt(self._friction_variances)

    @cached_property
    def noise(self) -> Array:
        """The variances that `error` would have with an exact θ."""
        hidden = self.sticks * (self._friction**2 + self._friction_variances) / 3.0
        return _ROUGHER**2 * self._estimate.noise + (_LATE_SHARE * self._change) ** 2 + hidden

    @cached_property
    def is_significant(self) -> bool:
        """Whether neither chance nor a possible error of the model explains it."""
        return self._explanation[1] > _SIGNIFICANT * (len(self.error) + 3)

    @property
    def likeliest_theta(self) -> Array:
        """θ, given this residual too. A load that is not weighed yet is then in it."""
        return self._explanation[0]

    @cached_property
    def _friction(self) -> Array:
        return self._model.stiction(self.motion[0])

    @cached_property
    def _friction_variances(self) -> Array:
        if (belief := self._estimate.belief) is None:
            return np.zeros(len(self.error))
        rows = self._model.stiction_regressor(self.motion[0], self._acted)
        return np.abs((rows.dot(belief.covariance) * rows).sum(axis=1))

    @cached_property
    def _explanation(self) -> tuple[Array, float]:
        """The likeliest θ, and the χ²."""
        theta, belief, mass = *self._estimate[:2], self._model.mass_place
        if belief is None or not np.isfinite(self.error + self.noise).all():
            return theta, float(np.nansum(self.error**2 / (self.noise + 1e-100)))
        found = Innovation(
            belief, self.regressor, self.error - self.regressor.dot(belief.mean - theta), self.noise
        )
        belief, distance = found.posterior(), found.distance
        if mass is not None and belief.mean[mass] < 0.0:
            distance += (belief.mean[mass] / belief.deviation(mass)) ** 2
            belief = belief.given(np.array([mass]), 0.0)
        return belief.mean, distance
