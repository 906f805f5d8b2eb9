import numpy as np
import pytest
from scipy.integrate import solve_ivp

from spicl_ros.estimation.estimator import SparseEstimator
from spicl_ros.estimation.update.history_stack import HistoryStack
from spicl_ros.estimation.windows.window import Batch, Window
from spicl_ros.estimation.work import finish
from support.loops import PAPER_THETA, first_order, paper_drift


def input_matrix(x):
    return np.array([[1 + x[0] ** 2, 0, 0.5], [0, 2, np.sin(x[1])]])


@pytest.fixture(scope="module")
def recording():
    """Uneven samples of the paper's plant under held random commands, from SciPy's integrator."""
    random = np.random.default_rng(1)
    durations, commands = random.uniform(0.001, 0.006, 800), random.normal(0, 1, (800, 3))
    states = [np.array([0.5, -0.3])]
    for length, u in zip(durations, commands, strict=True):
        path = solve_ivp(
            lambda _, x, u=u: paper_drift(x) + input_matrix(x) @ u,
            (0, length),
            states[-1],
            rtol=1e-11,
            atol=1e-13,
        )
        states.append(path.y[:, -1])
    g = ["1 + x1^2", "0", "0.5", "0", "2", "sin(x2)"]
    equations = first_order(g=g, inputs=["a", "b", "c"], learn_actuators=False).equations
    batches = [
        equations.batch(
            durations[i : i + 10], np.array(states[i : i + 11]), commands[i : i + 10], True
        )
        for i in range(0, 800, 10)
    ]
    return equations, batches


@pytest.mark.parametrize("averaged", [False, True])
def test_every_window_satisfies_the_true_equation(recording, averaged):
    window = Window(0.25, averaged)
    spans = [span for span in map(window.add, recording[1]) if span is not None]
    assert len(spans) > 65
    for pair, length, *_ in spans:
        assert length == pytest.approx(0.25, abs=0.025)
        assert (pair[:, :-1] * PAPER_THETA.reshape(2, 10)).sum(axis=1) == pytest.approx(
            pair[:, -1], abs=2e-5
        )


def test_both_memories_satisfy_the_true_equation(recording):
    equations, batches = recording
    stack, window = HistoryStack(20, 20, 0.5, 1.0), Window(0.25, averaged=False)
    stack.set_kappa(0.3)
    estimator = SparseEstimator(
        equations.problem, first_order(kappa=0.3, T=0.25).settings, is_live=False
    )
    for batch in batches:
        finish(estimator.form_window(batch))
        if (span := window.add(batch)) is not None:
            stack.offer(
                np.hstack([equations.terms.layout.dense(span.pair[:, :-1]), span.pair[:, -1:]])
            )
    finish(estimator.review())
    assert np.linalg.norm(stack.evidence) > 0.1
    assert stack.information @ PAPER_THETA == pytest.approx(stack.evidence, abs=1e-4)
    assert 0 < estimator.residual(PAPER_THETA) < 1e-4


def steady(value=1.0, doubtful=None):
    return Batch(np.full(5, 0.01), np.full((5, 1, 2), 0.01 * value), np.zeros(1), doubtful)


def test_no_window_spans_a_restart():
    window = Window(0.1, averaged=True)
    for _ in range(10):
        window.add(steady(100.0))
    window.restart()
    spans = [window.add(steady()) for _ in range(3)]
    assert spans[:2] == [None, None]
    assert spans[2].pair == pytest.approx(0.1)


def test_a_doubtful_period_spoils_just_the_windows_that_hold_it():
    window = Window(0.1, averaged=True)
    spans = [window.add(steady(doubtful=np.array([step == 4]))) for step in range(9)]
    assert [bool(span.usable[0]) for span in spans[2:]] == [1, 1, 0, 0, 0, 1, 1]


def test_a_long_run_keeps_its_precision_and_its_size():
    window = Window(0.25, averaged=True)
    for _ in range(5000):
        span = window.add(steady(1e3 / 3))
    assert span.pair == pytest.approx(250 / 3, rel=1e-12)
    assert len(window._marks) <= 7
