import numpy as np
import pytest
from scipy.optimize import nnls

from spicl_ros.estimation.layout import Layout
from spicl_ros.estimation.linear import fit_within, least_squares, unit_diagonal


def test_a_fit_within_bounds_lets_the_other_terms_make_up():
    random = np.random.default_rng(1)
    regressor = random.standard_normal((50, 3)) + random.standard_normal((50, 1))
    target = regressor @ [2.0, -1.0, 3.0]
    pairs = np.column_stack([regressor, target])
    free = np.array([2.0, -1.0, 3.0])
    found = fit_within(lambda theta: np.maximum(theta, 0), free, *unit_diagonal(pairs.T @ pairs))
    assert found == pytest.approx(nnls(regressor, target)[0], rel=1e-5)


def test_a_square_that_rounding_left_below_zero_spoils_nothing():
    gram = np.array([[4.0, 0.0, 8.0], [0.0, -1e-20, 0.0], [8.0, 0.0, 16.0]])
    assert least_squares(gram) == pytest.approx([2.0, 0.0])


@pytest.mark.parametrize("rows", [1, 3])
@pytest.mark.parametrize(("shared", "late", "last"), [(0, 0, 0), (3, 2, 0), (3, 1, 1), (1, 1, 1)])
def test_a_compact_gram_matrix_is_the_dense_one(rows, shared, late, last):
    layout = Layout(rows, 4, shared, late, last)
    compact = np.random.default_rng(0).standard_normal((rows, 4 + shared + 1))
    dense = np.column_stack([layout.dense(compact[:, :-1]), compact[:, -1]])
    grams = compact[:, :, None] * compact[:, None, :]
    assert layout.gram(grams, np.ones(rows)) == pytest.approx(dense.T @ dense)
