"""The effort that an arm's model lacks, and how much it may be expected to lack."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.dynamics.inverse_dynamics import InverseDynamics, Motion
from spicl_ros.estimation.assessment import Estimate
from spicl_ros.estimation.kalman.gaussian import Innovation

_SIGNIFICANT = 4.0
"""Times the χ² that the joints usually have, and that of three more. Chance seldom gives it."""

_ROUGHER = 3.0
"""Times a window's deviation. The residual is a shorter mean, and has more of the noise."""

_LATE_SHARE = 0.2
"""Of the change in the command. Nobody knows to a few milliseconds when a command acts."""

_FRICTION_MARGIN = 2.0
"""Deviations, by which a joint's friction may pass the model's."""


class Balance(NamedTuple):
    """Means over a few hundredths of a second: the measured motion, and the effort that `acted`.

    A joint that `sticks` counts as standing still. `change` is that of the effort meanwhile.
    """

    motion: Motion
    sticks: Mask
    acted: Array
    change: Array
    estimate: Estimate


class Residual:
    """The momentum residual, which is seldom needed: each figure is found when first asked for."""

    def __init__(self, model: InverseDynamics, find_balance: Callable[[], Balance]) -> None:
        self._model, self._find_balance = model, find_balance

    @cached_property
    def balance(self) -> Balance:
        return self._find_balance()

    @cached_property
    def beyond_urdf(self) -> Array:
        """The effort that acted, less the URDF's."""
        return self.balance.acted - self._model.known(*self.balance.motion)

    @cached_property
    def error(self) -> Array:
        """What the learned terms leave of that. Its covariance is Y·P·Yᵀ plus the `noise`."""
        with np.errstate(all="ignore"):
            return self.beyond_urdf - self._model.learned(*self.balance.motion)

    @cached_property
    def regressor(self) -> Array:
        """Y, shape (n, p)."""
        return self._model.dense(self._model.regressor(*self.balance.motion))

    @cached_property
    def noise(self) -> Array:
        """The variances of `error` with an exact θ. A joint that sticks hides its friction."""
        _, sticks, _, change, estimate = self.balance
        hidden = sticks * (self._friction**2 + self._friction_variances) / 3.0
        return _ROUGHER**2 * estimate.noise + (_LATE_SHARE * change) ** 2 + hidden

    @cached_property
    def external(self) -> Array:
        """What the surroundings must at least exert on each joint. Positive pushes it forwards."""
        with np.errstate(all="ignore"):
            effort = self._model.through_gears(-self.error, *self.balance.motion)
            size = np.maximum(np.abs(effort) - self.balance.sticks * self._friction, 0.0)
        return np.nan_to_num(np.sign(effort) * size, posinf=0.0, neginf=0.0)

    @cached_property
    def most_friction(self) -> Array:
        """What may keep each joint from setting off."""
        return self._friction + _FRICTION_MARGIN * np.sqrt(self._friction_variances)

    @property
    def is_significant(self) -> bool:
        """Whether neither chance nor a possible error of the model explains it."""
        return self._explanation[1] > _SIGNIFICANT * (len(self.error) + 3)

    @property
    def likeliest_change(self) -> Array:
        """Of θ̂, given this residual too. A load that is not weighed yet is then in it."""
        return self._explanation[0] - self.balance.estimate.theta

    @cached_property
    def _friction(self) -> Array:
        return self._model.stiction(self.balance.motion[0])

    @cached_property
    def _friction_variances(self) -> Array:
        if (belief := self.balance.estimate.belief) is None:
            return np.zeros(len(self.error))
        rows = self._model.stiction_regressor(self.balance.motion[0], self.balance.acted)
        return np.abs((rows.dot(belief.covariance) * rows).sum(axis=1))

    @cached_property
    def _explanation(self) -> tuple[Array, float]:
        """The likeliest θ, in which no load has a negative mass, and the χ²."""
        theta, belief, mass = *self.balance.estimate[:2], self._model.mass_place
        if belief is None or not np.isfinite(self.error + self.noise).all():
            return theta, float(np.nansum(self.error**2 / (self.noise + 1e-100)))
        errors = self.error - self.regressor.dot(belief.mean - theta)
        found = Innovation(belief, self.regressor, errors, self.noise)
        belief, distance = found.posterior(), found.distance
        if mass is not None and belief.mean[mass] < 0.0:
            distance += (belief.mean[mass] / belief.deviation(mass)) ** 2
            belief = belief.given(np.array([mass]), 0.0)
        return belief.mean, distance
