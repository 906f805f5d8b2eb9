"""A vehicle's settings, setpoint and holds."""

import math

import numpy as np
import pytest

from spicl_ros import ConfigError, Controller, State, StateError, Trajectory, TrajectoryError
from spicl_ros.control.holder import Holder
from spicl_ros.motion.velocity_smoother import VelocitySmoother
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import CONTROLLER, WATCHDOG

STEP = 0.02
BASE = {"state_message": "odometry", "command_message": "twist", "joints": ["vx", "wz"]}
HULL = {**BASE, "command_message": "wrench", "inertia": [100.0, 50.0]}


def controller(values):
    return Controller(Settings(CONTROLLER, values))


def steered(commands, seconds, step=STEP, **values):
    """The setpoint and its derivatives, (steps, 3, axes), for commands at 10 Hz."""
    smoother, rows = VelocitySmoother(Settings(CONTROLLER, {**BASE, **values})), []
    for count in range(round(seconds / step)):
        t = count * step
        if count % round(0.1 / step) == 0 and (command := commands(t)) is not None:
            smoother.steer(t, command)
        setpoint = smoother.advance(t, step)
        rows.append([setpoint.position, setpoint.velocity, setpoint.acceleration])
    return np.array(rows)


@pytest.mark.parametrize(
    ("values", "error"),
    [
        ({**BASE, "state_message": "joint_state"}, "twist needs state_message: odometry"),
        ({**BASE, "joints": ["vx", "yaw"]}, "odometry has no 'yaw'"),
        ({**BASE, "joints": []}, "name the axes"),
        ({**BASE, "system": "mechanical"}, "is for system: first_order"),
        ({**BASE, "inputs": ["left", "right"]}, "inputs: a twist has one for each"),
        ({**BASE, "inertia": 20.0}, "needs only response_time"),
        ({**HULL, "inertia": [100.0, 0.0]}, "rough mass or moment of inertia for each of vx, wz"),
        ({**HULL, "g": [1, 0, 0, 1]}, "takes the place of g"),
        ({**HULL, "response_time": 1.0}, "is for command_message: twist"),
        ({"joints": ["x"], "limits.speed": 1.0}, "limits.speed: is for vehicles"),
    ],
)
def test_what_cannot_go_together_is_refused(values, error):
    with pytest.raises(ConfigError, match=error):
        controller(values)


def test_the_setpoint_keeps_its_limits_and_has_the_derivatives_that_it_gives():
    random, step = np.random.default_rng(0), 0.001
    targets = random.uniform(-1.0, 1.0, (30, 2)).tolist()
    limits = {"limits.acceleration": [2.0, 0.0]}
    v, a, jerk = steered(lambda t: targets[int(t / 0.3)], 8.0, step, **limits).swapaxes(0, 1)
    assert np.abs(v).max() <= 1.0
    assert np.abs(a).max(axis=0) == pytest.approx([2.0, 2.0])
    assert np.abs(jerk).max() <= 2 * 2.0 / 0.2 + 1e-6
    assert np.cumsum(a[1:] + a[:-1], axis=0) * step / 2 == pytest.approx(v[1:], abs=1e-4)
    assert np.cumsum(jerk[:-1], axis=0) * step == pytest.approx(a[1:], abs=0.05)


def test_a_ramp_that_comes_in_steps_gives_an_even_acceleration():
    setpoints = steered(lambda t: [0.3 * t, 0.0], 3.0)
    assert setpoints[25:, 1, 0] == pytest.approx(0.3)


def test_the_setpoint_is_exactly_zero_soon_after_the_commands_end():
    speeds = steered(lambda t: [0.5, 0.0] if t < 1.05 else None, 3.0)[:, 0, 0]
    assert speeds[round(1.5 / STEP)] == 0.5
    assert speeds[round(1.6 / STEP)] < 0.5
    assert not speeds[round(2.26 / STEP) :].any()


def test_a_command_past_the_speed_limit_keeps_its_curve():
    setpoints = steered(lambda t: [2.0, 1.0], 2.0, **{"limits.speed": [0.5, 0.0]})
    assert setpoints[-1, 0] == pytest.approx([0.5, 0.25])


def setpoint_after(driven, seconds):
    for _ in range(round(seconds / STEP)):
        driven.step((driven.time or 0.0) + STEP, State([0.0, 0.0]))
    return driven.error


@pytest.mark.parametrize("velocity", [[math.nan, 0.0], [0.0, math.inf], [1e3, 0.0]])
def test_an_absurd_command_is_refused_and_does_not_keep_the_last_one_alive(velocity):
    base = controller(BASE)
    base.drive(0.0, [0.1, 0.0])
    assert setpoint_after(base, 0.4) == pytest.approx([0.1, 0.0])
    with pytest.raises(TrajectoryError, match="must be within"):
        base.drive(0.4, velocity)
    assert not setpoint_after(base, 0.5).any()


def test_an_old_command_a_stopped_one_and_one_from_before_a_hold_do_nothing():
    base = controller(BASE)
    base.drive(-1.0, [0.1, 0.0])
    assert not setpoint_after(base, 0.2).any()
    for interrupt in (base.stop, lambda: (base.lose_states(STEP), base.clear_fault())):
        base.drive(None, [0.1, 0.0])
        interrupt()
        assert not setpoint_after(base, 0.2).any()


def test_each_machine_takes_only_its_own_kind_of_setpoint():
    with pytest.raises(TrajectoryError, match="only a vehicle"):
        controller({"joints": ["x"]}).drive(0.0, [1.0])
    with pytest.raises(TrajectoryError, match="cmd_vel"):
        controller(BASE).follow(Trajectory(["vx", "wz"], [1.0], [[0.0, 0.0]]))
    with pytest.raises(StateError, match="2 numbers"):
        controller(BASE).drive(0.0, [1.0])


@pytest.mark.parametrize("values", [BASE, HULL], ids=["twist", "wrench"])
def test_a_hold_is_zero_velocity_and_the_watchdogs_command_is_zero(values):
    faulted, holder = controller(values), Holder(Settings(WATCHDOG, values))
    moving = State([1.0, -0.5])
    faulted.step(0.0, moving)
    faulted.lose_states(STEP)
    holder.observe(STEP, moving)
    braking = [0.0, 0.0] if values is BASE else [-400.0, 100.0]
    assert faulted.step(STEP, moving) == pytest.approx(braking, rel=0.1)
    assert holder.hold().tolist() == [0.0, 0.0]


def test_with_no_states_the_command_is_zero_at_once_whatever_its_rate_limit():
    values = {**HULL, "limits.command_rate": 50.0}
    hull, holder = controller(values), Holder(Settings(WATCHDOG, values))
    for count in range(50):
        command = hull.step(count * STEP, State([1.0, 1.0]))
    holder.hear(command)
    assert np.abs(command).min() > 10.0
    assert not hull.lose_states(STEP).any()
    assert not holder.blind(STEP).any()


def test_a_base_that_was_asked_for_too_much_brakes_as_soon_as_cmd_vel_goes_quiet():
    base, v = controller({**BASE, "limits.command": 2.0}), np.zeros(2)
    for t in np.arange(0.0, 13.0, STEP):
        if t < 10.0:
            base.drive(t, [50.0, 0.0])
            top = v[0]
        v = v + STEP * (base.step(t, State(v)) - v) / 0.25
    assert top == pytest.approx(2.0)
    assert abs(v[0]) < 0.05
