"""An arm that does not obey: braked, jogged, run by another controller, or wrongly described."""

import re

import numpy as np
import pytest

from spicl_ros import Setpoint, Trajectory
from spicl_ros.control.holder import Holder
from spicl_ros.errors import TrajectoryError
from spicl_ros.settings.shipped import config_folder
from support.loops import Arm, seize, template

JOINT, STILL = np.eye(6), np.zeros(6)


def resting(has_learned=False, **overrides):
    arm = template(**overrides)
    if has_learned:
        arm.run(4)
        arm.controller.stop()
    arm.run(1.5, follow_reference=False)
    return arm


@pytest.mark.parametrize("is_holding", [False, True])
def test_standing_by_the_setpoint_stays_with_the_arm(is_holding):
    arm = resting(has_learned=True)
    controller, theta = arm.controller, arm.controller.theta
    if is_holding:
        controller.lose_states(0.002)
    controller.stand_by("another controller is active")
    seize(arm, 1, 0.3 * JOINT[1] - 0.3 * JOINT[4])
    with pytest.raises(TrajectoryError, match="holding" if is_holding else "another controller"):
        controller.follow(Trajectory(controller.joints, [1], [arm.plant.position]))
    assert is_holding or "another controller is active" in controller.diagnostics().message
    here = arm.plant.position
    controller.stand_by("")
    arm.run(2, follow_reference=False)
    assert arm.plant.position == pytest.approx(here, abs=0.002)
    assert controller.theta == pytest.approx(theta, abs=1e-3)
    assert controller.mode == ("holding" if is_holding else "tracking")


@pytest.mark.parametrize(
    ("joint", "has_learned"), [(0, False), (1, False), (1, True), (2, True), (4, False), (5, False)]
)
def test_brakes_wind_nothing_up(joint, has_learned):
    arm = resting(has_learned)
    controller, before = arm.controller, arm.commands[-1]
    goal = arm.plant.position + 0.05 * JOINT[joint]
    controller.follow(Trajectory(controller.joints, [0.3], [goal], [STILL]))
    arm.commands = []
    seize(arm, 5)
    assert f"{controller.joints[joint]} is blocked" in controller.diagnostics().message
    assert (np.abs(arm.commands - before) < 0.45 * controller.equations.urdf.effort).all()
    for _ in range(50):
        arm.run(0.02, follow_reference=False)
        assert (arm.plant.position - goal)[joint] < 0.025


@pytest.mark.parametrize(("seconds", "pause"), [(2, 0), (1, 1), (0.3, 1)])
@pytest.mark.parametrize(("joint", "move"), [(0, 0.4), (1, 0.4), (1, -0.4), (2, -0.4), (4, 0.4)])
def test_an_arm_that_was_jogged_does_not_dash_back(joint, move, seconds, pause):
    arm = resting()
    seize(arm, seconds, move * JOINT[joint])
    seize(arm, pause)
    arm.run(1, follow_reference=False)
    assert max(arm.speeds) < 0.5
    assert "is blocked" in arm.controller.fault


def test_a_hold_stays_with_a_jogged_arm_although_states_are_repeated():
    arm, random = resting(payload=0), np.random.default_rng(0)
    controller = arm.controller
    controller.lose_states(0.002)

    def step(t, state):
        for _ in range(random.integers(3)):
            controller.step(t, state)
        return controller.step(t, state)

    seize(arm, 1.5, 0.3 * JOINT[1] + 0.3 * JOINT[3], step=step)
    here = arm.plant.position
    arm.run(1, follow_reference=False)
    assert max(arm.speeds) < 0.5
    assert arm.plant.position == pytest.approx(here, abs=0.045)


