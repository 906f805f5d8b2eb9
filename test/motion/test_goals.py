"""A goal's life, on a real controller and one simulated axis."""

import math

import numpy as np
import pytest

from spicl_ros import ConfigError, Controller, State, Trajectory, TrajectoryError
from spicl_ros.motion.follower import Follower
from spicl_ros.motion.goals import Code, Goal, Goals, check_starts_soon
from spicl_ros.motion.tolerances import Asked
from spicl_ros.motion.trajectory import Bounds

STEP = 0.004
AXIS = {"joints": ["j"], "initial_model": ["a"], "enabled": True, "learn": False}


class Axis:
    """A unit mass. One that is `stuck` ignores its commands."""

    def __init__(self, **parameters):
        parameters = {name.replace("__", "."): value for name, value in parameters.items()}
        unguarded = {"limits.stall_effort": 0.0, "limits.acceleration": 10.0}
        self.controller = Controller.from_yaml("robot", AXIS | unguarded | parameters)
        self.ends, self.t, self.q, self.v, self.stuck = [], 100.0, 0.0, 0.0, False
        self.goals = Goals(self.controller, lambda goal, end: self.ends.append((goal.ticket, end)))
        self.run(STEP)

    def send(self, to=0.5, seconds=1.0, ticket="a", start=None, speed=0.0, **asked):
        route = Trajectory(["j"], [seconds], [[to]], [[speed]], start=start).route(["j"])
        return self.goals.begin(Goal(route, self.controller.tolerances.amended(**asked), ticket))

    def run(self, seconds, until_it_ends=False):
        for _ in range(round(seconds / STEP)):
            self.t += STEP
            (effort,) = self.controller.step(self.t, State([self.q], [self.v]))
            if self.goals.needs_review(self.t):
                self.goals.review()
            if until_it_ends and self.ends:
                return
            self.v = 0.0 if self.stuck else self.v + STEP * effort
            self.q += STEP * self.v

    def end(self, within=3.0):
        """The only outcome, and the seconds until it."""
        began = self.t
        self.goals.review()
        self.run(within * (not self.ends), until_it_ends=True)
        ((_, outcome),), self.ends = self.ends, []
        return outcome, self.t - began


def test_a_goal_succeeds_when_its_trajectory_ends_and_reports_its_progress():
    axis = Axis()
    assert axis.send()
    axis.run(0.5)
    progress = axis.controller.progress()
    assert (progress.elapsed, progress.remaining) == pytest.approx((0.5, 0.5))
    assert [*progress.desired.position, *progress.velocity] == pytest.approx([0.25, 0.75], abs=0.02)
    outcome, seconds = axis.end()
    assert (outcome.code, outcome.cancelled) == (Code.SUCCESSFUL, False)
    assert (seconds, axis.q) == pytest.approx((0.5, 0.5), abs=0.005)


def test_a_goal_for_where_the_arm_stands_succeeds_at_once():
    axis = Axis()
    axis.send(to=0.0, seconds=0.0)
    outcome, seconds = axis.end()
    assert (outcome.code, seconds) == (Code.SUCCESSFUL, 0.0)


@pytest.mark.parametrize("goal", [{"speed": 1.0}, {"to": 0.09, "seconds": 0.01}], ids=str)
def test_a_goal_that_the_setpoint_lags_or_passes_is_reached_only_at_rest_there(goal):
    axis = Axis()
    axis.send(**goal)
    assert axis.end()[0].code is Code.SUCCESSFUL
    assert axis.q == pytest.approx(goal.get("to", 0.5), abs=0.01)
    assert abs(axis.v) <= 0.05


