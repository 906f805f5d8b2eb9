"""Our own arm with real gears: it tracks, weighs and learns while parts come and go."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.baselines import Pid
from benchmarks.geared import CYCLE, GEARED, LEG, work
from spicl_ros import ConfigError, Controller
from support.geared import at, job

LOAD_TERM = "abs(load)*sign(v)"


def is_close(masses, true, share=0.1, kg=0.15):
    return np.abs(masses - true) <= share * true + kg


def mass(controller):
    return controller.model.coefficients["payload"].get("mass", 0.0)


@pytest.mark.parametrize("seed", [1, 2])
def test_it_beats_the_baselines_and_weighs_each_part(seed):
    task = job(seed)
    controller = task.case.controller()
    ours, observer, pid = (work(task, c) for c in (controller, task.observer(), Pid(controller)))
    assert ours.rms() < min(observer.rms() / 2, pid.rms() / 15)
    assert ours.roughness() < 1.5 * observer.roughness()
    assert np.abs(ours.errors[:500]).max() < 1.5 * np.abs(observer.errors[:500]).max()
    assert is_close(ours.masses(), task.parts)[6:].all()
    assert (ours.masses("uncertainties")[6:] < 0.4).all()
    true = task.machine()[0].true_coefficients(0)
    for joint in ("shoulder", "elbow"):
        found = controller.model.coefficients[joint][LOAD_TERM]
        assert found == pytest.approx(true[joint][LOAD_TERM], rel=0.25)


def test_an_ideal_arm_gets_no_term_of_the_load():
    task = job(seconds=2.5 * CYCLE, **{name: 0.0 for name in GEARED if name != "rate"})
    controller = task.case.controller()
    assert work(task, controller).masses()[4:] == pytest.approx(task.parts[4:10], abs=0.05)
    terms = {term for owner, term in controller.model.terms if owner != "payload"}
    assert terms == {"a", "v", "sign(v)"}


def test_a_known_payload_sets_the_level_and_a_wrong_one_is_named():
    task = job(seed=2, seconds=11 * LEG)
    # No move has an empty hand, so nothing else fixes the level.
    task = replace(task, parts=np.maximum(task.parts, 0.8))
    controller = task.case.controller()

    def tell(plant):
        for move, known in [*enumerate(task.parts[:4]), (4, -1), (9, 8)]:
            if at(plant, max(move * LEG - 0.3, 0)):
                controller.set_parameters({"known_payload": known})

    masses = work(task, controller, tell).masses()
    assert is_close(masses, task.parts[:11], 0.03, 0.05)[5:9].all()
    assert is_close(masses, task.parts[:11])[9:].all()
    assert "known_payload is not what the arm weighs" in controller.diagnostics().message


@pytest.mark.parametrize("after", [0.3, 0.7])
def test_a_part_that_is_dropped_is_missed_within_a_second(after):
    task = job(seconds=10 * LEG + after + 1)
    task.parts[10] = 2.5
    controller = task.case.controller()
    work(task, controller, lambda plant: at(plant, 10 * LEG + after) and plant.set_payload(0))
    assert controller.fault == ""
    assert mass(controller) < 0.15


@pytest.mark.parametrize(
    ("plant", "mrad"),
    [({}, 1.5), ({"gear_frequency": 15}, 5), ({"rate": 100, "delay": 0.01}, 5)],
    ids=["as it is", "springs", "slow and late"],
)
def test_only_joints_and_a_urdf_are_needed(plant, mrad):
    task = job(gains={}, **plant)
    controller = task.case.controller()
    assert work(task, controller).rms(after=2 * CYCLE) < 1e-3 * mrad
    assert controller.fault == ""


@pytest.mark.parametrize("seed", [0, 1])
def test_a_heavy_part_in_a_new_arms_hand_is_never_weighed_absurdly(seed):
    task = job(seed, seconds=3 * LEG, gains={})
    task.parts[:] = 3.0
    controller, masses = task.case.controller(), []
    record = work(
        task,
        controller,
        lambda plant: len(masses) < 20 * plant.time and masses.append(mass(controller)),
    )
    assert controller.fault == ""
    assert max(masses) < 5
    assert np.abs(record.errors).max() < 0.1


@pytest.mark.parametrize(("urdf", "message"), [(True, "is in kg"), (False, "needs a urdf")])
def test_a_known_payload_that_cannot_be_is_refused(urdf, message):
    controller = (
        job().case.controller()
        if urdf
        else Controller.from_yaml("robot", {"joints": ["a"], "inertia": 1})
    )
    with pytest.raises(ConfigError, match=message):
        controller.set_parameters({"known_payload": 2000})


def test_a_saved_model_weighs_from_the_first_move(tmp_path):
    gains = {"model_file": str(tmp_path / "model.yaml")}
    first = job(seconds=2 * CYCLE).with_gains(**gains)
    work(first, controller := first.case.controller())
    controller.save_model()
    task = job(seconds=CYCLE).with_gains(**gains)
    task.parts[:4] = 2.5, 0.0, 1.0, 3.0
    controller, masses = task.case.controller(), []
    work(
        task, controller, lambda p: round(p.time % LEG, 3) == 1 and masses.append(mass(controller))
    )
    assert list(is_close(np.array(masses), task.parts[:4])) == [True] * 4


def test_a_direct_drive_is_given_no_rotor_that_shakes_it():
    task = job(seconds=CYCLE, gains={}, armature=0, friction=0.05, damping=0.05, ripple=0)
    task.parts[:] = 0.0
    controller = task.case.controller()
    record = work(task, controller)
    assert controller.fault == ""
    assert record.roughness(after=LEG) < 0.15
    assert np.abs(record.errors).max() < 0.1


def test_the_demonstration_plots_its_parts(spicl, tmp_path):
    job()
    result = spicl(
        "sim", "pick_and_place", "--no-ros", "--duration", 10, "--out", tmp_path, "--json"
    )
    assert result["coefficients"]["payload"]["mass"] == pytest.approx(3, abs=0.45)
    assert (tmp_path / "payload.png").exists()
