import numpy as np

from spicl_ros.estimation import subset
from spicl_ros.estimation.linear import unit_diagonal
from spicl_ros.estimation.work import finish


def test_a_correlated_wrong_term_is_swapped_for_the_true_one():
    v = np.linspace(0.2, 1, 200)
    data = np.column_stack([v, v * v, np.sin(9 * v), 3 * v])
    gram, locked_in = unit_diagonal(data.T @ data)[0], np.array([False, True, False])
    best = finish(subset.improve(gram, np.full(3, 0.1), locked_in, most=1))
    assert best.chosen.tolist() == [True, False, False]


def test_elimination_finds_terms_that_only_help_together():
    common, signal, other = np.random.default_rng(0).normal(size=(3, 500))
    data = np.column_stack([common + 0.01 * signal, common, other, signal])
    gram, prices = unit_diagonal(data.T @ data)[0], np.full(3, 20.0)
    assert not finish(subset.improve(gram, prices, np.zeros(3, bool), most=3)).chosen.any()
    assert finish(subset.eliminate(gram, prices)).tolist() == [True, True, False]
