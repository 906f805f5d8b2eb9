"""Episodes and their level, against plain least squares on every coefficient at once."""

import numpy as np
import pytest

from spicl_ros.learning.layout import Layout
from spicl_ros.learning.loads.episodes import Episodes
from spicl_ros.learning.loads.level import Level
from spicl_ros.learning.loads.loading import Loading, Weighed
from spicl_ros.learning.memory.average import Windows
from spicl_ros.learning.pieces import finish

LAYOUT, WEIGHTS = Layout(rows=2, own=1, shared=3), np.array([1.0, 9.0])
MACHINE, LOAD = [0, 1, 4], [2, 3]


def reload(pairs, context, theta):
    """The first term is proportional to the mass, and the context holds it for a mass of 1."""
    pairs = pairs.copy()
    pairs[..., 0] = context[..., 0] * theta[2]
    return pairs, context


def memory_of(parts):
    nothing, wide = np.zeros(5, dtype=bool), (np.zeros(2), np.full(2, 1e6))
    loading = Loading(
        LAYOUT, np.array(LOAD), True, *[nothing] * 3, np.full(5, np.inf), lambda *_: wide, reload
    )
    memory = Episodes(loading, Weighed(np.zeros(2), np.eye(2)), None)
    for pairs in parts:
        ones = np.ones(pairs.shape[:2])
        memory.open(None, 0.0)
        memory.add(memory.weigh(Windows(pairs, ones, 0 * ones, 0 * ones, 1.0, pairs[..., :1]), 0.0))
    return memory, loading


def stacked(parts):
    """The weighted regressor of the machine's terms and then each load's, and the target."""
    rows = []
    for number, pairs in enumerate(parts):
        for pair in pairs:
            dense, loads = LAYOUT.dense(pair[:, :-1]), np.zeros((2, 2 * len(parts)))
            loads[:, 2 * number : 2 * number + 2] = dense[:, LOAD]
            rows.append(
                np.hstack([dense[:, MACHINE], loads, pair[:, -1:]]) * WEIGHTS[:, None] ** 0.5
            )
    return np.vstack(rows)[:, :-1], np.vstack(rows)[:, -1]


def solved(memory):
    gram = finish(memory.gram(WEIGHTS, 1.0))
    covariance, theta = np.zeros((5, 5)), np.zeros(5)
    covariance[np.ix_(MACHINE, MACHINE)] = np.linalg.inv(gram[np.ix_(MACHINE, MACHINE)])
    theta[:] = covariance @ gram[:-1, -1]
    return theta, covariance


@pytest.mark.parametrize("count", [1, 4, 16])
def test_eliminating_the_loads_gives_the_joint_least_squares(count):
    parts = np.random.default_rng(0).standard_normal((count, 10, 2, 5))
    (memory, _), (regressor, target) = memory_of(parts), stacked(parts)
    expected = np.linalg.lstsq(regressor, target, rcond=None)[0]
    theta, covariance = solved(memory)
    assert theta[MACHINE] == pytest.approx(expected[:3], abs=1e-8)
    variances = np.linalg.inv(regressor.T @ regressor).diagonal()[3::2]
    beliefs = np.array([Level(theta, covariance, []).mass_of(each) for each in memory.episodes])
    assert beliefs == pytest.approx(np.column_stack([expected[3::2], variances]), abs=1e-8)


def test_old_episodes_are_folded_in_and_lose_nothing():
    parts = np.random.default_rng(1).standard_normal((20, 10, 2, 5))
    memory, _ = memory_of(parts)
    for _ in range(5):
        theta, _ = solved(memory)
    assert len(memory.episodes) == 16
    assert theta[MACHINE] == pytest.approx(np.linalg.lstsq(*stacked(parts), rcond=None)[0][:3])


def test_a_known_mass_moves_the_others_as_a_constraint_would():
    parts = np.random.default_rng(2).standard_normal((3, 10, 2, 5))
    (memory, _), (regressor, target) = memory_of(parts), stacked(parts)
    level = Level(*solved(memory), memory.episodes)
    known = memory.episodes[0].known = level.mass_of(memory.episodes[0])[0] + 0.1
    level.take_known()
    rest = np.linalg.lstsq(np.delete(regressor, 3, 1), target - known * regressor[:, 3], rcond=None)
    assert level.mass_of(memory.episodes[2])[0] == pytest.approx(rest[0][6])


def test_windows_that_are_formed_again_sum_as_if_they_had_been_right():
    parts = np.random.default_rng(3).standard_normal((1, 10, 2, 5))
    memory, loading = memory_of(parts)
    memory.current.weighed = Weighed(np.array([2.5, 0.0]), np.eye(2))
    finish(memory.reload(lambda load: loading.carrying(np.zeros(5), load)))
    expected = memory_of(parts * [2.5, 1, 1, 1, 1])[0].current.sums.grams
    assert memory.current.sums.grams == pytest.approx(expected)
