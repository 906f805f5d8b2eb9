from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from spicl_ros.estimation.update.lasso import lasso, lasso_in_ball
from spicl_ros.estimation.update.projection import Ball
from spicl_ros.estimation.update.update_law import UpdateLaw

SEEDS = st.integers(0, 2**32 - 1)


def random_law(random, size=5, gain=1.0):
    root = random.normal(size=(size, size)) * np.logspace(0, -2, size)
    ball = Ball(random.uniform(0.5, 3), random.uniform(0.01, 1))
    memory = (gain * root @ root.T, gain * random.normal(0, 5, size))
    return UpdateLaw(
        random.uniform(0.1, 10, size), *memory, gain * random.uniform(0, 3, size), ball
    )


@given(SEEDS, st.sampled_from(["explicit_step", "implicit_step"]), st.floats(-2, 4))
def test_the_estimate_never_leaves_the_projection_set(seed, step, exponent):
    random = np.random.default_rng(seed)
    law, theta = random_law(random, gain=10**exponent), np.zeros(5)
    for _ in range(8):
        theta = getattr(law, step)(
            theta, random.normal(0, 10**exponent, 5), random.uniform(1e-3, 1)
        )
        assert np.linalg.norm(theta) <= law.ball.outer_radius * (1 + 1e-12)


@given(SEEDS, st.floats(0, 1))
def test_the_projection_never_harms_and_points_inwards_at_the_edge(seed, depth):
    random = np.random.default_rng(seed)
    ball, gain, rate = Ball(2.0, 0.5), random.uniform(0.1, 10, 4), random.normal(size=4)
    direction, true = (v / np.linalg.norm(v) for v in random.normal(size=(2, 4)))
    theta = (2.0 + 0.5 * depth) * direction
    error = (2.0 * true - theta) / gain
    assert error @ ball.project(theta, rate, gain) >= error @ rate - 1e-12
    assert direction @ ball.project(2.5 * direction, rate, gain) <= 1e-12


@given(SEEDS)
def test_the_lasso_is_the_best_over_all_sign_patterns(seed):
    random = np.random.default_rng(seed)
    law = random_law(random, size=4)
    matrix, costs = law.information + 0.01 * np.eye(4), law.penalty * (random.random(4) > 0.2)

    def cost(theta):
        return theta @ matrix @ theta / 2 - law.evidence @ theta + costs @ np.abs(theta)

    def solution(signs):
        theta, on = np.zeros(4), np.flatnonzero(signs)
        theta[on] = np.linalg.solve(matrix[np.ix_(on, on)], (law.evidence - costs * signs)[on])
        return theta

    best = min((solution(np.array(signs)) for signs in product((-1, 0, 1), repeat=4)), key=cost)
    found = lasso(law.information, np.full(4, 0.01), law.evidence, costs, random.normal(size=4))
    assert found == pytest.approx(best, rel=1e-6, abs=1e-9)
    assert np.array_equal(found == 0, best == 0)


@pytest.mark.parametrize("seed", range(4))
def test_the_constrained_lasso_matches_a_general_solver(seed):
    law = random_law(np.random.default_rng(seed))

    def cost(parts):
        theta = parts[:5] - parts[5:]
        smooth = theta @ law.information @ theta / 2 + 0.05 * theta @ theta - law.evidence @ theta
        return smooth + law.penalty @ (parts[:5] + parts[5:])

    inside = {"type": "ineq", "fun": lambda parts: 1 - np.sum((parts[:5] - parts[5:]) ** 2)}
    parts = minimize(cost, np.zeros(10), bounds=[(0, None)] * 10, constraints=inside, tol=1e-12).x
    found = lasso_in_ball(
        law.information, np.full(5, 0.1), law.evidence, law.penalty, np.zeros(5), 1
    )
    assert found == pytest.approx(parts[:5] - parts[5:], abs=1e-4)
    assert np.array_equal(found == 0, np.abs(parts[:5] - parts[5:]) < 1e-6)


def test_both_steps_follow_the_same_flow():
    random = np.random.default_rng(3)
    law, theta, drive = random_law(random), random.normal(0, 0.1, 5), random.normal(size=5)
    pull = drive + law.evidence - law.information @ theta - law.penalty * np.sign(theta)
    for step in (law.explicit_step, law.implicit_step):
        rate = (step(theta, 1e-7 * drive, 1e-7) - theta) / 1e-7
        assert rate == pytest.approx(law.adaptation * pull, rel=1e-3)