@pytest.mark.parametrize("is_watchdog", [False, True])
def test_the_rate_limit_holds_when_states_return_after_blind_commands(is_watchdog):
    arm = resting(payload=0, limits__command_rate=100)
    plant, blind = arm.plant, arm.controller.lose_states
    if is_watchdog:
        blind = hand_to_watchdog(arm).blind
        arm.run(0.1)
    for _ in range(20):
        last = blind(0.02)
    state = plant.measure()
    state.velocity += 0.5
    step = np.abs(arm.controller.step(plant.time + 0.4, state) - last).max()
    assert step == pytest.approx(100 * 0.02)


def hand_to_watchdog(arm, lost_share=0.0):
    holder, random = Holder(arm.controller.settings), np.random.default_rng(0)

    def hold(t, state, _=None):
        if holder.last_command is not None and random.random() < lost_share:
            return holder.last_command
        holder.observe(t, state)
        return holder.hold()

    arm.controller.step = hold
    return holder


@pytest.mark.parametrize("lost_share", [0.0, 0.5])
def test_the_watchdogs_hold_stays_with_a_jogged_arm_too(lost_share):
    arm = resting(payload=0)
    plant = arm.plant
    hand_to_watchdog(arm, lost_share)
    seize(arm, 1.5, 0.3 * JOINT[1] + 0.3 * JOINT[3])
    here = plant.position
    arm.run(1)
    assert max(arm.speeds) < 0.5
    assert plant.position == pytest.approx(here, abs=0.045)


@pytest.mark.parametrize(
    "overrides",
    [{}, {"limits__command_rate": 200}, {"delay": 0.012, "K": 15}, {"rate": 50}, {"friction": 0}],
)
def test_a_hold_does_not_give_way_to_a_load(overrides):
    """It sags as a spring does, and no farther."""
    arm = resting(payload=0, **overrides)
    arm.plan = lambda t: Setpoint(STILL * np.nan, STILL)
    arm.run(0.2)
    here = arm.plant.position
    for mass in np.linspace(0, 8, 40):
        arm.plant.set_payload(mass)
        arm.run(0.1)
    arm.run(1)
    assert np.abs(arm.plant.position - here).max() > 0.1
    assert arm.plant.position + arm.controller.error == pytest.approx(here, abs=0.001)


@pytest.mark.parametrize("clock_goes_back", [0, 0.5, 100])
def test_a_simulator_that_is_reset_is_held_where_it_then_is(clock_goes_back):
    arm = template()
    arm.run(3)
    plant = arm.plant
    plant._data.qpos[plant._dofs], plant._data.qvel[:] = plant.position + 0.4, 0
    here, arm.speeds = plant.position, []
    arm.run(2, lambda t, state: (t - clock_goes_back, state))
    assert "the states leapt" in arm.controller.fault
    assert max(arm.speeds) < 0.5
    assert plant.position == pytest.approx(here, abs=0.03)


def with_gravity(setting, truth, **overrides):
    flags = {"spicl_controller": setting, "plant_simulator": truth}
    return template(
        **{f"{node}.driver_compensates_gravity": flag for node, flag in flags.items()}, **overrides
    )


@pytest.mark.parametrize("setting", [False, True])
@pytest.mark.parametrize(
    "plant", [{"payload": 0}, {}, {"mass_error": 0.15}, {"initial_state": [1, -1, -0.4, 1, 0, 0]}]
)
def test_a_wrong_gravity_setting_is_named_before_the_arm_gets_far(setting, plant):
    arm = with_gravity(setting, not setting, **plant)
    start = arm.plant.position
    for _ in range(60):
        arm.run(0.03, follow_reference=False)
        assert arm.plant.position == pytest.approx(start, abs=0.1)
    assert f"driver_compensates_gravity is {str(setting).lower()}" in arm.controller.fault
    arm.controller.clear_fault()
    arm.run(0.5, follow_reference=False)
    assert arm.controller.mode == "tracking"
    assert "driver_compensates_gravity" in arm.controller.diagnostics().message


