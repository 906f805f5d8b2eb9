import numpy as np
import pytest

from spicl_ros.estimation.update.history_stack import HistoryStack


def algorithm_1(stack, new, target, delta, kappa):
    """The paper's selection, line by line. Gives the stack, the branch, and whether it changed."""

    def smallest(windows):
        terms = [
            w[:, :-1].T @ w[:, :-1] / (1 + kappa * np.linalg.norm(w[:, :-1]) ** 2) for w in windows
        ]
        return np.linalg.eigvalsh(sum(terms))[0]

    met = smallest(stack) >= target
    for j in range(len(stack)):
        candidate = [*stack[:j], *stack[j + 1 :], new]
        if smallest(candidate) >= target if met else smallest(candidate) > delta * smallest(stack):
            return candidate, met, True
    return stack, met, False


@pytest.mark.parametrize(("delta", "kappa"), [(1.0, 0.01), (1.1, 0.01), (1.0, 0.05)])
def test_both_branches_match_a_plain_transcription(delta, kappa):
    random = np.random.default_rng(0)
    windows = [random.normal(0, 1, (2, 5)) * random.uniform(0.05, 1 + n / 100) for n in range(200)]
    stack, expected, seen = HistoryStack(4, 5, 6.0, delta), windows[:5], set()
    stack.set_kappa(kappa)
    for count, window in enumerate(windows):
        stack.offer(window)
        if count >= 5:
            expected, *outcome = algorithm_1(expected, window, 6.0, delta, kappa)
            seen.add(tuple(outcome))
            assert np.array_equal(stack.windows, expected)
    assert seen == {(met, changed) for met in (False, True) for changed in (False, True)}


def test_kappa_normalises_the_stored_windows_too():
    stack = HistoryStack(2, 3, 0.5, 1.0)
    stack.offer(np.array([[3.0, 4.0, 2.0]]))
    stack.set_kappa(0.2)
    assert stack.information == pytest.approx(np.array([[9, 12], [12, 16]]) / 6)
    assert stack.evidence == pytest.approx(np.array([6, 8]) / 6)
