"""A geared arm with an empty hand, whose controller knows only the joints and the URDF."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.geared import LEG
from spicl_ros import Setpoint
from support.geared import job

FLANGE = np.zeros(3)


class NewArm:
    def __init__(self, seed, rate=500, **flaws):
        task = job(seed, cycles=1, gains={}, rate=rate, **flaws)
        self.controller = task.case.controller()
        self.plant, reference = replace(task, parts=0 * task.parts).machine()
        self.plan = reference.at

    def run(self, seconds, each_step=lambda: None):
        """Gives the most by which a joint was faster than planned."""
        plant, excess = self.plant, 0.0
        for _ in range(round(seconds / plant.period)):
            each_step()
            setpoint, before = self.plan(plant.time), plant.position
            plant.advance(self.controller.step(plant.time, plant.measure(), setpoint))
            speed = np.abs(plant.position - before) / plant.period
            excess = max(excess, (speed - np.abs(setpoint.velocity)).max())
        return excess

    def wall(self):
        """What a stiff wall does in each step, if it stands across the flange's way from now on."""
        plant, link = self.plant, self.controller.equations.urdf.payload_link
        surface, velocity = plant.locate(link, FLANGE)
        inwards = velocity / np.linalg.norm(velocity)

        def resist():
            place, velocity = plant.locate(link, FLANGE)
            if (depth := (place - surface) @ inwards) > 0:
                plant.push(link, FLANGE, -max(1e4 * depth + 50 * velocity @ inwards, 0) * inwards)

        return resist


@pytest.mark.parametrize(
    ("seed", "rate", "directions"),
    [
        (1, 500, [1, 1, 1, 1, 1, 1]),
        (2, 500, [-1, -1, -1, -1, -1, -1]),
        (3, 500, [0, 1, 0, 0, 0, 0]),
        (4, 500, [0, 0, -1, 0, 1, 0]),
        (5, 100, [1, -1, 1, -1, 1, -1]),
    ],
)
def test_a_slow_first_move_is_calm_and_its_friction_is_no_load(seed, rate, directions):
    arm = NewArm(seed, rate)
    home, velocity = arm.plant.position, 0.03 * np.array(directions)
    arm.plan = lambda t: Setpoint(home + t * velocity, velocity)
    for _ in range(50):
        assert arm.run(0.1) < 0.5
        assert arm.controller.fault == ""
        assert not any(arm.controller.model.coefficients["payload"].values())
    assert arm.plant.position == pytest.approx(home + 5 * velocity, abs=0.02)


@pytest.mark.parametrize(
    ("seed", "rate"), [*((seed, 500) for seed in range(6)), (6, 100), (7, 100), (8, 50), (9, 50)]
)
def test_ordinary_first_moves_do_not_blame_the_gravity_setting(seed, rate):
    arm = NewArm(seed, rate)
    arm.run(2 * LEG)
    assert arm.controller.fault == ""
    assert arm.controller.driver_adds_gravity is None
    assert "driver_compensates_gravity" not in arm.controller.diagnostics().message


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_soft_gears_behind_a_slow_driver_are_not_shaken_hard(seed):
    arm = NewArm(seed, gear_frequency=15, delay=0.01)
    # They ring for a moment, until the gains are lowered. Too bold a rotor makes that 4 rad/s.
    assert arm.run(LEG) < 1
    assert arm.controller.fault == ""


@pytest.mark.parametrize("rate", [500, 100, 50])
@pytest.mark.parametrize(("seed", "move"), [(0, 0), (3, 0), (2, 2)])
def test_a_hard_collision_is_held_at_slow_rates_too(seed, move, rate):
    arm = NewArm(seed, rate)
    arm.run(move * LEG + 0.6)
    assert arm.controller.fault == ""
    wall = arm.wall()
    arm.run(0.2, wall)
    assert arm.controller.mode == "holding"
    assert "collision" in arm.controller.fault
    where = arm.plant.position
    arm.run(1, wall)
    arm.run(1)
    assert arm.controller.mode == "holding"
    assert arm.plant.position == pytest.approx(where, abs=0.1)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_wrist_that_is_listed_alone_does_not_take_its_friction_for_a_collision(seed):
    case, wrist = job(seed, cycles=1, gains={}).case, 4
    own = ("friction", "damping", "armature", "initial_state")
    plant = case.plant | {"payload": 0} | {name: [case.plant[name][wrist]] for name in own}
    case = replace(case, arm=case.arm | {"joints": ["wrist_pitch"]}, plant=plant)
    controller, (plant, reference) = case.controller(), case.machine()
    while plant.time < 2:
        plant.advance(controller.step(plant.time, plant.measure(), reference.at(plant.time)))
    assert controller.fault == ""
