"""Fits value = c·load + friction + offset at all joints, where the load holds unknown parts."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from spicl_ros.arrays import Array
from spicl_ros.estimation.current_factors.gains import SensorGains
from spicl_ros.estimation.current_factors.readings import LoadRun, Reading, stack
from spicl_ros.estimation.linear import invert, solve
from spicl_ros.estimation.work import Work

_LINK_SPREAD = 0.06
"""Link masses are taken to be within 10%, which is this deviation."""

_ANY_LOAD, _LEAST_LOAD = 0.15, 0.003
"""Of the heaviest load: the deviation of an unknown one, and of one that is taken to be none."""

_LEVER = 0.15
"""In metres: how far from the last joint a part's centre usually is."""

_SAME_LOAD = 0.001
"""Of the heaviest load. Two runs whose loads have been drawn together stay this far free."""

_EMPTY_DEVIATIONS, _AMONG_PARTS = 4.0, 8.0
"""The lightest load is taken to be none, unless it is this clearly more: if it is the only one,
and if parts come and go."""

_OTHER_LOAD = 0.03
"""Of the heaviest load. Runs that differ by more did not carry the same."""

_CORRELATION_SECONDS, _MOST_INDEPENDENT = 0.3, 25.0
"""A gear's ripple stays alike for this long, and a path that is repeated shows the same again."""

_FEWEST_WINDOWS = 10
"""In each direction. One way only, friction cannot be told from weight."""

_OUTLIER = 3.0
"""Deviations. A window farther off holds a push, or a change of load."""

_LEAST_ERROR = 0.003
"""Of a joint's values. Exact data must not outweigh what the model cannot know."""

_ROUGH_ROUNDS, _FREE_ROUNDS, _JOINED_ROUNDS, _TARED_ROUNDS = 4, 3, 5, 3
"""Gauss–Newton steps: led by the large joints, with every run's load free, with like loads
joined, and with a level."""

_ROUGH_ERROR = 0.02
"""Of the largest joint's effort. A wrist's c is wild until the load is known, and must not lead."""


class _JointFit(NamedTuple):
    """One joint's own fit, and what it says of the shared unknowns once that is eliminated."""

    gain: float
    variance: float
    response: Array
    friction: float
    information: Array
    gradient: Array


