"""Where the load changes within a log."""

from itertools import pairwise

import numpy as np

from spicl_ros.arrays import Array, Indices
from spicl_ros.identify.survey.rough import CORRELATION, DIFFERENT, RoughFit, RoughSolution

_FIRST_WINDOWS, _FEWEST_WINDOWS = 10, 6
"""Of the stretches at the start, and of a load. In fewer, a knock looks like one."""

_FELT = 4.0
"""A change's squared effort in each window, summed over the joints, each against its usual error.
A real arm's own flaws seem a load too, but cannot act more than the error that they cause."""

_OTHER_MASS = 9.0
"""A χ². The same mass about another centre is mostly the model's flaw at another pose."""

_AT_REST = 9.0
"""A χ² in favour of a rest, since that is when arms grasp."""

_JOINED_SHARE = 0.3
"""Of the borders, in one round. A true one grows clear only as those around it go."""

_MOST_SHIFTS = 4


def load_changes(rough: RoughFit, has_mass: bool) -> Indices:
    """The edges of the stretches that carry one load.

    Every second of motion has a load of its own at first, and neighbours that agree are joined.
    """
    if not len(rough.places):
        return rough.starts
    moves = np.union1d(np.flatnonzero(rough.follows_rest), rough.starts).tolist()
    cuts = [np.linspace(a, b, max((b - a) // _FIRST_WINDOWS, 1) + 1) for a, b in pairwise(moves)]
    edges = np.unique(np.concatenate(cuts).astype(int))
    solution, shifts = rough.settle(edges), 0
    while (inner := ~np.isin(edges[1:-1], rough.starts)).any():
        scores = np.where(inner, _scores(solution, has_mass), np.inf)
        if (scores < 1.0).any():
            edges = np.delete(edges, 1 + _weakest(scores))
        elif shifts < _MOST_SHIFTS and ((moved := _shifted(rough, solution)) != edges).any():
            edges, shifts = moved, shifts + 1
        elif len(weaker := _ends_of_short(edges, scores)):
            edges = np.delete(edges, 1 + weaker)
        else:
            break
        rough.reweigh(solution := rough.solve(edges))
    return edges


def with_rests(rough: RoughFit, edges: Indices) -> Indices:
    """And an edge at each rest that leaves no stretch too short to weigh."""
    for rest in np.flatnonzero(rough.follows_rest).tolist():
        if np.abs(edges - rest).min() >= _FEWEST_WINDOWS:
            edges = np.union1d(edges, [rest])
    return edges


def _scores(solution: RoughSolution, has_mass: bool) -> Array:
    """Of each border. Below 1, the loads on its two sides may be the same."""
    counts = np.diff(solution.edges)
    steps, moves = np.diff(solution.loads, axis=0), np.diff(solution.responses, axis=0)
    spreads = solution.load_covariances[1:] + solution.load_covariances[:-1]
    spreads = spreads + moves @ solution.covariance @ moves.transpose(0, 2, 1)
    distances = (steps * np.linalg.solve(spreads, steps[..., None])[..., 0]).sum(axis=1)
    felt = distances * CORRELATION * (1.0 / counts[1:] + 1.0 / counts[:-1])
    masses = steps[:, 0] ** 2 / spreads[:, 0, 0] if has_mass else distances
    return np.min([distances / DIFFERENT, felt / _FELT, masses / _OTHER_MASS], axis=0)


def _weakest(scores: Array) -> Indices:
    """No two of which are neighbours."""
    padded = np.pad(scores, 1, constant_values=np.inf)
    least = np.flatnonzero((scores < 1.0) & (scores < padded[:-2]) & (scores <= padded[2:]))
    return least[np.argsort(scores[least])][: 1 + int(_JOINED_SHARE * (scores < 1.0).sum())]


def _ends_of_short(edges: Indices, scores: Array) -> Indices:
    """The weaker border of each stretch that is too short."""
    padded = np.pad(scores, 1, constant_values=np.inf)
    short = np.flatnonzero(np.diff(edges) < _FEWEST_WINDOWS)
    weaker = short - (padded[short] < padded[short + 1])
    return np.unique(weaker[np.isfinite(padded[weaker + 1])])


def _shifted(rough: RoughFit, solution: RoughSolution) -> Indices:
    """Each border at the window where the next load begins to fit better."""
    edges = solution.edges
    own = np.repeat(solution.loads, np.diff(edges), axis=0)
    unloaded, moved = solution.errors + np.einsum("wnl,wl->wn", rough.parts, own), edges.copy()
    for border in 1 + np.flatnonzero(~np.isin(edges[1:-1], rough.starts)):
        rows = slice(moved[border - 1], edges[border + 1])
        before, after = (
            (unloaded[rows] - rough.parts[rows] @ load) ** 2 @ rough.weights
            for load in solution.loads[border - 1 : border + 1]
        )
        costs = np.cumsum(before - after)[:-1] - _AT_REST * rough.follows_rest[rows][1:]
        moved[border] = rows.start + 1 + costs.argmin()
    return moved
