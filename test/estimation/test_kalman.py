"""The measurement update, against the textbook's other forms of it."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from spicl_ros.estimation.kalman.gaussian import Gaussian, Innovation

SIZE = 7

pytestmark = pytest.mark.parametrize("seed", range(5))


def problem(seed, measurements):
    """A correlated belief in mixed units, and H, z and the variances of z."""
    random = np.random.default_rng(seed)
    units = 10 ** random.uniform(-1, 1, SIZE)
    root = units[:, None] * random.standard_normal((SIZE, 2 * SIZE))
    prior = Gaussian(units * random.standard_normal(SIZE), root @ root.T / SIZE)
    rows = random.standard_normal((measurements, SIZE)) / units
    noise = 10 ** random.uniform(-2, 1, measurements)
    return prior, rows, 3 * random.standard_normal(measurements), noise


def innovation(belief, rows, values, noise):
    return Innovation(belief, rows, values - rows @ belief.mean, noise)


def close(expected):
    return pytest.approx(expected, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("pieces", [1, 4, 12])
def test_updates_in_turn_give_the_regularised_least_squares_solution(seed, pieces):
    prior, rows, values, noise = problem(seed, 12)
    belief = prior
    for piece in np.split(np.arange(12), pieces):
        belief = innovation(belief, rows[piece], values[piece], noise[piece]).posterior()
    penalty, weighted = np.linalg.inv(prior.covariance), rows.T / noise
    normal = penalty + weighted @ rows
    assert belief.mean == close(np.linalg.solve(normal, penalty @ prior.mean + weighted @ values))
    assert belief.covariance == close(np.linalg.inv(normal))


@pytest.mark.parametrize("measurements", [1, 4, 12])
def test_the_likelihood_is_the_density_of_the_prediction(seed, measurements):
    prior, rows, values, noise = problem(seed, measurements)
    centre = rows @ prior.mean
    density = multivariate_normal(centre, rows @ prior.covariance @ rows.T + np.diag(noise))
    seen = innovation(prior, rows, values, noise)
    assert seen.log_likelihood == close(density.logpdf(values))
    assert seen.distance == close(2 * (density.logpdf(centre) - density.logpdf(values)))


def test_the_remainder_is_what_the_posterior_leaves_unexplained(seed):
    prior, rows, values, noise = problem(seed, 4)
    seen = innovation(prior, rows, values, noise)
    assert seen.remainder == close(values - rows @ seen.posterior().mean)


@pytest.mark.parametrize("values", [0.0, np.array([1.0, -2.0, 0.5])], ids=["one", "each"])
def test_given_values_condition_the_other_entries(seed, values):
    mean, covariance = prior = problem(seed, 1)[0]
    known, rest = np.array([5, 0, 3]), np.array([1, 2, 4, 6])
    cross = covariance[np.ix_(rest, known)]
    slope = cross @ np.linalg.inv(covariance[np.ix_(known, known)])
    expected_mean, expected = np.zeros(SIZE), np.zeros((SIZE, SIZE))
    expected_mean[known] = values
    expected_mean[rest] = mean[rest] + slope @ (values - mean[known])
    expected[np.ix_(rest, rest)] = covariance[np.ix_(rest, rest)] - slope @ cross.T
    found, deviations = prior.given(known, values), np.sqrt(covariance.diagonal())
    assert np.abs((found.mean - expected_mean) / deviations).max() < 1e-5
    assert np.abs((found.covariance - expected) / np.outer(deviations, deviations)).max() < 1e-6


def test_a_value_that_is_as_unsure_as_the_belief_is_met_half_way(seed):
    prior = problem(seed, 1)[0]
    found = prior.given(np.array([2]), 4.0, within=1.0)
    assert found.mean[2] == close((prior.mean[2] + 4.0) / 2)
    assert found.deviation(2) == close(np.sqrt(prior.covariance[2, 2] / 2))


@pytest.mark.parametrize("only", [[], [4], [6, 1, 2], list(range(SIZE))], ids=str)
def test_a_partial_update_is_josephs_form_with_no_gain_for_the_rest(seed, only):
    prior, rows, values, noise = problem(seed, 4)
    mean, covariance = prior
    rest = np.setdiff1d(np.arange(SIZE), only)
    gain = covariance @ rows.T @ np.linalg.inv(rows @ covariance @ rows.T + np.diag(noise))
    gain[rest] = 0.0
    kept = np.eye(SIZE) - gain @ rows
    found = innovation(prior, rows, values, noise).posterior(only=np.array(only, dtype=int))
    assert found.mean == close(mean + gain @ (values - rows @ mean))
    assert found.covariance == close(kept @ covariance @ kept.T + (gain * noise) @ gain.T)
    assert np.array_equal(found.mean[rest], mean[rest])
    assert np.array_equal(found.covariance[np.ix_(rest, rest)], covariance[np.ix_(rest, rest)])


def test_a_belief_may_be_shared_and_an_innovation_asked_twice(seed):
    prior, rows, values, noise = problem(seed, 4)
    seen = innovation(prior, rows, values, noise)
    first = [part.copy() for part in seen.posterior()]
    seen.posterior(only=np.array([1]))
    prior.given(np.array([0]), 1.0)
    assert all(map(np.array_equal, seen.posterior(), first))
    assert all(map(np.array_equal, prior, problem(seed, 4)[0]))