@pytest.mark.parametrize(
    ("parameters", "asked", "code", "seconds", "words"),
    [
        ({}, {}, Code.GOAL_TOLERANCE_VIOLATED, 1.5, "position of j is off by 0.5, past its"),
        ({"constraints__goal_time": 1}, {}, Code.GOAL_TOLERANCE_VIOLATED, 2.0, "1.00 s after"),
        ({}, {"time": 0.1}, Code.GOAL_TOLERANCE_VIOLATED, 1.1, "tolerance of 0.01"),
        ({"constraints__trajectory": 0.25}, {}, Code.PATH_TOLERANCE_VIOLATED, 0.5, "0.50 s into"),
        ({}, {"path": [Asked("j", 0.25)]}, Code.PATH_TOLERANCE_VIOLATED, 0.5, "of 0.25"),
        ({}, {"path": [Asked("j", 0, 0.48)]}, Code.PATH_TOLERANCE_VIOLATED, 0.2, "velocity of j"),
        ({}, {"goal": [Asked("j", 0.6)]}, Code.SUCCESSFUL, 1.0, ""),
        ({"constraints__goal": 0}, {}, Code.SUCCESSFUL, 1.0, ""),
        (
            {"constraints__trajectory": 0.1},
            {"path": [Asked("j", -1)], "goal": [Asked("j", -1)]},
            Code.SUCCESSFUL,
            1.0,
            "",
        ),
    ],
)
def test_tolerances_come_from_the_goal_or_else_the_parameters(
    parameters, asked, code, seconds, words
):
    axis = Axis(**parameters)
    axis.stuck = True
    axis.send(**asked)
    outcome, took = axis.end()
    assert (outcome.code, took) == (code, pytest.approx(seconds, abs=2.5 * STEP))
    assert words in outcome.reason
    if code is Code.PATH_TOLERANCE_VIOLATED:
        axis.run(1.0)
        assert axis.controller.error[0] < 0.35


def test_with_no_time_limit_a_goal_waits_until_it_is_reached():
    axis = Axis()
    axis.stuck = True
    axis.send(to=0.05, time=-1.0)
    axis.run(3.0)
    assert not axis.ends
    axis.stuck = False
    assert axis.end()[0].code is Code.SUCCESSFUL


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"path": [Asked("k", 1.0)]}, "path_tolerance names the unknown joint 'k'"),
        ({"goal": [Asked("j", -0.5)]}, "goal_tolerance for j is -0.5"),
        ({"goal": [Asked("j", 0, math.nan)]}, "is nan"),
        ({"time": -2.0}, "goal_time_tolerance is -2"),
    ],
)
def test_a_senseless_tolerance_is_named(asked, words):
    with pytest.raises(TrajectoryError, match=words):
        Axis().send(**asked)


def test_tolerances_for_another_number_of_joints_are_refused():
    with pytest.raises(ConfigError, match=r"constraints\.goal: needs one number or 1"):
        Axis().controller.set_parameters({"constraints.goal": [0.1, 0.1]})


def test_a_cancel_brakes_and_only_its_own_goal():
    axis = Axis()
    axis.send(to=1.0)
    axis.run(0.5)
    axis.goals.cancel("another")
    assert not axis.ends
    axis.goals.cancel("a")
    assert axis.end()[0].cancelled
    axis.run(1.0)
    assert 0.6 < axis.q < 0.8
    assert abs(axis.v) < 0.01


def test_a_new_goal_replaces_the_old_and_a_refused_one_does_not():
    axis = Axis()
    axis.send()
    axis.run(0.3)
    assert not axis.send(ticket="old", start=50.0)
    assert not axis.send(ticket="wild", to=100.0, seconds=0.0)
    assert axis.send(ticket="b", to=-0.2)
    axis.run(1.2)
    assert [(ticket, end.code, end.refused) for ticket, end in axis.ends] == [
        ("old", Code.OLD_HEADER_TIMESTAMP, True),
        ("wild", Code.INVALID_GOAL, True),
        ("a", Code.INVALID_GOAL, False),
        ("b", Code.SUCCESSFUL, False),
    ]
    assert axis.q == pytest.approx(-0.2, abs=0.005)


def blink(axis):
    for enabled in (False, True):
        axis.controller.set_parameters({"enabled": enabled})
    axis.run(STEP)


def stand_by_for_a_moment(axis):
    axis.controller.stand_by("standing by")
    axis.goals.review()
    axis.controller.stand_by("")


@pytest.mark.parametrize(
    ("event", "code", "words"),
    [
        (lambda axis: axis.controller.stop(), Code.INVALID_GOAL, "dropped"),
        (lambda axis: axis.controller.set_parameters({"enabled": False}), -1, "is disabled"),
        (blink, Code.INVALID_GOAL, "dropped"),
        (stand_by_for_a_moment, Code.INVALID_GOAL, "standing by"),
        (lambda axis: axis.controller.lose_states(0.02), -4, "holding: stale states"),
        (lambda axis: axis.goals.review(silence=2.1), -4, "no joint state has come for 2 s"),
    ],
)
def test_whatever_ends_the_motion_ends_the_goal_and_the_other_way_round(event, code, words):
    axis = Axis()
    axis.send()
    axis.run(0.2)
    event(axis)
    outcome, seconds = axis.end()
    assert (outcome.code, seconds) == (code, 0.0)
    assert words in outcome.reason
    axis.run(1.0)
    assert axis.q < 0.2
    assert not axis.ends


