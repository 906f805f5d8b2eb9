import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spicl_ros import Controller, Setpoint, SpiclError, State, Trajectory
from support.loops import Arm, first_order, rms

HOME, STILL = np.array([0, 0.5, 1, 0, 0.8, 0]), np.zeros(6)


def gravity(position):
    """From MuJoCo, which the controller does not use."""
    plant = Arm(payload=0, initial_state=list(position)).plant
    plant._mujoco.mj_forward(plant._model, plant._data)
    return plant._data.qfrc_bias


def test_enabling_starts_where_the_arm_was_moved_to():
    arm = Arm()
    arm.run(0.5)
    controller, moved = arm.controller, HOME + 0.4
    controller.set_parameters({"enabled": False})
    controller.step(0.6, State(HOME, STILL))
    assert controller.mode == "disabled"
    controller.set_parameters({"enabled": True})
    assert controller.step(0.7, State(moved, STILL)) == pytest.approx(gravity(moved), abs=1e-4)
    assert controller.mode == "tracking"


def test_the_urdfs_limits_apply_by_default():
    command = Arm().controller.step(0, State(HOME, STILL + 1e3), Setpoint(HOME, STILL))
    assert np.abs(command).tolist() == [120, 160, 90, 30, 30, 15]


def test_saturation_limits_the_command_and_winds_nothing_up():
    arm = Arm(
        limits__command=[6.5, 160, 90, 30, 30, 15],
        limits__command_rate=300,
        limits__tracking_error=0,
    )
    arm.run(10)
    assert np.abs(arm.commands)[:, 0].max() == 6.5
    assert np.abs(np.diff(arm.commands, axis=0)).max() == pytest.approx(300 / 500)
    assert arm.controller.model.coefficients["base_yaw"]["sign(v)"] == pytest.approx(4, rel=0.05)
    arm.controller.set_parameters({"limits.command": 0})
    assert rms(arm.run(3)[-500:]) < 1e-3


@pytest.mark.parametrize(
    ("setpoint", "reason"),
    [(HOME + 2, "tracking error of"), (HOME * np.nan, "not finite")],
)
def test_a_fault_holds_where_the_arm_is_until_it_is_cleared(setpoint, reason):
    arm = Arm()
    arm.run(4)
    controller, where, theta = arm.controller, arm.plant.position, arm.controller.theta
    arm.plant.advance(
        controller.step(arm.plant.time, arm.plant.measure(), Setpoint(setpoint, STILL))
    )
    arm.run(2)
    assert reason in controller.diagnostics().message
    assert controller.mode == "holding"
    assert arm.plant.position == pytest.approx(where, abs=0.03)
    assert np.array_equal(controller.theta, theta)
    controller.clear_fault()
    arm.run(0.5, follow_reference=False)
    assert (controller.mode, controller.fault) == ("tracking", "")
    assert arm.plant.position == pytest.approx(where, abs=0.03)


@pytest.mark.parametrize("driver_adds_gravity", [False, True])
def test_with_no_usable_states_the_command_is_the_gravity_torque(driver_adds_gravity):
    controller = Arm(driver_compensates_gravity=driver_adds_gravity).controller
    controller.step(0, State(HOME, STILL), Setpoint(HOME + 0.1, STILL))
    for t in np.arange(0.1, 0.8, 0.1):
        command = controller.step(t, State(HOME * np.nan, STILL))
    assert "stale states" in controller.fault
    assert command == pytest.approx(gravity(HOME) * (not driver_adds_gravity), abs=1e-4)


@pytest.mark.parametrize(("states", "mode"), [(2, "tracking"), (5, "holding")])
def test_the_arm_does_not_chase_a_glitch(states, mode):
    arm = Arm()
    arm.run(1, follow_reference=False)
    where = arm.plant.position
    arm.run(states / 500, lambda t, state: (t, State(STILL, STILL)), follow_reference=False)
    arm.run(1, follow_reference=False)
    assert arm.controller.mode == mode
    assert arm.plant.position == pytest.approx(where, abs=0.05)


