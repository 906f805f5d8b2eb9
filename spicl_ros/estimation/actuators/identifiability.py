"""The test of which gains and delays the motion makes identifiable, apart from the terms."""

from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.estimation.actuators.actuation import LEAST_GAIN, MOST_GAIN, Actuation
from spicl_ros.estimation.excitation import SMALLEST_OWN_PART
from spicl_ros.estimation.layout import Layout
from spicl_ros.estimation.least_squares.sums import Sums
from spicl_ros.estimation.linear import RIDGE, invert, unit_diagonal

_OWN_SHARE_OF_MOTION = 0.02
"""Tracking errors alone leave a smaller share, on a reference that does not excite the gain."""

_WINDOWS_PER_COLUMN = 3.0
"""With fewer, the terms fit the noise too, and a gain seems to stand clear by chance."""

_CLEAR_OF_RESIDUAL = 4.0
"""With this many times the residual's energy, a gain is biased by a fifth at most."""

_CLEAR_OF_NOISE = 16.0
"""A command's rate must keep this many times the noise's energy as its own part.

Terms that cancel more of that rate would serve to fit the noise.
"""


class Identifiable(NamedTuple):
    gain: Mask
    delay: Mask

    @classmethod
    def nothing(cls, inputs: int) -> "Identifiable":
        return cls(*np.zeros((2, inputs), dtype=bool))


class Evidence(NamedTuple):
    """The Gram matrices of [Y, U] and of its noise, over so many `windows`.

    motions: the energy of the motion that each input drives.
    share: of the windows, those that speak of the present actuators.
    """

    gram: Array
    rough: Array
    motions: Array
    windows: float
    share: float

    @classmethod
    def of(
        cls, sums: Sums, layout: Layout, actuation: Actuation, weights: Array, seconds: float
    ) -> "Evidence":
        is_command = np.zeros(layout.size)
        is_command[actuation.places[:, 0]] = 1.0
        # The target is the motion less the commands. Inputs share an equation's by their size.
        moved = layout.residual_weights(-is_command)
        sizes = np.einsum("nkk->nk", sums.grams)[:, :-1] * moved[:, :-1]
        shares = sizes / (sizes.sum(axis=1, keepdims=True) + 1e-200)
        motions = layout.total(shares * (weights * sums.residuals(moved))[:, None])
        return cls(
            layout.gram(sums.grams, weights),
            layout.gram(sums.rough, weights),
            motions[actuation.places[:, 0]],
            sums.counts.max(),
            min(seconds / sums.seconds, 1.0),
        )


def find_identifiable(
    actuation: Actuation, evidence: Evidence, theta: Array, chosen: Mask
) -> Identifiable:
    """A command's *own part* is what the `chosen` terms and any one more cannot mimic.

    Feedback answers a push or noise with a command that moves nothing, which looks like a weak or
    late actuator. So a gain is identifiable only if its own part causes a motion that stands clear
    of the residual. A delay is identifiable if the gain is, and the command's rate has an own part
    beyond noise.
    """
    inputs, size = len(actuation.places), len(theta)
    terms = np.delete(np.arange(size), actuation.columns)
    if evidence.windows < _WINDOWS_PER_COLUMN * (np.count_nonzero(chosen[terms]) / inputs + 3):
        return Identifiable.nothing(inputs)
    basis = np.zeros((2 * inputs + len(terms) + 1, size + 1))
    basis[: 2 * inputs, :-1] = actuation.directions(theta).reshape(-1, size)
    basis[2 * inputs + np.arange(len(terms)), terms] = 1.0
    basis[-1, actuation.columns], basis[-1, -1] = -theta[actuation.columns], 1.0
    scaled, sizes = unit_diagonal(basis @ evidence.gram @ basis.T)

    inside = np.append(np.ones(2 * inputs, dtype=bool), chosen[terms])
    rows = scaled[:-1][inside]
    inverse = invert(rows[:, :-1][:, inside])
    fits = inverse @ rows
    left = scaled.diagonal() - np.einsum("sk,sk->k", rows, fits)
    variances = np.abs(inverse.diagonal()[: 2 * inputs])
    by_one_more = fits[: 2 * inputs, :-1][:, ~inside] ** 2 / np.maximum(left[:-1][~inside], RIDGE)
    own_shares = 1.0 / (variances + by_one_more.max(axis=1, initial=0.0))

    ratios = 1.0 + fits[:inputs, -1] / sizes[:inputs]
    gains, commanded = ratios * actuation.gains(theta), (ratios * sizes[:inputs]) ** 2
    least = evidence.share * np.maximum(
        _OWN_SHARE_OF_MOTION * evidence.motions, _CLEAR_OF_RESIDUAL * left[-1]
    )
    has_gain = (
        (own_shares[:inputs] * commanded > least) & (gains >= LEAST_GAIN) & (gains <= MOST_GAIN)
    )

    # Only roughness that the residual shares is noise. A step in the command is not.
    own_rates = (inverse[inputs : 2 * inputs] / sizes[inside]) @ basis[:-1][inside]
    residual = basis[-1] - (fits[:, -1] / sizes[inside]) @ basis[:-1][inside]
    roughness = evidence.rough @ residual
    noise = (own_rates @ roughness) ** 2 / (abs(residual @ roughness) + 1e-200)
    is_clear = variances[inputs:] > _CLEAR_OF_NOISE * noise
    return Identifiable(has_gain, has_gain & is_clear & (own_shares[inputs:] > SMALLEST_OWN_PART))
