import numpy as np
import pytest

from spicl_ros import ConfigError, Setpoint, State
from spicl_ros.errors import StateError
from support.loops import PAPER_THETA, drive, first_order, flow, sines

TIMES = np.arange(0, 8, 0.005)


def test_the_control_law_against_its_formula():
    controller = first_order(
        K=[3, 1, 1, 5],
        inputs=["a", "b", "c"],
        g=["1 + x1^2", 0, 1, 0, 2, "x2"],
        known_dynamics=["sin(x2)", 0],
        initial_model=["2*x1*x2", "1 - x2^3"],
    )
    x, desired, velocity = np.array([[0.3, -0.7], [0.1, 0.2], [1.0, -2.0]])
    g = np.array([[1 + x[0] ** 2, 0, 1], [0, 2, x[1]]])
    drift = np.array([np.sin(x[1]) + 2 * x[0] * x[1], 1 - x[1] ** 3])
    expected = np.linalg.pinv(g) @ (velocity - drift - np.array([[3, 1], [1, 5]]) @ (x - desired))
    assert controller.step(0.0, State(x), Setpoint(desired, velocity)) == pytest.approx(expected)
    assert controller.error == pytest.approx(desired - x)


def test_uneven_samples_at_todays_epoch_with_a_varying_g():
    controller = first_order(inputs=["a", "b", "c"], g=["1 + x1^2", 0, 1, 0, 2, "x2"])
    times = np.cumsum(np.random.default_rng(0).uniform(0.001, 0.009, 2400))
    drive(controller, times, lambda x: np.array([[1 + x[0] ** 2, 0, 1], [0, 2, x[1]]]), 1.8e9)
    assert controller.theta == pytest.approx(PAPER_THETA, abs=2e-4)
    assert len(controller.model.terms) == 5


def test_a_g_that_loses_rank_is_a_named_fault_until_cleared():
    controller, rest = first_order(g=["x1", 0, 0, 1]), Setpoint([1, 1], [0, 0])
    controller.step(0.0, State([1, 0]), rest)
    assert np.isfinite(controller.step(0.01, State([0, 0]), rest)).all()
    controller.step(0.02, State([1, 0]), rest)
    assert controller.diagnostics().message.startswith("holding: g lost rank")
    controller.clear_fault()
    controller.step(0.03, State([1, 0]), rest)
    assert (controller.mode, controller.fault) == ("tracking", "")


def test_bad_states_reach_neither_the_command_nor_the_estimator():
    clean, pestered, x = first_order(), first_order(), np.zeros(2)
    for t in TIMES[:800]:
        u = clean.step(t, State(x), sines(t))
        assert np.array_equal(pestered.step(t, State(x), sines(t)), u)
        for stamp, position in (
            (t + 1e-3, [np.nan, 0]),
            (t, [9, 9]),
            (t - 0.3, [9, 9]),
            (np.nan, x),
        ):
            assert np.array_equal(pestered.step(stamp, State(position), sines(t)), u)
        with pytest.raises(StateError, match="must be 2 numbers"):
            pestered.step(t + 2e-3, State([1.0]), sines(t))
        x = flow(x, u, 0.005)
    assert clean.theta.any()
    assert np.array_equal(clean.theta, pestered.theta)


@pytest.mark.parametrize("origin", [-100.0, -0.6, 0.3, 1000.0])
def test_a_clock_jump_or_a_gap_restarts_the_window_and_carries_on(origin):
    controller = first_order()
    drive(controller, TIMES)
    errors = drive(controller, TIMES, origin=TIMES[-1] + origin)
    assert errors[-1200:].max() < 0.002
    assert controller.theta == pytest.approx(PAPER_THETA, abs=1e-4)
    assert controller.diagnostics().values["plant_changes"] == 0


def test_learn_false_freezes_the_model_and_reset_returns_to_the_start():
    controller = first_order(initial_model=["-x1"])
    start = controller.theta
    drive(controller, TIMES[:560])
    learned = controller.theta
    controller.set_parameters({"learn": False})
    drive(controller, TIMES, origin=3.0)
    assert np.array_equal(controller.theta, learned)
    assert not np.array_equal(learned, start)
    controller.reset()
    assert np.array_equal(controller.theta, start)


def test_learning_uses_the_command_as_limited():
    controller = first_order(limits__command=1.5)
    drive(controller, np.arange(0, 12, 0.005))
    assert controller.diagnostics().values["limited_commands"] > 500
    assert controller.theta == pytest.approx(PAPER_THETA, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "value"),
    [("Gamma", 0.01), ("gamma", 1), ("lambda", 0), ("kappa", 1), ("T", 1), ("K", 3)],
)
def test_a_live_change_is_the_same_as_starting_with_it(name, value):
    started, tuned, usual = first_order(**{name: value}), first_order(), first_order()
    tuned.set_parameters({name: value})
    for controller in (started, tuned, usual):
        drive(controller, TIMES[:800])
    assert np.array_equal(tuned.theta, started.theta)
    assert not np.array_equal(tuned.theta, usual.theta)


def test_a_gain_that_the_measured_rate_cannot_bear_is_refused():
    controller = first_order()
    drive(controller, np.arange(0, 1, 0.005))
    with pytest.raises(ConfigError, match="K: is unstable above 400"):
        controller.set_parameters({"K": [10, 401], "T": 1})
    assert (controller.settings["K"], controller.settings["T"]) == (10, 0.25)
    controller.set_parameters({"K": 399})
