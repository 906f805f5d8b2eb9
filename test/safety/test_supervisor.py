"""What must be true of the modes, whatever happens and in whatever order."""

from itertools import product

import pytest

from spicl_ros.safety.supervisor import TRANSITIONS, Event, Mode, Supervisor

UNASKED = {Event.STATE, Event.FAULT}
"""The events that no person brings about."""


def reachable(start, events):
    modes = {start}
    for _ in Mode:
        modes |= {TRANSITIONS.get((mode, event), mode) for mode in modes for event in events}
    return modes


def after(history, enabled=True):
    """Each fault's reason is its place in the history."""
    supervisor = Supervisor([], enabled)
    for place, event in enumerate(history):
        if event is Event.FAULT:
            supervisor.fail(str(place))
        else:
            supervisor.handle(event)
    return supervisor


def histories(events=tuple(Event), longest=5):
    for length in range(longest + 1):
        yield from product(events, repeat=length)


def test_a_fault_while_tracking_leads_to_a_hold():
    assert TRANSITIONS[Mode.TRACKING, Event.FAULT] is Mode.HOLDING


def test_only_a_clear_or_a_disable_ends_a_hold():
    assert reachable(Mode.HOLDING, {*Event} - {Event.CLEAR, Event.DISABLE}) == {Mode.HOLDING}


def test_only_an_enable_ends_being_disabled():
    assert reachable(Mode.DISABLED, {*Event} - {Event.ENABLE}) == {Mode.DISABLED}


@pytest.mark.parametrize("mode", Mode)
def test_one_disable_is_enough_in_any_mode(mode):
    assert TRANSITIONS.get((mode, Event.DISABLE), mode) is Mode.DISABLED


@pytest.mark.parametrize("mode", [Mode.TRACKING, Mode.HOLDING])
def test_the_commands_never_end_unasked(mode):
    assert reachable(mode, UNASKED) <= {Mode.TRACKING, Mode.HOLDING}


def test_a_needless_request_does_not_interrupt_tracking():
    """Each change of a parameter enables again."""
    assert reachable(Mode.TRACKING, {Event.ENABLE, Event.CLEAR, Event.STATE}) == {Mode.TRACKING}


@pytest.mark.parametrize("mode", [mode for mode in Mode if mode is not Mode.TRACKING])
def test_tracking_starts_only_from_a_new_state(mode):
    assert Mode.TRACKING not in reachable(mode, {*Event} - {Event.STATE})


def test_it_never_tracks_with_a_fault_and_never_holds_without_one():
    for history, enabled in product(histories(), [False, True]):
        supervisor = after(history, enabled)
        assert supervisor.mode is not (Mode.TRACKING if supervisor.fault else Mode.HOLDING), history


def test_nothing_but_a_clear_leads_from_a_hold_to_tracking_or_replaces_its_reason():
    """Disabling and enabling again is no way round."""
    for history in histories([event for event in Event if event is not Event.CLEAR]):
        supervisor = after([Event.STATE, Event.FAULT, *history, Event.ENABLE, Event.STATE])
        assert (supervisor.mode, supervisor.fault) == (Mode.HOLDING, "1"), history


def test_tracking_can_always_be_resumed_and_a_fault_is_remembered():
    for history in histories():
        supervisor = after([*history, Event.CLEAR, Event.ENABLE, Event.STATE])
        assert (supervisor.mode, supervisor.fault) == (Mode.TRACKING, ""), history
        assert supervisor.has_faulted == (Event.FAULT in history), history


def test_one_that_starts_disabled_stays_so():
    assert after([Event.STATE, Event.CLEAR, Event.STATE], enabled=False).mode is Mode.DISABLED
