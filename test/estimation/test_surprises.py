"""First-order plants under what no library holds."""

import numpy as np
import pytest

from benchmarks import disturbances, plants
from benchmarks.outcome import Outcome
from spicl_ros import Setpoint, State
from support.loops import PAPER_THETA, first_order, flow

PAPER = ["-x1 - x2", "-0.5*x1 - 0.5*x2^2 - 0.5*x1^2*x2"]


def test_a_passing_disturbance_leaves_the_model_alone():
    dynamics = disturbances.disturbed(PAPER, [1, -0.5], start=22, seconds=3, ramp=0.3)
    case = {"dynamics": dynamics, "noise": 0.001}
    off = Outcome(case | {"learn": False})
    for seed in range(5):
        ours = Outcome(case | {"seed": seed})
        assert ours.peak_error <= off.peak_error
        assert ours.exact_from <= 5
        assert ours.score.parameter_error < 2e-3


@pytest.mark.parametrize("noise", [0.001, 0.01])
def test_a_dead_stop_changes_nothing(noise):
    ours = Outcome(plants.resting_after(30) | {"rate": 100, "noise": noise, "duration": 230})
    at_rest = ours.run.thetas[ours.run.theta_times > 35]
    assert ours.exact_from <= 10
    assert np.abs(at_rest - at_rest[0]).max() < 1e-4


@pytest.mark.parametrize("seed", [1, 2])
def test_random_plants_do_no_worse_than_with_learning_off(seed):
    result = disturbances.endure(seed)
    assert result["peak"] <= 1.2
    assert result["back"] <= 15
    assert not result["emptied"]


@pytest.mark.parametrize("growth", ["0.3 + 2.7*step(t - 20)", "0.2 + min(max(t - 20, 0), 4)"])
def test_a_cubic_that_only_fits_small_motions_does_not_run_away_in_large_ones(growth):
    case = {
        "dynamics": ["3*tanh(5*x1) - x2", "x1 - 2*sign(x2)"],
        "expressions": [f"({growth})*({text})" for text in plants.PAPER_REFERENCE],
        "noise": 0.001,
    }
    assert Outcome(case).peak_error < 1.5 * Outcome(case | {"learn": False}).peak_error


@pytest.mark.parametrize("learns", [False, True])
def test_a_right_model_still_holds_a_plant_that_feedback_alone_cannot(learns):
    case = {
        "joints": ["x"],
        "dynamics": ["15*x^3"],
        "initial_model": ["15*x^3"],
        "initial_state": 0.01,
        "expressions": ["step(t - 1)"],
        "duration": 3,
    }
    assert Outcome(case | {"learn": learns}).run.error_norms[-1] < 1e-3


def test_a_setpoint_that_moves_in_steps_is_not_at_rest():
    controller, x = first_order(), np.zeros(2)
    for step, goal in enumerate(
        np.repeat(np.random.default_rng(0).uniform(-1, 1, (30, 2)), 140, 0)
    ):
        x = flow(x, controller.step(step / 200, State(x), Setpoint(goal, [0, 0])), 1 / 200)
    assert controller.theta == pytest.approx(PAPER_THETA, abs=2e-3)


def test_a_model_returns_with_its_memory_when_the_plant_does():
    away = "step(t - 15)*step(25 - t)"
    ours = Outcome({"dynamics": [f"{PAPER[0]} + x2^2*{away}", PAPER[1]], "noise": 0.001})
    during = ours.run.thetas[np.searchsorted(ours.run.theta_times, 24)]
    assert during[5] == pytest.approx(1, abs=0.01)
    assert 25 < ours.exact_from < 27
    assert ours.diagnostics["plant_changes"] == 2
