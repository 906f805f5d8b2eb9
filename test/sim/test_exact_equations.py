import numpy as np
import pytest

from benchmarks import plants
from benchmarks.outcome import Outcome
from spicl_ros import Controller
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import CONTROLLER

NOISY = {"noise": 0.01}


def test_sim_yaml_holds_the_defaults():
    given = {"joints": ["x1", "x2"], "command_message": "joint_state"}
    assert Controller.from_yaml("sim").settings == Settings(CONTROLLER, given)


def test_the_papers_plant_without_noise():
    ours = Outcome({})
    assert ours.exact_from <= 5
    assert ours.score.parameter_error <= 1e-4
    assert ours.model.status == "converged"
    assert ours.peak_error <= Outcome({"learn": False}).peak_error


def test_the_papers_plant_with_noise():
    runs = [Outcome(NOISY | {"seed": seed}) for seed in range(5)]
    errors = [run.score.parameter_error for run in runs]
    assert max(run.exact_from for run in runs) <= 10
    assert max(errors) <= 3e-3
    assert np.linalg.norm(errors) <= 1.5 * np.linalg.norm([run.oracle_error() for run in runs])
    assert runs[0].peak_error <= Outcome(NOISY | {"learn": False}).peak_error


def test_random_plants_are_exact_with_honest_uncertainties():
    runs = [Outcome(plants.random_plant(seed) | NOISY) for seed in range(14)]
    assert all(run.score.exact and not run.diagnostics["plant_changes"] for run in runs)
    deviations = np.concatenate([run.deviations() for run in runs])
    assert (deviations < 2).mean() > 0.88
    assert (deviations < 0.5).mean() < 0.6


@pytest.mark.parametrize(
    "case",
    [
        *map(plants.example, ("van_der_pol", "lorenz", "euler")),
        *(plant | NOISY for plant in (plants.PENDULUM, plants.SIX_STATES, plants.WIDE_RANGE)),
        *map(plants.in_units, (10, 0.1)),
        {"dynamics": ["0", "x1"]},
        {"known_dynamics": ["-x1 - x2", "x2"]},
    ],
    ids=lambda case: str(case.get("dynamics", "known")[-1]),
)
def test_other_plants_are_exact(case):
    ours = Outcome(case)
    assert ours.score.exact
    assert ours.diagnostics["plant_changes"] == 0


@pytest.mark.parametrize(("seed", "when"), [(0, 15), (1, 15), (2, 15), (5, 15), (6, 2)])
def test_a_swapped_term_is_found(seed, when):
    assert Outcome(plants.random_plant(seed, when)).exact_from <= when + 10


@pytest.mark.parametrize("rate", [100, 1000])
def test_rest_forgets_nothing(rate):
    ours = Outcome(plants.resting_after(12) | NOISY | {"rate": rate, "duration": 8000 / rate + 30})
    at_rest = ours.run.thetas[ours.run.theta_times > 17]
    assert ours.exact_from <= 10
    assert np.abs(at_rest - at_rest[0]).max() < 1e-3


@pytest.mark.parametrize("case", [plants.MISSING_TERM, plants.DISTURBED | NOISY])
def test_a_misfit_is_reported_and_does_no_harm(case):
    ours, off = Outcome(case), Outcome(case | {"learn": False})
    assert "does not explain the data" in ours.run.condition
    assert ours.score.tracking_error < off.score.tracking_error


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_circle_names_the_terms_that_it_cannot_tell_apart(noise):
    ours = Outcome(plants.CIRCLE | {"noise": noise})
    named = set(ours.diagnostics["unidentifiable"].split(", "))
    assert ours.model.status == "poorly excited"
    assert named >= {"1", "x1^2", "x2^2"}
    assert "x1*x2" not in named


def test_exempt_terms_stay_and_a_wrong_start_is_left():
    ours = Outcome(NOISY | {"sparsity.exempt": ["x1*x2", "x2:1"], "initial_model": ["2*x1 + x2^3"]})
    assert ours.run.thetas[0, [1, 9]].tolist() == [2, 1]
    extra = {("x1", "x1*x2"), ("x2", "x1*x2"), ("x2", "1")}
    assert ours.model.terms == ours.truth.model.terms | extra


def test_each_gain_does_what_the_tuning_page_says():
    def run(**gains):
        return Outcome(NOISY | {"duration": 12} | gains)

    usual = run()
    assert run(K=40).peak_error < 0.5 * usual.peak_error
    assert run(Gamma=0.01, gamma=20).score.parameter_error > 10 * usual.score.parameter_error
    assert run(Gamma=0.01).exact_from > usual.exact_from
    assert run(gamma=1).score.parameter_error > 3 * usual.score.parameter_error
    assert run(**{"lambda": 0}).score.nonzeros == 20
    assert run(**{"lambda": 100}).score.nonzeros < 5
    assert np.abs(run(kappa=1).run.thetas[-1] - usual.run.thetas[-1]).max() > 1e-4
    assert run(T=2).exact_from > usual.exact_from + 1


@pytest.mark.parametrize("kind", ["stack", "none"])
def test_the_other_memories_work_with_the_implicit_step(kind):
    ours = Outcome({"memory.kind": kind, "duration": 20})
    assert ours.final_error < 0.5 * Outcome({"learn": False, "duration": 20}).final_error


def test_the_projection_binds():
    ours = Outcome({"projection.radius": 1.0, "projection.margin": 0.2, "duration": 10})
    assert np.linalg.norm(ours.run.thetas, axis=1).max() == pytest.approx(1.2, abs=1e-4)
