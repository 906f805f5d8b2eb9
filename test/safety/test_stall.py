import numpy as np
import pytest

from spicl_ros.safety.contact.stall import Stall

LIMITS, STEP = np.array([90.0, 12.0]), 0.002


def seconds_to_the_alarm(joint, effort, knows_friction):
    """One joint sticks short of its goal, under this much more effort than it had."""
    stall, nothing, only = Stall(2), np.zeros(2), np.eye(2)[joint]
    stall.tune(0.2 * LIMITS, LIMITS)
    stall.knows_friction = [knows_friction] * 2
    for step in range(1, 1000):
        if stall.stalled_joint(effort * only, nothing, [0, 0], list(0.05 * only), STEP) == joint:
            return step * STEP
    return np.inf


@pytest.mark.parametrize(
    ("joint", "effort", "knows_friction", "seconds"),
    [
        (1, 2.3, False, np.inf),
        (1, 4.7, False, 0.4),
        (1, 4.9, False, 0.1),
        (1, 2.5, True, 0.1),
        (0, 18.1, False, 0.1),
    ],
)
def test_an_effort_that_unknown_friction_could_hold_is_given_more_time(
    joint, effort, knows_friction, seconds
):
    assert seconds_to_the_alarm(joint, effort, knows_friction) == pytest.approx(seconds, abs=0.005)


@pytest.mark.parametrize(("pressing", "taken_on", "stalls"), [(0.0, -4.0, False), (3.0, 3.0, True)])
def test_effort_that_passes_to_the_model_counts_as_before(pressing, taken_on, stalls):
    stall, only, error = Stall(2), np.array([0.0, 1.0]), [0.0, 0.05]
    stall.tune(0.2 * LIMITS, LIMITS)
    stall.knows_friction = [True] * 2
    stall.stalled_joint(pressing * only, 0.0 * only, [0, 0], error, STEP)
    stall.hand_over(taken_on * only)
    step = pressing * only, taken_on * only, [0, 0], error, STEP
    assert (1 in [stall.stalled_joint(*step) for _ in range(100)]) == stalls
