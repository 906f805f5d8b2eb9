import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks import plants
from benchmarks.actuators import flawed, loss
from benchmarks.outcome import Outcome
from spicl_ros import Controller, Model, ModelFileError
from spicl_ros.sim.first_order.transit import Transit
from support.axis import write_csv

FLAWED = plants.with_gains([0.7, 1.5]) | {"delay": 0.02, "noise": 0.001, "duration": 15}
FOUND = {
    "x1": pytest.approx({"gain": 0.7, "delay": 0.02}, abs=0.002),
    "x2": pytest.approx({"gain": 1.5, "delay": 0.02}, abs=0.002),
}


@pytest.fixture(scope="module")
def learned():
    return Outcome(FLAWED)


def test_the_plants_commands_are_late_and_lag_as_a_filter_would_have_them():
    period, fine = 0.005, 1e-5
    commands = np.random.default_rng(0).normal(size=40)
    transit, efforts = Transit(1, period, 0.012, 0.02), []
    for command in commands:
        ends = [transit.follow(each, length)[2] for length, each in transit.send(command[None])]
        efforts += ends[-1]
    late = np.concatenate([np.zeros(1200), np.repeat(commands, 500)])
    kept = np.exp(-fine / 0.02)
    assert efforts == pytest.approx(lfilter([1 - kept], [1, -kept], late)[499:20000:500], abs=1e-9)


def test_gains_and_delays_are_found_printed_and_used(learned):
    assert learned.score.exact
    assert learned.score.parameter_error < 3e-3
    assert learned.model.actuators == FOUND
    assert "gain 0.700" in str(learned.model)
    off = Outcome(FLAWED | {"learn_actuators": False})
    assert not off.score.exact
    assert learned.final_error < off.final_error / 4


def test_ideal_actuators_are_exactly_ideal():
    ours = Outcome({"noise": 0.01, "duration": 15})
    assert ours.of_actuators("gain").tolist() == [1, 1]
    assert ours.of_actuators("delay").tolist() == [0, 0]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_random_plants_with_flawed_actuators(seed):
    assert (np.array(flawed(seed)) < [0.02, 0.01, 0.002]).all()


@pytest.mark.parametrize("flaw", [{"lag": 0.02}, {"noise": 0.01, "noise_filter": 0.02}], ids=str)
def test_a_lag_or_filtered_noise_is_no_misfit(flaw):
    ours = Outcome(flaw | {"duration": 20})
    assert (ours.score.exact, ours.model.status) == (True, "converged")


def test_inputs_that_each_drive_both_equations():
    coupled = {
        "spicl_controller.g": ["1", "0.5", "-0.4", "1"],
        "plant_simulator.g": ["0.7", "0.75", "-0.28", "1.5"],
    }
    ours = Outcome(FLAWED | coupled)
    assert ours.score.exact
    assert ours.model.actuators == FOUND


def test_a_loss_of_strength_leaves_the_equations():
    seconds, is_kept = loss({"noise": 0.01})
    assert is_kept
    assert seconds < 5


def test_a_loss_of_strength_is_a_warning():
    ours = Outcome(plants.weakening({}, 12, 0.5) | {"duration": 17})
    assert "the actuator x1 has 50% of the strength that it had" in ours.run.condition


@pytest.mark.parametrize("trouble", ["2", "(-200*x1)"], ids=["push", "wall"])
def test_an_obstacle_is_not_a_weak_actuator(trouble):
    first, second = plants.PAPER_DYNAMICS
    dynamics, gains = [f"{first} + {trouble}*step(t - 12)*step(14 - t)", second], []
    case = {"dynamics": dynamics, "noise": 0.001, "duration": 20}
    ours = Outcome(case, watch=lambda _, model: gains.append(model.actuators["x1"]["gain"]))
    assert set(gains[100:]) == {1}
    assert ours.score.exact


def test_a_motion_that_cannot_tell_the_gain_says_so_and_leaves_it():
    ours = Outcome(plants.CIRCLE | plants.with_gains([0.7, 0.7]) | {"noise": 0.001})
    assert ours.of_actuators("gain").tolist() == [1, 1]
    assert "cannot tell the gain of x1, x2 from a term" in ours.run.condition
    assert "x1:gain" in ours.diagnostics["unidentifiable"]


def test_a_saved_model_brings_its_actuators(learned, tmp_path):
    learned.model.save(tmp_path / "model.yaml")
    assert Model.load(tmp_path / "model.yaml").actuators == learned.model.actuators
    again = Outcome(FLAWED | {"model_file": str(tmp_path / "model.yaml"), "duration": 6})
    assert again.run.error_norms[again.run.times > 1].max() < 0.02
    assert again.model.actuators == FOUND


@pytest.mark.parametrize(
    ("actuators", "complaint"),
    [
        ("{x1: {gain: 0.01, delay: 0}}", "needs a gain from 0.2 to 5"),
        ("{x1: {gain: 1, delay: 3}}", "a delay of at most"),
        ("{x1: {gain: -1, delay: 0}}", "needs a gain above 0"),
        ("{x1: {gain: 1}}", "its gain and its delay"),
        ("{x1: {gain: .nan, delay: 0}}", "not a finite number"),
        ("{x9: {gain: 1, delay: 0}}", "not among the inputs"),
    ],
)
def test_impossible_actuators_in_a_file_are_refused(tmp_path, actuators, complaint):
    file = tmp_path / "model.yaml"
    file.write_text(
        "format: spicl_ros model\nversion: 2\nsystem: first_order\njoints: [x1, x2]\n"
        f"coefficients: {{x1: {{x1: -1}}, x2: {{x1: -1}}}}\nactuators: {actuators}\n"
    )
    with pytest.raises(ModelFileError, match=complaint):
        Controller.from_yaml("sim", {"model_file": str(file)})


def test_a_log_tells_its_actuators(learned, spicl, tmp_path):
    run = learned.run
    file = write_csv(tmp_path / "run.csv", "t,x1,x2,u1,u2", run.times, run.measured, run.commands)
    result = spicl("identify", file, "--json")
    assert result["actuators"] == FOUND
    for joint, row in learned.truth.model.coefficients.items():
        assert result["coefficients"][joint] == pytest.approx(row, abs=0.003)


def test_a_step_in_the_command_is_not_taken_for_noise():
    plant = {"joints": ["x"], "dynamics": ["2 - x + 0.7*u1"], "initial_state": [0.5], "delay": 0.02}
    ours = Outcome(plant | {"expressions": ["sin(t) + sin(3*t)"], "duration": 20})
    assert ours.model.coefficients["x"] == pytest.approx({"1": 2, "x": -1}, abs=2e-3)
    assert ours.model.actuators == {"x": pytest.approx({"gain": 0.7, "delay": 0.02}, abs=5e-4)}