@pytest.mark.parametrize("jump", [-50.0, 50.0])
def test_a_goal_moves_with_a_clock_that_jumps(jump):
    axis = Axis()
    axis.send()
    axis.run(0.4)
    axis.t += jump
    outcome, seconds = axis.end()
    assert (outcome.code, seconds) == (Code.SUCCESSFUL, pytest.approx(0.6, abs=0.01))


def test_a_first_order_system_has_no_velocities_to_judge():
    controller, ends = Controller.from_yaml("sim"), []
    goals, x = Goals(controller, lambda _, outcome: ends.append(outcome)), np.zeros(2)
    goal = Goal(
        Trajectory(["x2", "x1"], [0.5], [[2, 1]]).route(["x1", "x2"]), controller.tolerances
    )
    assert not goals.begin(goal)
    assert "waiting for a joint state" in ends.pop().reason
    controller.step(0.0, State(x))
    assert goals.begin(goal)
    for t in np.arange(1, 200) * STEP:
        x = x + STEP * controller.step(t, State(x))
        goals.review()
    assert [outcome.code for outcome in ends] == [Code.SUCCESSFUL]
    assert x == pytest.approx([1, 2], abs=0.01)


def follower(position=0.0, wraps=False):
    limit = math.inf if wraps else 1.5
    bounds = Bounds(*np.array([[-limit], [limit], [2.6], [0.1], [100]]), np.array([wraps]))
    made = Follower(["j"], bounds, np.array([20.0]))
    made.start(0.0, [position], np.array([np.inf]))
    return made


def wave(fields=3, start=None):
    t = np.arange(1, 1001) * 0.005
    rows = [0.5 - 0.5 * np.cos(t), 0.5 * np.sin(t), 0.5 * np.cos(t)]
    return Trajectory(["j"], t, *(row[:, None] for row in rows[:fields]), start=start)


@pytest.mark.parametrize(
    ("trajectory", "position"),
    [(wave(1), 0.0), (wave(3), 0.0), (wave(2, -2.0), 0.7), (wave(2, 1.5), 0.0), (wave(), math.tau)],
)
def test_a_long_route_that_is_vetted_apart_gives_the_same_setpoints(trajectory, position):
    whole, apart = (follower(position, wraps=position > 2) for _ in range(2))
    whole.accept(trajectory, 0.0, np.array([np.inf]), [position])
    apart.vet(route := trajectory.route(["j"]))
    apart.join(route, 0.0, np.array([np.inf]), [position])
    for t in np.arange(1, 700) * 0.01:
        assert apart.advance(t, 0.01).position == whole.advance(t, 0.01).position


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [("positions", 1.6, "point 900 puts j"), ("positions", 0, "leaps"), ("velocities", 9, "speed")],
)
def test_a_flaw_far_into_a_long_route_is_found(field, value, words):
    trajectory = wave()
    getattr(trajectory, field)[900] = value
    with pytest.raises(TrajectoryError, match=words):
        follower().vet(trajectory.route(["j"]))


def test_a_lag_that_grows_over_thousands_of_points_is_found():
    t = np.arange(4000) * 0.00025
    with pytest.raises(TrajectoryError, match=r"would fall 0\.2 behind"):
        follower().vet(Trajectory(["j"], t, 2.8 * t[:, None] - 1.4).route(["j"]))


def test_a_long_route_must_begin_near_the_setpoint():
    with pytest.raises(TrajectoryError, match="from the present setpoint"):
        follower(1.0).join(wave().route(["j"]), 0.0, np.array([np.inf]), [1.0])


def test_a_goal_that_is_stamped_by_another_clock_is_refused():
    route = Trajectory(["x"], [1.0], [[0.0]], start=1.8e9).route(["x"])
    check_starts_soon(route, 1.8e9 - 60)
    with pytest.raises(TrajectoryError, match="is its stamp"):
        check_starts_soon(route, 12.0)
