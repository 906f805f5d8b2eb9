"""Whatever θ̂ is. These put it straight into the law, so that no projection helps."""

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from spicl_ros import ConfigError, Setpoint, State
from spicl_ros.control.holder import Holder
from support.loops import Arm, drive, first_order

LIMITS = np.array([120, 160, 90, 30, 30, 15])
STIFFNESS = 40 * 10 * np.array([1.5, 2.5, 0.9, 0.1, 0.1, 0.05])
HOME, STILL = np.array([0, 0.5, 1, 0, 0.8, 0]), np.zeros(6)


@st.composite
def estimates(draw):
    """Gives θ̂ of any length: a few entries or all, of any sign and size."""
    seed, size = draw(st.integers(0, 999)), 10.0 ** draw(st.integers(-1, 9))
    share = draw(st.sampled_from([0.05, 0.3, 1.0]))

    def make(length):
        random = np.random.default_rng(seed)
        return size * random.standard_normal(length) * (random.random(length) < share)

    return make


def impose(controller, estimate):
    equations, law = controller.equations, controller._law
    whole = equations.problem if controller.settings["system"] == "mechanical" else equations.terms
    imposed = controller._estimator.estimate._replace(theta=estimate(whole.layout.size))
    law.use(imposed)
    controller._scheduler._use = lambda _: law.use(imposed)


def all_negative(length):
    return np.full(length, -1e6)


@settings(max_examples=50)
@given(estimates(), st.floats(0, 1), st.integers(0, 999))
def test_the_learned_effort_is_bounded_and_blind_to_the_state(pair, estimate, share, seed):
    """Against a twin with θ̂ = 0. What does not depend on the state cannot close a loop."""
    ours, twin = pair
    ours.set_parameters({"limits.learned_effort": share})
    impose(ours, estimate)
    random, differences = np.random.default_rng(seed), []
    setpoint = Setpoint(HOME, *random.uniform(-0.3, 0.3, (2, 6)))
    for _ in range(3):
        state = State(HOME + random.uniform(-0.01, 0.01, 6), random.uniform(-0.1, 0.1, 6))
        laws = ours._law, twin._law
        measured = laws[0].reader.read(state)
        commands = [law.track(measured, law.compare(measured, setpoint))[0] for law in laws]
        differences.append(commands[0] - commands[1])
    assert (np.abs(differences) <= share * LIMITS + 1e-9).all()
    assert np.ptp(differences, axis=0).max() < 1e-9


@pytest.fixture(scope="module")
def pair():
    return [Arm(offset_rate=0).controller for _ in range(2)]


@settings(max_examples=6, phases=[Phase.explicit, Phase.generate])
@given(estimates(), estimates())
@example(all_negative, all_negative)
def test_the_arm_stays_bounded_and_a_hold_comes_to_rest(first, second):
    arm = Arm(limits__tracking_error=0, limits__learned_effort=0.3, limits__offset=0.1)
    arm.run(0.5)
    for estimate in (first, second):
        impose(arm.controller, estimate)
        for _ in range(50):
            arm.run(0.02)
            # From the setpoint, or from where it holds: so rough a model may pass for a collision.
            assert (np.abs(arm.controller.error) < (0.3 + 0.1) * LIMITS / STIFFNESS).all()
    arm.plan = lambda t: Setpoint(HOME * np.nan, STILL)
    where = arm.plant.position
    arm.run(3)
    assert arm.controller.mode == "holding"
    assert max(arm.speeds[-100:]) < 0.02
    assert arm.plant.position == pytest.approx(where, abs=0.15)


def test_the_bounds_are_live_and_a_model_that_meets_one_is_reported():
    arm = Arm()
    arm.run(5)
    assert arm.controller.diagnostics().values["learned_effort"] > 0.05
    assert "limits.learned_effort" not in arm.controller.diagnostics().message
    arm.controller.set_parameters({"limits.learned_effort": 0.01, "limits.offset": 0.02})
    arm.run(1)
    health = arm.controller.diagnostics()
    assert (health.values["learned_effort"], health.values["offset"]) == pytest.approx((0.01, 0.02))
    assert "than limits.learned_effort allows" in health.message
    with pytest.raises(ConfigError, match=r"limits\.offset"):
        arm.controller.set_parameters({"limits.offset": 40})


@pytest.mark.parametrize(("limit", "expected"), [(12.0, 0.1 * 12), (0.0, 0.1 * 600 * 0.01)])
def test_with_no_urdf_the_bound_is_a_share_of_the_command_limit(limit, expected):
    controller = first_order(
        system="mechanical",
        joints=["j"],
        initial_model=["0.01*a + 9"],
        limits__command=limit,
        limits__learned_effort=0.1,
    )
    assert controller.step(0, State([0.0], [0.0])) == pytest.approx([expected])


@pytest.mark.parametrize("mass", [-50.0, 500.0])
def test_the_watchdog_holds_with_a_wild_published_model(mass):
    arm = Arm()
    plant, holder = arm.plant, Holder(arm.controller.settings)
    holder.use({"payload": {"mass": mass, "Izz": -4.6e5}, "shoulder": {"a": 935.0, "v": -80.0}})
    for _ in range(1500):
        holder.observe(plant.time, plant.measure())
        plant.advance(holder.hold())
    assert np.abs(plant.measure().velocity).max() < 0.02
    assert plant.position == pytest.approx(HOME, abs=0.1)


@settings(max_examples=10)
@given(estimates())
def test_a_first_order_error_stays_within_three_times_that_with_no_model(estimate):
    """The model's part saturates at twice the plant's own drift."""
    times, ours = np.arange(0, 5, 0.005), first_order()
    step = ours.step

    def step_then_impose(t, state, setpoint):
        if t == times[200]:
            impose(ours, estimate)
        return step(t, state, setpoint)

    ours.step = step_then_impose
    assert drive(ours, times).max() < 3 * drive(first_order(learn=False), times).max()
