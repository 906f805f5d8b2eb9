"""The scorecard's measures can fail: faulty stand-ins for the controller are found out."""

from importlib import metadata
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("mujoco")
if not list(metadata.distributions(name="example-robot-data")):
    pytest.skip("needs example-robot-data", allow_module_level=True)

from benchmarks.scorecard.baselines import Observer
from benchmarks.scorecard.loop import simulate
from benchmarks.scorecard.measures import make_controller, run
from benchmarks.scorecard.plant import Plant
from benchmarks.scorecard.report import misses, print_report
from benchmarks.scorecard.tasks import prepare


class StandIn(Observer):
    """It tracks well, and from 2 s on has the flaws that it is given."""

    def __init__(self, plant, kick=0.0, mass=0.0, fault=""):
        super().__init__(plant)
        self._kick, self._mass, self._fault = kick * plant.effort_limit, mass, fault
        self.model = SimpleNamespace(coefficients={}, uncertainties={})

    def step(self, t, state, setpoint):
        if t >= 2.0:
            self.fault, self.model.coefficients = self._fault, {"payload": {"mass": self._mass}}
        return super().step(t, state, setpoint) + self._kick * (2.0 <= t < 2.05)


def score(task, **flaws):
    return run("ur5", task, 0, make=lambda plant, _: StandIn(plant, **flaws))


@pytest.mark.parametrize(
    ("task", "flaws", "finding"),
    [
        ("first_empty", {"kick": 0.5}, "thrown"),
        ("first_empty", {"mass": 2.0}, "phantom load of 2 kg"),
        ("first_empty", {"fault": "no reason"}, "hold at 2.00 s: no reason"),
        ("pick_and_place", {"mass": 9.0}, "weighs"),
        ("brakes_young", {}, "missed"),
        ("drop", {"mass": 2.0}, "missed"),
        ("table", {"fault": "too soon"}, "failed before the mishap"),
    ],
)
def test_a_flaw_is_listed(task, flaws, finding):
    assert finding in "; ".join(misses(score(task, **flaws)))


def test_the_table_counts_the_flawed_runs_alone(capsys):
    flaws = [{}, {"kick": 0.5}, {"fault": "driver_compensates_gravity seems wrong"}]
    results = [score("first_empty", **each) for each in flaws]
    assert not misses(results[0])
    print_report(results)
    header, _, row = (line.split(" | ") for line in capsys.readouterr().out.splitlines()[2:5])
    cells = dict(zip(header, row, strict=True))
    assert [cells[name] for name in ("runs", "throws", "false holds", "blame gravity")] == [*"3111"]


@pytest.mark.parametrize(("share", "sticks"), [(0.9, True), (1.5, False)])
def test_friction_holds_a_joint_until_it_breaks_away(share, sticks):
    plant = Plant("ur5", 0)
    plant.start(np.array(plant.arm.home))
    command = plant.data.qfrc_bias + share * plant.coulomb
    for _ in range(500):
        plant.send(command)
        plant.advance(2)
    assert (np.abs(plant.position - plant.arm.home).max() < 1e-4) == sticks


@pytest.mark.parametrize(
    ("arm", "seed"),
    [("ur5", 46), ("xarm7", 19)],
    ids=["a part is put down early", "a loaded joint sticks and must turn round"],
)
def test_the_first_moves_with_a_part_do_not_hold(arm, seed):
    plant, task = prepare(arm, "pick_and_place", seed)
    assert task.load > 0
    assert not simulate(plant, task, make_controller(plant, task), seconds=6).fault
