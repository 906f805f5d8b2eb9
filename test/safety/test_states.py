"""States that are false, slow, bunched or gone."""

import numpy as np
import pytest

from spicl_ros import State, Trajectory
from support.loops import rms, template

HOME, STILL = np.array([0, 0.5, 1, 0, 0.8, 0]), np.zeros(6)


def with_second_publisher(arm, seconds, clock_offset=0.0, velocity=None):
    for _ in range(round(seconds * 10)):
        arm.run(0.1)
        t = arm.plant.time - 0.001 + clock_offset
        arm.commands.append(
            arm.controller.step(t, State(STILL, velocity), arm.plan(t - clock_offset))
        )


@pytest.mark.parametrize(("offset", "velocity"), [(0, None), (0, STILL), (0.7, None), (1e9, None)])
def test_a_second_publishers_zeros_are_ignored_and_counted(offset, velocity):
    arm = template()
    with_second_publisher(arm, 5, offset, velocity)
    health = arm.controller.diagnostics()
    assert np.abs(np.diff(arm.commands, axis=0)).max() < 12
    assert (health.values["impossible_states"], health.values["fault"]) == (50, "")
    assert "second publisher" in health.message
    assert arm.payload == pytest.approx(1.5, rel=0.02)


def test_the_zeros_stay_false_when_the_driver_falls_silent():
    arm = template()
    with_second_publisher(arm, 0.3)
    last = arm.controller.time
    for count in range(10):
        arm.controller.step(last + 0.1 * count, State(STILL))
    assert arm.controller.time == last


@pytest.mark.parametrize("joints", [slice(None), slice(1, 2)])
def test_velocities_that_are_always_zero_count_as_none(joints):
    def zeros(t, state):
        state.velocity[joints] = 0.0
        return t, state

    arm, without = template(), template()
    errors = arm.run(7, zeros)
    assert rms(errors[-1000:]) < 1.2 * rms(
        without.run(7, lambda t, s: (t, State(s.position)))[-1000:]
    )
    assert arm.payload == pytest.approx(1.5, rel=0.02)
    assert "velocities are 0" in arm.controller.diagnostics().message


def test_positions_that_are_stamped_in_bursts_are_followed_and_reported():
    arm, errors = template(), []
    plant, command = arm.plant, None
    for _ in range(1000):
        readings = []
        for _ in range(4):
            plant.advance(command)
            readings.append(State(plant.measure().position))
        for place, state in enumerate(readings):
            t = plant.time + 1e-4 * (place - 3)
            command = arm.controller.step(t, state, arm.plan(t))
        errors.append(plant.position - arm.plan(plant.time).position)
    assert rms(errors[-250:]) < 0.003
    assert arm.payload == pytest.approx(1.5, rel=0.05)
    assert "bursts" in arm.controller.diagnostics().message


@pytest.mark.parametrize("rate", [30, 50])
@pytest.mark.parametrize("overrides", [{}, {"delay": 0.015}, {"K": 5000}])
def test_slow_states_lower_the_gains_and_say_so(rate, overrides):
    arm = template(rate=rate, **overrides)
    arm.run(8)
    assert max(arm.speeds) < 1.5
    arm.controller.stop()
    arm.run(3, follow_reference=False)
    assert max(arm.speeds[-rate:]) < 0.05
    assert arm.controller.fault == ""
    assert "too high for the rate of the states" in arm.controller.diagnostics().message


def test_the_gains_return_with_the_rate():
    arm = template()
    controller = arm.controller
    for t in np.arange(-2, 0, 1 / 30):
        controller.step(t, State(HOME, STILL))
    assert controller.diagnostics().values["gain_share"] == pytest.approx(0.6 * 30 / 40)
    arm.run(0.2)
    assert controller.diagnostics().values["gain_share"] == 1


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("has_learned", "plant"),
    [(True, {}), (False, {}), (False, {"payload": 0}), (True, {"payload": 4})],
)
def test_when_the_states_stop_the_arm_is_braked_blind(direction, has_learned, plant):
    arm = template(**plant)
    controller, plant = arm.controller, arm.plant
    arm.run(5 * has_learned)
    controller.follow(Trajectory(controller.joints, [2], [HOME], [STILL]))
    arm.run(3, follow_reference=False)
    controller.follow(Trajectory(controller.joints, [2], [HOME + 0.8 * direction], [STILL]))
    arm.run(1, follow_reference=False)
    assert arm.speeds[-1] == pytest.approx(0.6, abs=0.1)
    last_seen, command = plant.position, arm.commands[-1]
    for step in range(1500):
        silence = (step + 1) * plant.period
        if silence > 0.12 and step % 10 == 0:
            command = controller.lose_states(0.02, silence)
        plant.advance(command)
    assert plant.position == pytest.approx(last_seen, abs=0.15)


@pytest.mark.parametrize("includes_gravity", [False, True])
def test_the_payload_is_weighed_whether_or_not_the_effort_includes_the_drivers_gravity(
    includes_gravity,
):
    arm = template(
        learn_from="effort",
        driver_compensates_gravity=True,
        effort_includes_gravity=includes_gravity,
    )
    assert rms(arm.run(6)[-500:]) < 1e-3
    assert arm.payload == pytest.approx(1.5, rel=0.02)
