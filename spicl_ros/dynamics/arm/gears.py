"""The terms of a joint that grow with the load which it passes on."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.terms import Terms

GAIN, GEAR_FRICTION = "load", "abs(load)*sign(v)"

_SPEED, _GIVEN_LOAD, _URDF_EFFORT = 1, 3, 4
"""Places in a window's context, which holds the means of q, v, a, `load` and the URDF's effort."""


class Gears:
    """The estimator's `LoadTerms`. The first `rigid` shared terms are the payload's and links'."""

    def __init__(self, terms: Terms, rigid: int) -> None:
        self._rigid = slice(terms.layout.own, terms.layout.own + rigid)
        self._gain, self._friction = map(terms.library.index, (GAIN, GEAR_FRICTION))

    def reload(self, pairs: Array, context: Array, coefficients: Array) -> tuple[Array, Array]:
        pairs, context, rigid = pairs.copy(), context.copy(), self._rigid
        load = context[..., _URDF_EFFORT] + pairs[..., rigid].dot(coefficients[0, rigid])
        if self._gain is not None:
            pairs[..., self._gain] = load
        if self._friction is not None:
            growth = np.abs(load) - np.abs(context[..., _GIVEN_LOAD])
            pairs[..., self._friction] += np.sign(context[..., _SPEED]) * growth
        context[..., _GIVEN_LOAD] = load
        return pairs, context

    def linearise(self, pairs: Array, context: Array, coefficients: Array) -> tuple[Array, Array]:
        pairs, context = self.reload(pairs, context, coefficients)
        regressor = pairs[..., :-1]
        errors = pairs[..., -1] - (regressor * coefficients).sum(axis=-1)
        slope = np.ones(errors.shape)
        if self._gain is not None:
            slope += coefficients[:, self._gain]
        if self._friction is not None:
            lifts = np.sign(context[..., _SPEED] * context[..., _GIVEN_LOAD])
            slope += coefficients[:, self._friction] * lifts
        regressor[..., self._rigid] *= slope[..., None]
        return regressor, errors