def test_a_small_forward_jump_of_the_clock_does_not_make_the_arm_leap():
    arm = Arm(limits__state_timeout=0.1)
    arm.run(0.1, follow_reference=False)
    arm.controller.follow(Trajectory(arm.controller.joints, [2.0], [HOME + 1], [STILL]))
    arm.run(0.9, follow_reference=False)
    arm.run(0.01, lambda t, state: (t + 0.3, state), follow_reference=False)
    assert np.abs(arm.controller.error).max() < 0.05


def wrapped(t, state):
    state.position[5] = (state.position[5] + np.pi) % (2 * np.pi) - np.pi
    return t, state


JITTER = np.random.default_rng(0)
DRIVERS = {
    "no velocities": lambda t, state: (t, State(state.position)),
    "NaN in unused fields": lambda t, state: (
        t,
        State(state.position, STILL * np.nan, STILL * np.nan),
    ),
    "jittery stamps": lambda t, state: (t + JITTER.uniform(0, 5e-4), state),
    "repeated stamps": lambda t, state: (t - 0.002 * (round(t * 500) % 50 == 7), state),
    "an angle that wraps": wrapped,
    "a clock that jumps": lambda t, state: (t - 500 * (t > 3) + 900 * (t > 4), state),
}


@pytest.mark.parametrize("driver", DRIVERS)
def test_what_drivers_really_send_causes_no_fault(driver):
    arm = Arm(initial_state=[0, 0.5, 1, 0, 0.8, 3.1], encoder_step=2e-5)
    errors = arm.run(8, DRIVERS[driver])
    assert arm.controller.fault == ""
    assert rms(errors[-1000:]) < 1e-3
    assert arm.payload == pytest.approx(1.5, rel=0.03)


NUMBERS = st.floats(-2, 2) | st.floats()
VECTORS = st.lists(st.floats(-2, 2), min_size=2, max_size=2) | st.lists(
    NUMBERS, min_size=2, max_size=2
)
TUNED = ["K", "Gamma", "gamma", "lambda", "kappa", "T", "alpha", "offset_rate"]
EVENTS = st.one_of(
    st.tuples(
        st.just("states"), st.floats(0.001, 0.03) | NUMBERS, VECTORS, VECTORS, st.none() | VECTORS
    ),
    st.tuples(st.just("follow"), VECTORS, VECTORS, st.none() | VECTORS),
    st.tuples(st.just("set"), st.sampled_from(TUNED), st.floats(0, 1e15) | NUMBERS),
    st.tuples(st.just("set"), st.sampled_from(["enabled", "learn"]), st.booleans()),
    st.tuples(st.sampled_from(["reset", "clear_fault"])),
)


def play(controller, events):
    t, previous = 0.0, None
    for kind, *values in events:
        if kind == "states":
            step, position, velocity, goal = values
            for count in range(40):
                t += step if abs(step) < 1e9 else 0.0
                state = State([q * (1 + count / 50) for q in position], velocity)
                command = controller.step(t, state, goal and Setpoint(goal, velocity))
                assert (np.abs(command) <= 7).all()
                if previous is not None and 0 < step < 1 and count:
                    assert np.abs(command - previous).max() <= 50 * step + 1e-3 or controller.fault
                previous = command
            assert np.isfinite(controller.theta).all()
            assert controller.diagnostics().message
            continue
        with contextlib.suppress(SpiclError):
            if kind == "follow":
                times, goal, speed = values
                controller.follow(
                    Trajectory(controller.joints, times, [goal] * 2, speed and [speed] * 2)
                )
            elif kind == "set":
                controller.set_parameters({values[0]: values[1]})
            else:
                getattr(controller, kind)()


LIMITS = {"limits.command": 7, "limits.command_rate": 50}


@settings(max_examples=60)
@given(st.lists(EVENTS, min_size=4, max_size=14), st.sampled_from(["sim", "paper", "axes", "arm"]))
def test_no_sequence_of_events_gives_a_command_past_its_limits(events, kind):
    if kind == "arm":
        controller = Arm(
            joints=["shoulder", "elbow"],
            inertia=1,
            friction=0,
            damping=0,
            armature=0,
            initial_state=0,
            limits__tracking_error=0,
            **LIMITS,
        ).controller
    elif kind == "axes":
        controller = first_order(system="mechanical", initial_model=["a"], **LIMITS)
    else:
        controller = Controller.from_yaml(kind, LIMITS | {"library.terms": ["exp(x1)"]})
    play(controller, events)
