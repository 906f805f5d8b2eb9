import pytest

from benchmarks.outcome import Outcome

PUBLISHED = [
    (0, 12, 5, 0.04452, 0.88263),
    (1e-05, 12, 5, 0.04453, 0.88209),
    (0.0001, 12, 5, 0.04456, 0.87730),
    (0.001, 12, 5, 0.04507, 0.83245),
    (0.005, 8, 5, 0.05013, 0.70261),
    (0.01, 4, 4, 0.05973, 0.70286),
    (0.05, 1, 0, 0.09927, 1.61225),
    (0.1, 0, 0, 0.10226, 1.65263),
]


@pytest.mark.parametrize(("sparsity", "nonzeros", "found", "tracking", "parameters"), PUBLISHED)
def test_the_published_tables(sparsity, nonzeros, found, tracking, parameters):
    score = Outcome({"lambda": sparsity}, "paper_table").score
    assert (score.nonzeros, score.true_positives) == (nonzeros, found)
    assert score.tracking_error == pytest.approx(tracking, rel=0.015)
    assert score.parameter_error == pytest.approx(parameters, rel=0.015)


def test_the_history_stack_improves_on_no_memory():
    assert Outcome({"lambda": 0}, "paper").score.parameter_error <= 0.85
    without = Outcome({"lambda": 0, "memory.kind": "none"}, "paper")
    assert without.score.parameter_error == pytest.approx(0.94, abs=0.005)
