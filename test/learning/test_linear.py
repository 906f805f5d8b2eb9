import numpy as np
import pytest
from scipy.optimize import nnls

from spicl_ros.learning.linear import fit_within, unit_diagonal


def test_a_fit_within_bounds_lets_the_other_terms_make_up():
    random = np.random.default_rng(1)
    regressor = random.standard_normal((50, 3)) + random.standard_normal((50, 1))
    target = regressor @ [2.0, -1.0, 3.0]
    pairs = np.column_stack([regressor, target])
    free = np.array([2.0, -1.0, 3.0])
    found = fit_within(lambda theta: np.maximum(theta, 0), free, *unit_diagonal(pairs.T @ pairs))
    assert found == pytest.approx(nnls(regressor, target)[0], rel=1e-5)
