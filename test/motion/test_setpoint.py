"""The setpoint of an arm, whatever planners and operators send."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spicl_ros import Trajectory
from spicl_ros.errors import TrajectoryError
from spicl_ros.motion.follower import Follower
from spicl_ros.motion.trajectory import Bounds
from support.loops import template

HOME, STILL, SHOULDER = np.array([0, 0.5, 1, 0, 0.8, 0]), np.zeros(6), np.eye(6)[1]
STEP, SPEED, ACCELERATION, LIMIT = 0.002, 2.6, 20.0, 1.5


class Axis:
    """One joint's follower. Its setpoints are judged by their differences alone."""

    def __init__(self, start=0.0):
        bounds = Bounds(*np.array([[-LIMIT], [LIMIT], [SPEED], [0.1], [100]]), np.array([False]))
        self.follower = Follower(["j"], bounds, np.array([ACCELERATION]))
        self.follower.start(0.0, [start], np.array([np.inf]))
        self.positions, self.time = [start] * 3, 0.0

    def send(self, times, positions, velocities=None, start=None):
        rows = [None if row is None else np.c_[row] for row in (positions, velocities)]
        trajectory = Trajectory(["j"], times, *rows, start=start)
        self.follower.accept(trajectory, self.time, np.array([np.inf]), self.positions[-1:])

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.time += STEP
            self.positions.append(self.follower.advance(self.time, STEP).position[0])
        return self.positions[-1]

    def check_limits(self):
        assert np.abs(self.positions).max() <= LIMIT + 0.011
        assert np.abs(np.diff(self.positions)).max() <= 1.001 * SPEED * STEP
        assert np.abs(np.diff(self.positions, 2)).max() <= 1.5 * ACCELERATION * STEP**2


@pytest.mark.parametrize(
    ("times", "positions", "velocities", "start"),
    [
        ([0, 2], [0, 0.5], [0, 0], -0.5),
        ([0.001], [0.09], None, None),
        ([0.001], [0.09], [0], None),
        ([1], [1], [2], None),
        ([0.55], [1], [0], None),
        ([0.6, 1.2], [1, 0.5], None, None),
    ],
    ids=["stamped earlier", "a step", "a cubic step", "ends fast", "fast between", "corners"],
)
def test_what_is_abrupt_is_blended_in(times, positions, velocities, start):
    axis = Axis()
    axis.send(times, positions, velocities, start)
    assert axis.run(3) == positions[-1]
    axis.check_limits()
    if velocities is None:
        assert max(axis.positions) < max(positions) + 1e-4


@pytest.mark.parametrize(
    ("times", "positions", "velocities", "reason"),
    [
        ([0.51], [1.4], [0], "would fall .* behind it within its speed limit"),
        ([0.3, 0.6], [0.7, 0], None, "would fall .* behind it within limits.acceleration"),
        ([1], [1.45], [2.5], "ends in motion, and would stop j at 1.6"),
    ],
)
def test_what_cannot_be_blended_in_is_refused(times, positions, velocities, reason):
    with pytest.raises(TrajectoryError, match=reason):
        Axis().send(times, positions, velocities)


def test_a_smooth_plan_is_passed_on_exactly():
    axis = Axis()
    axis.send([2], [1], [0])
    axis.run(2)
    share = np.arange(1, 1001) / 1000
    assert axis.positions[3:] == pytest.approx(3 * share**2 - 2 * share**3, abs=1e-12)


POINTS = st.tuples(st.floats(0.001, 1.5), st.floats(-LIMIT, LIMIT), st.floats(-SPEED, SPEED))
PLANS = st.tuples(st.lists(POINTS, min_size=1, max_size=3), st.booleans(), st.floats(-0.5, 0.2))


@settings(max_examples=150)
@given(st.lists(st.tuples(st.none() | PLANS, st.floats(0.002, 1)), min_size=1, max_size=5))
def test_no_sequence_of_plans_and_stops_takes_the_setpoint_past_a_limit(events):
    axis = Axis()
    for plan, seconds in events:
        if plan is None:
            axis.follower.stop(axis.time)
        else:
            (steps, positions, velocities), has_velocities, lead = np.transpose(plan[0]), *plan[1:]
            try:
                start = axis.time + lead
                axis.send(steps.cumsum(), positions, velocities if has_velocities else None, start)
            except TrajectoryError:
                continue
        axis.run(seconds)
    axis.run(0.5)
    axis.check_limits()


