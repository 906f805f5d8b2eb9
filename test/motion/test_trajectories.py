import numpy as np
import pytest
from scipy.interpolate import BPoly

from spicl_ros import State, Trajectory
from spicl_ros.errors import TrajectoryError
from spicl_ros.motion.spline import Spline
from support.loops import Arm, first_order


@pytest.mark.parametrize("fields", [1, 2, 3])
def test_interpolation_is_linear_cubic_or_quintic_by_the_fields_given(fields):
    times, values = (
        np.array([0, 0.7, 1.0, 2.5]),
        np.random.default_rng(0).normal(size=(4, fields, 1)),
    )
    expected, spline = BPoly.from_derivatives(times, values[:, :, 0]), Spline(times, values)
    for t in (0.1, 0.85, 2.4, 0.3):
        point = spline.sample(t)
        found = [point.position[0], point.velocity[0], point.acceleration[0]]
        assert found == pytest.approx([float(expected(t, order)) for order in range(3)], abs=1e-9)


def desired(controller, t):
    controller.step(t, State([1.0, 2.0]))
    return (controller.error + np.array([1.0, 2.0])).tolist()


@pytest.mark.parametrize("start", [None, 50.0])
def test_it_matches_by_name_starts_at_the_setpoint_and_holds_at_the_end(start):
    controller = first_order()
    assert desired(controller, 50.0) == [1, 2]
    controller.follow(Trajectory(["x2", "x1"], [1.0], [[4.0, 0.0]], start=start))
    assert desired(controller, 50.5) == pytest.approx([0.5, 3])
    assert desired(controller, 51.2) == desired(controller, 52.0) == [0, 4]


def test_a_clock_jump_does_not_move_the_setpoint():
    controller = first_order()
    controller.follow(Trajectory(["x1", "x2"], [1.0], [[2.0, 2.0]]))
    for t in np.arange(100, 100.505, 0.01):
        desired(controller, t)
    assert desired(controller, 3.0) == pytest.approx([1.51, 2])


@pytest.fixture(scope="module")
def arm():
    arm = Arm()
    arm.run(0.01, follow_reference=False)
    return arm


HOME = np.array([0, 0.5, 1, 0, 0.8, 0])
NUDGE = np.array([0, 0, 1, 0, 0, 0])


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"joints": ["base_yaw", "sholder"]}, "unknown joint 'sholder'; did you mean"),
        ({"joints": ["base_yaw"]}, "names joint 'shoulder' 0 times"),
        ({"positions": [HOME, HOME * np.nan]}, "not finite at point 1"),
        ({"positions": [HOME, HOME[:3]]}, "must hold 6 values"),
        ({"times": [1, 1]}, "times do not increase"),
        ({"positions": [HOME, HOME + 2 * NUDGE]}, "puts elbow at 3, past its limits"),
        ({"times": [0, 1], "positions": [HOME - NUDGE, HOME]}, "elbow leaps .* present setpoint"),
        (
            {"times": [0.01, 1], "positions": [HOME - NUDGE, HOME]},
            "elbow leaps .* present setpoint",
        ),
        ({"times": [1, 1.01], "positions": [HOME, HOME - NUDGE]}, "elbow leaps 1 between points"),
        ({"times": [], "positions": []}, "it has 0 points"),
        ({"velocities": [20 * NUDGE, 0 * NUDGE]}, "elbow at 20, past its speed limit"),
        ({"times": [1, 9], "velocities": [2 * NUDGE, 0 * NUDGE]}, "swings elbow .*past its limits"),
        (
            {
                "times": np.arange(1, 11) / 100,
                "positions": HOME + np.arange(10)[:, None] * 0.09 * NUDGE,
            },
            "elbow leaps 0.09 between points",
        ),
        ({"start": -10.0}, "it ended"),
    ],
)
def test_a_bad_trajectory_is_refused_and_the_current_one_goes_on(arm, change, reason):
    controller, now = arm.controller, arm.controller.time
    controller.follow(Trajectory(controller.joints, [5.0], [HOME + 0.1]))
    fields = {"joints": controller.joints, "times": [1, 2], "positions": [HOME, HOME]}
    with pytest.raises(TrajectoryError, match=reason):
        controller.follow(Trajectory(**fields | change))
    assert controller.has_trajectory_at(now + 4.9)


def test_a_continuous_joint_takes_the_short_way():
    arm = Arm()
    arm.run(0.01, follow_reference=False)
    goal = HOME + np.array([0, 0, 0, 0, 0, 2 * np.pi - 0.3])
    arm.controller.follow(Trajectory(arm.controller.joints, [1.0], [goal], [np.zeros(6)]))
    arm.run(2, follow_reference=False)
    assert arm.plant.position[5] == pytest.approx(-0.3, abs=0.03)