@pytest.mark.parametrize("is_stated", [False, True])
def test_a_load_as_heavy_as_the_arm_passes_for_a_wrong_setting_unless_it_is_stated(
    is_stated, tmp_path
):
    text = (config_folder() / "arm.urdf").read_text()
    masses = iter([0.1] * 6 + [3])
    path = tmp_path / "all_mass_in_the_hand.urdf"
    path.write_text(re.sub('<mass value=".*"', lambda _: f'<mass value="{next(masses)}"', text))
    load = {"payload": 3, "payload_position": [0, 0, 0.02], "known_payload": 3 if is_stated else -1}
    arm = with_gravity(True, True, urdf=str(path), **load)
    arm.run(1.5, follow_reference=False)
    assert arm.controller.mode == ("tracking" if is_stated else "holding")
    assert is_stated or "unless the hand holds as much" in arm.controller.fault


@pytest.mark.parametrize("setting", [False, True])
@pytest.mark.parametrize("last", ["hold", "tracking", "watchdog at once", "watchdog later"])
def test_the_last_command_makes_up_for_a_gravity_setting_that_was_found_wrong(setting, last):
    arm = with_gravity(setting, not setting, payload=0)
    arm.run(1.5, follow_reference=False)
    controller, plant = arm.controller, arm.plant
    assert controller.driver_adds_gravity is (not setting)
    if last == "tracking":
        controller.clear_fault()
        arm.run(0.5, follow_reference=False)
    here = plant.position
    if last.startswith("watchdog"):
        holder = hand_to_watchdog(arm)
        holder.note_gravity(controller.driver_adds_gravity)
        holder.hear(arm.commands[-1])
        holder.observe(plant.time - plant.period, plant.measure())
        arm.run(1.0 if last == "watchdog later" else 0.0)
        command = holder.blind(np.inf)
    else:
        command = controller.lose_states(np.inf)
    for _ in range(1000):
        plant.advance(command)
    assert plant.position == pytest.approx(here, abs=0.03)


@pytest.mark.parametrize("held_for", [0.0, 2.0])
def test_a_false_alarm_about_gravity_does_not_drop_the_arm(held_for):
    arm = resting(payload=0)
    holder, plant = hand_to_watchdog(arm), arm.plant
    holder.note_gravity(driver_adds_it=True)
    holder.hear(arm.commands[-1])
    holder.observe(plant.time - plant.period, plant.measure())
    here = plant.position
    arm.run(held_for)
    command = holder.blind(np.inf)
    for _ in range(1000):
        plant.advance(command)
    assert plant.position == pytest.approx(here, abs=0.03)


@pytest.mark.parametrize("setting", [False, True])
@pytest.mark.parametrize("payload", [0, 3, 5])
def test_a_payload_is_not_taken_for_a_wrong_gravity_setting(setting, payload):
    arm = with_gravity(setting, setting, payload=payload)
    arm.run(1, follow_reference=False)
    arm.plan = lambda t: arm.reference.at(t - 1)
    arm.run(4)
    assert arm.controller.fault == ""


def test_a_heavy_load_is_no_blockage_without_the_offset():
    arm = template(payload=5, learn=False)
    arm.run(8)
    assert arm.controller.fault == ""


@pytest.mark.parametrize("states_held", [15, 30, 60, 120])
def test_a_watchdog_that_ends_while_it_brakes_does_not_throw_the_arm(states_held):
    arm = Arm(learn=False, payload=0.0, ease_in=0.5)
    plant, holder = arm.plant, Holder(arm.controller.settings)
    while np.abs(plant.measure().velocity).max() < 0.7:
        arm.run(plant.period)
    here = plant.position
    holder.hear(arm.commands[-1])
    for state in range(15 + states_held):
        holder.observe(plant.time, plant.measure())
        plant.advance(arm.commands[-1] if state < 15 else holder.hold())
    last = holder.blind(np.inf)
    for _ in range(750):
        plant.advance(last)
    assert np.abs(plant.position - here).max() < 0.15
