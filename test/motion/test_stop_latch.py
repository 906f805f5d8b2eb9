import numpy as np
import pytest

from spicl_ros.motion.stop_latch import StopLatch


def stopped_after(times, is_stream=False):
    latch = StopLatch(is_stream)
    assert not any(map(latch.ignores, times))
    latch.stop(times[-1] + 0.005)
    return latch


@pytest.mark.parametrize("period", [0.01, 0.1, 1.0])
def test_a_stream_stays_stopped_until_it_pauses(period):
    times = period * np.arange(50)
    latch = stopped_after(times[:5])
    assert all(map(latch.ignores, times[5:]))
    assert not latch.ignores(times[-1] + 1.6)


@pytest.mark.parametrize("times", [[0.0], [0.0, 0.1], [0.0, 3.0, 6.0]])
def test_a_trajectory_of_its_own_is_followed_just_after_a_stop(times):
    assert not stopped_after(times).ignores(times[-1] + 0.01)


def test_a_known_stream_is_stopped_from_its_first_piece_until_it_is_released():
    latch = stopped_after([0.0], is_stream=True)
    assert latch.ignores(0.5)
    latch.release()
    assert not latch.ignores(1.0)
