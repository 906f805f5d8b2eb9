import numpy as np
import pytest

from spicl_ros.dynamics.delay_line import DelayLine
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import find_config
from spicl_ros.sim.loop import Simulation


def test_impulses_are_those_of_the_held_commands():
    random = np.random.default_rng(0)
    ticks, commands = random.integers(3, 8, 60), random.normal(size=(60, 2))
    line = DelayLine(0.04)
    for first in range(0, 60, 10):
        line.add(1e-3 * ticks[first : first + 10], commands[first : first + 10])
    every_ms, ends = np.repeat(commands, ticks, axis=0), np.cumsum(ticks)[-11:]
    delays = np.array([[0, 13], [40, 7]])
    found = line.impulses(1e-3 * delays)
    assert 0.04 <= line.reach < 0.05
    for (index, tap), delay in np.ndenumerate(delays):
        sums = np.add.reduceat(every_ms[: ends[-1] - delay, index], ends[:-1] - delay)
        assert found[:, index, tap] == pytest.approx(1e-3 * sums)


@pytest.mark.parametrize(("delay", "lag"), [(0.02, 0.0), (0.0123, 0.0), (0.007, 0.03)])
def test_a_simulated_plant_answers_a_step_late(delay, lag):
    given = {"dynamics": ["0", "0"], "initial_state": 0.0, "delay": delay, "lag": lag}
    plant = Simulation(Configuration.read(find_config("sim")).with_overrides(given)).plant
    for _ in range(10):
        plant.advance(np.array([1.0, -2.0]))
    acted = plant.time - delay
    expected = acted - (lag and lag * (1.0 - np.exp(-acted / lag)))
    assert plant.position == pytest.approx([expected, -2.0 * expected], abs=1e-8)
