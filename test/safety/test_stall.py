import numpy as np
import pytest

from spicl_ros.safety.contact.stall import Stall

ALLOWED, STEP, RISE = 2.0, 0.002, 1.0


def effort_at_the_alarm(last_move, knows_friction):
    """A joint moves a little, sticks short of its goal, and gets an effort that rises slowly."""
    stall, nothing = Stall(1), np.zeros(1)
    stall.tune(np.array([ALLOWED]), np.array([100.0]))
    stall.knows_friction = [knows_friction]
    for position in (0.0, last_move):
        assert stall.stalled_joint(nothing, nothing, [position], [0.005], STEP) is None
    for effort in np.arange(0.0, 10.0, RISE * STEP):
        if stall.stalled_joint(np.array([effort]), nothing, [last_move], [0.05], STEP) == 0:
            return effort
    return np.inf


@pytest.mark.parametrize(
    ("last_move", "knows_friction", "allowed"),
    [(0.003, False, 1), (0.0, False, 1), (-0.003, True, 1), (-0.003, False, 2)],
)
def test_only_turning_round_against_unknown_friction_may_take_twice_the_effort(
    last_move, knows_friction, allowed
):
    expected = allowed * ALLOWED + 0.1 * RISE
    assert effort_at_the_alarm(last_move, knows_friction) == pytest.approx(expected, abs=0.01)
