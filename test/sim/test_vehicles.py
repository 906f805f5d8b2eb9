"""The shipped boat and rover in closed loop: what they learn, and what must not harm them."""

import numpy as np
import pytest

from benchmarks.vehicle_runs import (
    TROUBLES,
    command_limits,
    flaws,
    guessing,
    sail,
    sail_by_pi,
    true_model,
    worst_share,
)
from spicl_ros.control.vehicles.oscillation_damping import OscillationDamping

SWUNG = "swung to and fro"


@pytest.mark.parametrize(
    ("name", "integral_gains", "factor"), [("boat", 32.0, 1 / 3), ("rover", [24.0, 48.0], 3.0)]
)
def test_a_wrong_guess_gives_the_exact_terms_and_beats_a_tuned_pi(name, integral_gains, factor):
    ours = sail(name, guessing(name, factor))
    pi = sail_by_pi(name, guessing(name, 1.0), np.array(integral_gains), feeds=True)
    assert worst_share(ours.models[-1], true_model(name)) < 0.1
    assert 3.0 * ours.rms(30.0) < pi.rms(30.0)
    assert SWUNG not in ours.message


@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("boat", "swell"),
        ("boat", "wall, 10 s"),
        ("boat", "current or slope"),
        ("rover", "bump"),
        ("rover", "wall, 10 s"),
        ("rover", "motors off"),
    ],
)
def test_trouble_leaves_no_overshoot_and_no_trace(name, case):
    trouble = TROUBLES[case]
    run = sail(name, trouble.of(name) | {"duration": trouble.ends + 20.0})
    assert (np.abs(run.commands) <= command_limits(name)).all()
    # A bump is itself a speed too many.
    assert run.overspeed(trouble.ends + (case == "bump")) < 0.2
    assert run.rms(trouble.ends + 10.0) < 0.01
    assert worst_share(run.models[-1], true_model(name)) < 0.1


@pytest.mark.parametrize("name", ["boat", "rover"])
def test_a_rest_changes_nothing(name):
    run = sail(name, {"duration": 100.0}, lambda t, sent: None if 30.0 < t < 90.0 else sent)
    assert worst_share(run.models[90], run.models[40]) < 1e-6
    assert np.abs(run.errors(40.0, 90.0).mean(axis=0)).max() < 1e-3
    assert run.rms(90.0) < 0.01


def test_a_boat_that_only_cruises_reaches_its_speed_and_a_wall_takes_that_push_away():
    wall = TROUBLES["wall, 10 s"].of("boat") | guessing("boat", 1 / 3) | {"duration": 45.0}
    run = sail("boat", wall, lambda t, sent: [1.5 if t < 35.0 else 0.3, 0.0, 0.0])
    assert run.rms(25.0, 30.0) < 0.03
    assert run.overspeed(40.0) < 0.1


@pytest.mark.parametrize("flaw", ["delay 0.15 s", "lag 0.5 s"])
def test_a_boat_whose_loop_is_unstable_calms_down_at_rest_and_says_so(flaw):
    case = flaws("boat")[flaw] | guessing("boat", 3.0) | {"duration": 30.0}
    run = sail("boat", case, lambda t, sent: [0.3, 0.0, 0.0] if t < 2.0 else None)
    assert run.rms(20.0) < 0.03
    assert SWUNG in run.message


@pytest.mark.parametrize(
    ("name", "flaw"), [("boat", "dead band of 10%"), ("rover", "wheels slip by 30%")]
)
def test_flawed_motors_are_still_followed_better_than_by_the_feedback_alone(name, flaw):
    ours, pi = sail(name, flaws(name)[flaw]), sail_by_pi(name, flaws(name)[flaw], 4.0, feeds=True)
    assert 3.0 * ours.rms(30.0) < pi.rms(30.0)
    assert ours.overspeed(0.0) < pi.overspeed(0.0)


def calm_after(error, desired, is_limited=False, calm=None, seconds=8.0):
    calm = calm or OscillationDamping(np.array([0.03]))
    calm.tune(np.array([4.0]), np.array([0.8]))
    for t in np.arange(0.0, seconds, 0.02):
        calm.see([error(t)], [desired(t)], 0.02, is_limited)
    return calm


def wave(size, rate=4.0):
    return lambda t: size * np.sin(rate * t)


@pytest.mark.parametrize(
    ("error", "desired", "is_limited", "is_lowered"),
    [
        (wave(0.3), wave(0.0), False, True),
        (wave(0.1), wave(0.0), True, True),
        (wave(0.1), wave(0.0), False, False),
        (wave(0.04), wave(0.0), True, False),
        (wave(0.3, 1.0), wave(0.0), False, False),
        (wave(0.3), wave(0.4), False, False),
    ],
    ids=["wide", "at the limit", "narrow", "noise", "slow", "a rocked stick"],
)
def test_only_a_wide_and_quick_swing_lowers_the_gain(error, desired, is_limited, is_lowered):
    assert (calm_after(error, desired, is_limited).shares[0] < 1.0) == is_lowered


def test_a_lowered_gain_comes_back_slowly_or_when_it_is_set():
    calm = calm_after(wave(0.3), wave(0.0))
    lowered = calm.shares[0]
    calm_after(wave(0.0), wave(0.0), calm=calm, seconds=120.0)
    assert calm.shares[0] == pytest.approx(2.0 * lowered)
    calm.tune(np.array([2.0]), np.array([0.8]))
    assert calm.shares[0] == 1.0