class GainSolver:
    """The shared unknowns are each link's share of extra mass, and then each run's load.

    Only the links fix the scale: a load is felt differently along the arm, so the two come apart.
    `earlier` gains, with finite errors, count as measurements.
    """

    def __init__(
        self,
        runs: list[LoadRun],
        heaviest: float,
        has_mass: bool,
        earlier: SensorGains,
        has_offsets: bool,
    ) -> None:
        self._runs, self._heaviest, self._has_mass = runs, heaviest, has_mass
        self._earlier, self._has_offsets = earlier, has_offsets
        self._all, self._membership = stack(runs)
        self._links, self._width = self._all.links.shape[2], self._all.part.shape[2]
        self._shared = np.zeros(self._links + len(runs) * self._width)
        self._covariance = np.zeros((len(self._shared),) * 2)
        self._weights = self._all.usable.astype(float)
        self._freedom = [0.0] * self._weights.shape[1]
        """How many unknowns each joint settles. A large c makes them cheap, and pays for that."""
        self._misfits = np.zeros(self._weights.shape[1])
        self._window_seconds = sum(run.seconds for run in runs) / len(self._membership)
        self._joins, self._empty, self._doubt = False, -1, 0.0

    def solve(self) -> Work[SensorGains]:
        if self._has_mass:
            # From above: with no mass at first, a large c and a negative one can explain a part.
            self._masses[:] = _ANY_LOAD * self._heaviest
        self._doubt = _ROUGH_ERROR * np.sqrt(np.mean(self._all.nominal**2, axis=0)).max()
        for _ in range(_ROUGH_ROUNDS):
            yield from self._step()
        self._doubt = 0.0
        for _ in range(_FREE_ROUNDS):
            yield from self._step()
        self._joins = self._has_mass
        for _ in range(_JOINED_ROUNDS):
            joints = yield from self._step()
        if self._has_mass and all(run.known is None for run in self._runs):
            self._tare()
            for _ in range(_TARED_ROUNDS):
                joints = yield from self._step()
        spreads = [j.variance + j.response @ self._covariance @ j.response for j in joints]
        values, friction = np.transpose([(joint.gain, joint.friction) for joint in joints])
        swings = self._all.nominal.std(axis=0)
        return SensorGains(
            values, np.sqrt(np.abs(spreads)), friction, swings / (swings.max() + 1e-12)
        )

    @property
    def misfit(self) -> float:
        """Its difference between two solutions of the same runs is a χ²."""
        return float(self._misfits.sum())

    @property
    def _masses(self) -> Array:
        return self._shared[self._links :: self._width]

    def _step(self) -> Work[list[_JointFit]]:
        joints = []
        for index in range(self._weights.shape[1]):
            joints.append(self._fit_joint(index))
            yield
        precision, pull = self._prior()
        information = sum(joint.information for joint in joints)
        evidence = pull + information @ self._shared + sum(joint.gradient for joint in joints)
        self._covariance = invert(precision := precision + information)
        self._shared = self._covariance @ evidence
        if self._joins:
            self._freedom = [np.sum(self._covariance * joint.information) for joint in joints]
        for _ in self._runs * self._has_mass:
            if self._masses.min() >= -_LEAST_LOAD * self._heaviest:
                break
            # The rest must be fitted again to a mass that cannot be negative.
            place = self._links + self._width * int(self._masses.argmin())
            precision[place, place] += 1e4 * precision[place, place]
            self._shared = solve(precision, evidence)
        yield
        return joints

    def _fit_joint(self, index: int) -> _JointFit:
        one, size = Reading(*(field[:, index] for field in self._all)), len(self._shared)
        count, weights, speed = one.usable.sum(), self._weights[:, index].copy(), one.velocity
        each_way = min((one.usable & (speed > 0.0)).sum(), (one.usable & (speed < 0.0)).sum())
        if each_way < _FEWEST_WINDOWS or not one.value[one.usable].any():
            return _JointFit(
                0.0, np.inf, np.zeros(size), 0.0, np.zeros((size, size)), np.zeros(size)
            )
        parts = self._membership[:, :, None] * one.part[:, None, :]
        shared, sign = np.hstack([one.links, parts.reshape(len(speed), -1)]), np.sign(speed)
        load = one.nominal + shared @ self._shared
        friction = [np.abs(load) * sign, sign, speed, sign * np.exp(-10.0 * np.abs(speed))]
        offset = [np.ones(len(speed))] * self._has_offsets
        own = np.column_stack([load, *friction, one.acceleration, *offset])
        gram, evidence = own.T * weights @ own, own.T * weights @ one.value
        terms = _inverse(gram) @ evidence
        errors = one.value - own @ terms
        squares = errors**2 + (_LEAST_ERROR * one.value) ** 2
        scatter = weights @ squares / (weights.sum() - own.shape[1])
        self._weights[:, index] = one.usable / (1.0 + errors**2 / (_OUTLIER**2 * scatter))
        independent = min(count * self._window_seconds / _CORRELATION_SECONDS, _MOST_INDEPENDENT)
        self._misfits[index] = independent * np.log(scatter)
        noise = (scatter + (self._doubt * terms[0]) ** 2) * count / independent

        stiffness = noise / self._earlier.errors[index] ** 2
        gram[0, 0] += stiffness
        evidence[0] += stiffness * self._earlier.values[index]
        variance = noise * _inverse(gram)[0, 0]
        gram[0, 0] += noise * self._freedom[index] / (terms[0] ** 2 + 1e-24)
        inverse = _inverse(gram)
        terms = inverse @ evidence
        errors = one.value - own @ terms
        slopes = shared * (terms[0] + terms[1] * np.sign(load) * sign)[:, None]
        against = np.zeros(len(terms))
        against[1:5] = weights * sign @ own[:, 1:5]
        overlap = own.T * weights @ slopes
        return _JointFit(
            terms[0],
            variance,
            inverse[0] @ overlap,
            float(against @ terms / np.sqrt(noise * against @ inverse @ against)),
            (slopes.T * weights @ slopes - overlap.T @ inverse @ overlap) / noise,
            slopes.T @ (weights * errors) / noise,
        )

    def _prior(self) -> tuple[Array, Array]:
        """A precision, and that times the mean."""
        runs, heaviest, width = len(self._runs), self._heaviest, self._width
        spreads = np.full((runs, width), _ANY_LOAD * heaviest * _LEVER)
        if self._has_mass:
            spreads[:, 0] = _ANY_LOAD * heaviest
        # While a mass is rough, it must not pin its lever.
        if self._has_mass and not self._doubt:
            spreads[:, 1:] = _LEVER * np.hypot(self._masses, _LEAST_LOAD * heaviest)[:, None]
        # One part may be in all the runs, and must not be held unlikely again in each.
        alike = np.kron(np.eye(runs) - 1.0 / (1.0 + runs), np.eye(width))
        loads, pull = alike / np.outer(spreads, spreads), np.zeros(runs * width)
        for place, run in enumerate(self._runs):
            if self._has_mass and (run.known is not None or place == self._empty):
                loads[place * width, place * width] += (_LEAST_LOAD * heaviest) ** -2
                pull[place * width] = (run.known or 0.0) / (_LEAST_LOAD * heaviest) ** 2
        if self._joins:
            # Each step draws like loads closer, and leaves those that differ all but free.
            steps = np.diff(np.eye(runs), axis=0)
            ties = steps.T / ((steps @ self._masses) ** 2 + (_SAME_LOAD * heaviest) ** 2) @ steps
            loads += np.kron(ties, np.diag([1.0, *[_LEVER**-2] * (width - 1)]))
        links = np.eye(self._links) / _LINK_SPREAD**2
        return block_diag(links, loads), np.append(np.zeros(self._links), pull)

    def _tare(self) -> None:
        errors = np.sqrt(np.abs(self._covariance.diagonal()[self._links :: self._width]))
        lightest = int(np.argmin(self._masses + errors))
        has_parts = np.ptp(self._masses) > _OTHER_LOAD * self._heaviest
        deviations = _AMONG_PARTS if has_parts else _EMPTY_DEVIATIONS
        if self._masses[lightest] < deviations * errors[lightest]:
            self._empty = lightest


def _inverse(gram: Array) -> Array:
    """Of columns that may be zero, or not be told apart."""
    sizes = np.sqrt(gram.diagonal()) + 1e-9
    scale = np.outer(sizes, sizes)
    return invert(gram / scale + 1e-9 * np.eye(len(gram))) / scale
