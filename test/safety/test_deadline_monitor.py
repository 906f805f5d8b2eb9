"""The watchdog's naps, on a clock that the test keeps."""

import numpy as np
import pytest

from spicl_ros.safety.deadline_monitor import DeadlineMonitor

TIMEOUT, LATENCY = 0.03, 0.0004


def watch(rate, fails_at, naps, timeout=TIMEOUT, oversleeps=0.0):
    """Gives the time of the takeover, or None, and the wake-ups for each state before it."""
    states = 1.0 + np.arange(rate) / rate
    events = [(t, True) for t in states] + [(t + LATENCY, False) for t in states if t < fails_at]
    events, monitor, now, wakes, read = sorted(events, reverse=True), DeadlineMonitor(), 1.0, 0, 0
    while events:
        nap = monitor.nap(now, timeout) if naps else 0.0
        now, wakes = now + nap + oversleeps if nap else events[-1][0], wakes + 1
        while events and events[-1][0] <= now:
            if not events.pop()[1]:
                monitor.note_answer()
                continue
            monitor.note_state(now)
            read += 1
            if monitor.is_overdue(now, timeout):
                return now, wakes / read
    return None, wakes / read


@pytest.mark.parametrize("timeout", [0.005, TIMEOUT, 0.2])
@pytest.mark.parametrize("rate", [100, 250, 500, 1000])
def test_naps_never_delay_a_takeover_and_bring_it_two_states_forward_at_most(rate, timeout):
    for fails_at in np.linspace(1.5, 1.52, 9):
        awake, napping = (watch(rate, fails_at, naps, timeout)[0] for naps in (False, True))
        assert awake - 2.001 / rate <= napping <= awake


@pytest.mark.parametrize("rate", [500, 1000])
def test_a_controller_that_answers_is_left_alone_at_a_fraction_of_the_wake_ups(rate):
    assert watch(rate, 9.0, naps=False) == (None, 2.0)
    takeover, wakes = watch(rate, 9.0, naps=True)
    assert takeover is None
    assert wakes < 0.4
    assert watch(rate, 9.0, naps=True, oversleeps=0.04)[0] is None


def test_states_that_queued_while_the_computer_paused_are_not_overdue():
    monitor = DeadlineMonitor()
    for now in np.arange(0.0, 1.0, 0.002):
        monitor.note_state(now)
        monitor.note_answer()
    assert monitor.nap(1.0, TIMEOUT)
    for _ in range(5):
        monitor.note_state(1.04)
    assert monitor.is_suspicious
    assert not monitor.is_overdue(1.04, TIMEOUT)
    assert not monitor.nap(1.04, TIMEOUT)
