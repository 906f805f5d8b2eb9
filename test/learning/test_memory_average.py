import numpy as np
import pytest
from scipy.optimize import nnls

from spicl_ros.learning.linear import fit_within, unit_diagonal
from spicl_ros.learning.memory.average import AverageMemory, Windows


def test_a_memory_without_its_load_leaves_what_the_best_load_would():
    """Two equations of [own, link, load, load, target], against plain least squares."""
    random, ones = np.random.default_rng(0), np.ones((10, 2))
    pairs = random.standard_normal((40, 2, 5)) * [1, 10, 0.1, 3, 1]
    memory, weights, own = AverageMemory(2, 5), np.array([1.0, 9.0]), np.array([[0.3], [-2.0]])
    for part in np.split(pairs, 4):
        memory.add(memory.weigh(Windows(part, ones, 0 * ones, 0 * ones, 1.0), kappa=0.0))
    unloaded = memory.without(np.array([False, False, True, True]), own, weights).total
    scaled = pairs * np.sqrt(weights)[:, None]
    for link, load in ((0.0, 0.0), (1.5, 0.0), (1.5, 77.0)):
        left = scaled[..., 4] - scaled[..., 0] * own.T - scaled[..., 1] * link
        expected = np.linalg.lstsq(scaled[..., 2:4].reshape(-1, 2), left.ravel(), rcond=None)[1]
        thetas = np.hstack([own, [[link, load, load]] * 2])
        found = weights @ unloaded.residuals(np.hstack([-thetas, [[1.0]] * 2]))
        assert found == pytest.approx(expected[0])


def test_a_fit_within_bounds_lets_the_other_terms_make_up():
    random = np.random.default_rng(1)
    regressor = random.standard_normal((50, 3)) + random.standard_normal((50, 1))
    target = regressor @ [2.0, -1.0, 3.0]
    pairs = np.column_stack([regressor, target])
    free = np.array([2.0, -1.0, 3.0])
    found = fit_within(lambda theta: np.maximum(theta, 0), free, *unit_diagonal(pairs.T @ pairs))
    assert found == pytest.approx(nnls(regressor, target)[0], rel=1e-5)
