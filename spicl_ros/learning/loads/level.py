"""The level of all loads. Their differences are well determined, and it is not."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.learning.loads.episodes import Episode

_PLAUSIBLE_DEVIATIONS, _PLAUSIBLE_SHARE = 4.0, 0.1
"""A stated mass that is farther from the weighed one is a slip, or is of a part long put down."""

_EMPTY_ODDS = 1.0
"""For each load so far, that the lightest was none at all. Parts are put down, too."""

_LEAST_SHRINKAGE = 0.9
"""Of a variance. A belief that only moves the mean must still be written as a measurement."""


def is_implausible(known: float, mean: float, variance: float) -> bool:
    """Of a stated mass, against the weighed one."""
    return abs(mean - known) > _PLAUSIBLE_DEVIATIONS * variance**0.5 + _PLAUSIBLE_SHARE * known


class Mass(NamedTuple):
    """A made-up measurement of an episode's mass: `row` @ [−θ, 1] is 0, with this variance."""

    row: Array
    variance: float


class Level:
    """A Gaussian belief about the machine's terms, conditioned on what is known of the masses.

    `masses` are the measurements that it has taken, and `refused` the episodes it has not believed.
    """

    def __init__(self, theta: Array, covariance: Array, episodes: Sequence[Episode]) -> None:
        self._theta, self._covariance = theta.copy(), covariance.copy()
        self._episodes = episodes
        self.masses: list[Mass] = []
        self.refused: list[Episode] = []

    def mass_of(self, episode: Episode) -> tuple[float, float]:
        """Its mean and variance."""
        row = episode.response[0]
        spread = row[:-1] @ self._covariance @ row[:-1] + episode.weighed.covariance[0, 0]
        return float(row[-1] - row[:-1] @ self._theta), abs(float(spread)) + 1e-18

    def take_known(self) -> None:
        """The nearest first, so that a few right ones expose a wrong one."""
        stated = [(e, e.known) for e in self._episodes if e.known is not None]
        for episode, known in sorted(stated, key=lambda s: abs(self.mass_of(s[0])[0] - s[1])):
            mean, variance = self.mass_of(episode)
            if is_implausible(known, mean, variance):
                self.refused.append(episode)
            else:
                self._measure(episode, known, 0.0)

    def tare(self) -> None:
        """The lightest load is either none, or some positive mass."""
        beliefs = [self.mass_of(episode) for episode in self._episodes]
        lightest = min(range(len(beliefs)), key=lambda i: beliefs[i][0] + beliefs[i][1] ** 0.5)
        mean, variance = beliefs[lightest]
        deviation = variance**0.5
        if abs(z := mean / deviation) > _PLAUSIBLE_DEVIATIONS:
            if z < 0.0:
                self._measure(self._episodes[lightest], 0.0, 0.0)
            return
        # The least of several parts lies within about this much of 0.
        width = max(max(mean for mean, _ in beliefs) / len(beliefs), 4.0 * deviation)
        density, positive = math.exp(-z * z / 2) / math.tau**0.5, math.erfc(-z / 2**0.5) / 2
        some = positive / (positive + _EMPTY_ODDS * len(beliefs) * density * width / deviation)
        first = some * (z + density / positive)
        second = some * (1.0 + z * z + z * density / positive)
        left = min(second - first**2, _LEAST_SHRINKAGE)
        value = deviation * (first - left * z) / (1.0 - left)
        self._measure(self._episodes[lightest], value, variance * left / (1.0 - left))

    def _measure(self, episode: Episode, value: float, variance: float) -> None:
        row = episode.response[0].copy()
        row[-1] -= value
        variance += episode.weighed.covariance[0, 0]
        self.masses.append(Mass(row, variance))
        lever = self._covariance @ row[:-1]
        gain = lever / (row[:-1] @ lever + variance)
        self._theta += gain * (row[-1] - row[:-1] @ self._theta)
        self._covariance -= np.outer(gain, lever)