def resting(**overrides):
    arm = template(**overrides)
    arm.run(1, follow_reference=False)
    return arm


@pytest.mark.parametrize("has_velocities", [True, False])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_jittery_stream_of_single_points_is_followed_smoothly(has_velocities, seed):
    arm, random = template(), np.random.default_rng(seed)
    arm.run(4)
    arm.controller.follow(Trajectory(arm.controller.joints, [2], [HOME], [STILL]))
    arm.run(2, follow_reference=False)
    controller, began, errors, arm.commands = arm.controller, arm.plant.time, [], []

    def stream(t):
        return HOME + 0.3 * (1 - np.cos(4 * (t - began))), STILL + 1.2 * np.sin(4 * (t - began))

    for count in range(1, 300):
        position, velocity = stream(began + 0.01 * count)
        velocities = [velocity] if has_velocities else None
        controller.follow(Trajectory(controller.joints, [0.01], [position], velocities))
        next_one = began + 0.01 * count + random.choice([-0.002, 0, 0.002])
        arm.run(next_one - arm.plant.time, follow_reference=False)
        errors.append(arm.plant.position - stream(arm.plant.time)[0])
    assert controller.fault == ""
    assert np.abs(np.diff(arm.commands, axis=0)).max() < 20
    assert np.abs(errors).max() < 0.03


@pytest.mark.parametrize("before_any_state", [True, False])
def test_a_trajectory_may_lead_back_from_past_a_limit(before_any_state):
    arm = template()
    controller, plant = arm.controller, arm.plant
    start = HOME + np.eye(6)[2] * (controller.equations.urdf.upper[2] + 0.002 - 1)
    plant._data.qpos[plant._dofs] = start
    if not before_any_state:
        arm.run(0.002, follow_reference=False)
    controller.follow(Trajectory(controller.joints, [0, 2], [start, HOME], [STILL, STILL]))
    arm.run(3, follow_reference=False)
    assert plant.position == pytest.approx(HOME, abs=0.02)
    with pytest.raises(TrajectoryError, match="past its limits"):
        controller.follow(Trajectory(controller.joints, [2], [start]))


def test_a_start_far_ahead_is_reported_and_the_arm_brakes_meanwhile():
    arm = resting()
    controller = arm.controller
    controller.follow(Trajectory(controller.joints, [2], [HOME + 0.5], [STILL]))
    arm.run(1, follow_reference=False)
    here = arm.plant.position
    controller.follow(
        Trajectory(controller.joints, [1], [HOME], [STILL], start=arm.plant.time + 37)
    )
    assert "the trajectory starts in 37 s" in controller.diagnostics().message
    arm.run(2, follow_reference=False)
    assert arm.plant.position == pytest.approx(here, abs=0.04)
    controller.stop()
    assert "starts in" not in controller.diagnostics().message


@pytest.mark.parametrize("velocities", [None, [0]])
def test_nothing_moves_before_a_stamp_that_is_far_ahead(velocities):
    axis = Axis()
    axis.send([1], [0.6], velocities, start=4.0)
    axis.run(3.99)
    assert not any(axis.positions)
    assert axis.run(1.5) == pytest.approx(0.6, abs=1e-3)
    axis.check_limits()


@pytest.mark.parametrize("by_setpoints", [False, True])
def test_stop_brakes_smoothly_and_goes_on_tracking(by_setpoints):
    arm = resting()
    controller = arm.controller
    if by_setpoints:
        arm.plan = lambda t: arm.reference.at(t - 1)
        arm.run(3)
    else:
        controller.follow(Trajectory(controller.joints, [1], [HOME + 1], [STILL]))
        arm.run(0.5, follow_reference=False)
    here, count = arm.plant.position + controller.error, len(arm.commands)
    assert arm.speeds[-1] > 0.4
    controller.stop()
    arm.run(2.5, follow_reference=False)
    assert (controller.mode, controller.fault) == ("tracking", "")
    assert max(arm.speeds[-100:]) < 0.01
    assert arm.plant.position == pytest.approx(here, abs=0.15)
    assert np.abs(np.diff(arm.commands[count - 1 :], axis=0)).max() < 12
    controller.follow(Trajectory(controller.joints, [2], [HOME], [STILL]))
    arm.run(3, follow_reference=False)
    assert arm.plant.position == pytest.approx(HOME, abs=0.01)
