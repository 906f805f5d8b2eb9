"""The monitor, beside a PID controller on the geared arm. MuJoCo has the true values."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

pytest.importorskip("mujoco")
pytest.importorskip("pinocchio")
from benchmarks import arms
from benchmarks.monitor import Recording, job_of, take_over, watch
from spicl_ros import ConfigError, Controller, Level, Model, ModelFileError, Monitor, State
from spicl_ros.control.advice import advice
from spicl_ros.control.monitoring.calibration import CurrentCalibration

ARM = arms.arms(None)[0]
JOINTS = ARM.arm["joints"]


@cache
def short_recording(**plant):
    """Seven seconds of sines with nothing in the hand, as torques."""
    job = job_of(ARM, 1)
    case = replace(job.case.but("sines", payload=0.0, **plant), duration=7.5)
    recording = Recording.of(case)
    return replace(recording, currents=recording.currents * recording.factors)


def after(change, every=4, plant=None, **settings):
    recording = short_recording(**plant or {})
    recording = replace(recording, currents=change(recording.currents.copy()))
    return recording.play(recording.monitor(**{"effort_unit": "torque", **settings}), every)


def test_from_currents_it_weighs_feels_hands_over_and_notices_wear(tmp_path):
    job, path = job_of(ARM, 3), str(tmp_path / "model.yaml")
    monitor, found = watch(Recording.of(job), every=4)
    assert found["part within 0.3 kg"].all()
    assert found["effort within 30%"].all()
    assert found["force within 30%"].all()
    # The links' masses, against which they are found, are up to 10% off.
    assert np.abs(found["factor's error %"][1:3]).max() < 10
    assert "flange_roll" in monitor.diagnostics().values["unscaled"]
    assert "unscaled" in monitor.diagnostics().message
    assert monitor.external_effort[-1] == 0
    assert monitor.model.coefficients["flange_roll"] == {}

    monitor.model.save(path)
    assert Model.load(path) == monitor.model
    (sag, _), (cold_sag, _) = take_over(job, path), take_over(job)
    assert sag < min(0.0005, 0.5 * cold_sag)

    worn = Recording.of(job_of(ARM, 3, moves=10, friction=[5, 5, 8, 1.5, 1.5, 1.5]))
    later = worn.play(worn.monitor(model_file=path))
    health = later.diagnostics()
    assert (health.level, later.model.status) == (Level.WARN, "converged")
    assert [j for j in JOINTS if f"friction of {j} is above" in health.message] == ["elbow"]
    later.set_parameters({"friction_tolerance": 1.5})
    assert "friction" not in later.diagnostics().message


def test_from_torques_it_learns_at_once_and_its_rotors_serve_the_controller(tmp_path):
    monitor = after(lambda efforts: efforts)
    for joint, friction in zip(JOINTS, ARM.plant["friction"], strict=True):
        row = monitor.model.coefficients[joint]
        assert row["sign(v)"] + 0.5 * row["v"] == pytest.approx(1.4 * friction, rel=0.25)
    assert "effort" not in monitor.diagnostics().message
    monitor.model.save(path := tmp_path / "model.yaml")
    assert "version: 1" in path.read_text()

    def wrists_answer(**settings):
        controller = Controller.from_yaml("robot", {**ARM.arm, "enabled": True, **settings})
        here = np.array(ARM.plant["initial_state"], dtype=float)
        at_rest = controller.step(0.0, State(here, np.zeros(6)))
        return (at_rest - controller.step(0.002, State(here + 1e-3, np.zeros(6))))[-1]

    assert wrists_answer(model_file=str(path)) > 10 * wrists_answer()


def with_column(value):
    def change(efforts):
        efforts[:, 2] = value(efforts[:, 2])
        return efforts

    return change


@pytest.mark.parametrize(
    ("change", "said", "left_out"),
    [
        (lambda efforts: efforts[:, :0], "absent for base_yaw, shoulder", JOINTS),
        (with_column(lambda effort: np.nan), "absent for elbow:", ["elbow"]),
        (lambda efforts: 0 * efforts, "constant for base_yaw, shoulder", JOINTS),
        (with_column(lambda effort: 3.0), "constant for elbow:", ["elbow"]),
        (np.negative, "wrong sign for base_yaw, shoulder, elbow", JOINTS),
        (with_column(np.negative), "wrong sign for elbow, which", ["elbow"]),
        (lambda efforts: efforts / 10, "check effort_unit", JOINTS),
    ],
    ids=["empty", "NaN", "zeros", "constant", "all reversed", "one reversed", "amperes"],
)
def test_an_effort_that_is_no_torque_is_named_and_teaches_nothing(change, said, left_out):
    monitor = after(change, every=8)
    health, model = monitor.diagnostics(), monitor.model.coefficients
    assert said in health.message
    assert health.level is Level.WARN
    assert [joint for joint in JOINTS if not model[joint]] == left_out
    assert model["payload"].get("mass", 0) < 0.3
    assert not monitor.external_effort[np.isin(JOINTS, left_out)].any()


def test_a_reversed_current_is_named_and_used():
    monitor = after(with_column(lambda effort: -effort / 4), every=8, effort_unit="current")
    assert "wrong sign for elbow, which is allowed for" in monitor.diagnostics().message
    assert monitor.model.factors["elbow"] == pytest.approx(-4, rel=0.1)
    monitor.reset()
    assert not monitor.model.factors


def test_an_offset_in_the_currents_is_neither_a_factor_nor_a_part_nor_saved():
    model, without = (
        after(lambda efforts, b=offset: (efforts + b) / 10, 8, effort_unit="current").model
        for offset in (3, 0)
    )
    assert model.factors["elbow"] == pytest.approx(without.factors["elbow"], rel=0.03)
    assert model.coefficients["payload"].get("mass", 0) < 0.3
    assert not any("1" in row for row in model.coefficients.values())


@pytest.mark.parametrize("units_per_torque", [0.1, 0.01, 100])
def test_saved_factors_are_used_at_once_unless_the_unit_has_changed(tmp_path, units_per_torque):
    rows = {joint: {} for joint in JOINTS}
    Model("mechanical", JOINTS, rows, factors=dict.fromkeys(JOINTS, 10)).save(tmp_path / "m.yaml")
    settings = {"effort_unit": "current", "model_file": str(tmp_path / "m.yaml")}
    monitor = after(lambda efforts: units_per_torque * efforts, 8, **settings)
    assert monitor.model.factors["elbow"] * units_per_torque == pytest.approx(1, rel=0.1)
    is_kept = "flange_roll" in monitor.model.factors
    assert is_kept == (units_per_torque == 0.1)
    assert is_kept != ("saved factors do not fit" in monitor.diagnostics().message)


def test_a_poor_fit_is_not_saved_and_one_that_was_is_warned_of(tmp_path):
    path = tmp_path / "model.yaml"
    swing = 20 * np.sin(np.arange(len(short_recording().times)) / 40)[:, None]
    monitor = after(lambda efforts: efforts + swing, 8, model_file=str(path))
    with pytest.raises(ConfigError, match="poor fit"):
        monitor.save_model()
    monitor.model.save(path)
    controller = Controller.from_yaml("arm", {"model_file": str(path)})
    assert "was a poor fit" in advice(controller.equations, controller.settings, None)[0]


def test_an_effort_without_gravity_is_taken_as_that_where_the_driver_adds_it():
    plant = {"driver_compensates_gravity": True}
    told = after(lambda efforts: efforts, 8, plant, **plant)
    assert "effort" not in told.diagnostics().message
    assert np.abs(told.external_effort).max() < 3
    assert "driver_compensates_gravity" in after(lambda e: e, 8, plant).diagnostics().message


def test_it_needs_only_a_description_and_ignores_what_is_the_controllers():
    monitor = Monitor.from_yaml("robot", {"urdf": ARM.arm["urdf"], "K": 50, "enabled": True})
    assert list(monitor.joints) == JOINTS
    monitor.step(0.0, State([np.nan] * 6))
    assert monitor.diagnostics().values["ignored_states"] == 1


@pytest.mark.parametrize(
    ("config", "changes", "said"),
    [
        ("sim", {"system": "first_order"}, "only a mechanical"),
        ("robot", {}, "needs the names of the joints"),
        ("robot", {"joints": ["axis"], "effort_unit": "current"}, "current needs a urdf"),
        ("arm", {"effort_unit": "amps"}, "effort_unit"),
        ("arm", {"K": "fast"}, "K"),
    ],
)
def test_bad_settings_are_refused(config, changes, said):
    with pytest.raises(ConfigError, match=said):
        Monitor.from_yaml(config, changes)


def test_a_reference_of_another_arm_is_refused_and_an_empty_model_is_not_saved(tmp_path):
    Model("mechanical", ("axis",), {"axis": {"v": 1.0}}).save(path := tmp_path / "other.yaml")
    with pytest.raises(ModelFileError, match="is for the joints"):
        Monitor.from_yaml("arm", {"reference_model": str(path)})
    with pytest.raises(ConfigError, match="no joint's effort"):
        Monitor.from_yaml("arm", {"model_file": str(tmp_path / "new.yaml")}).save_model()


def test_the_controller_does_not_learn_from_a_current():
    with pytest.raises(ConfigError, match="needs a torque"):
        Controller.from_yaml("arm", {"learn_from": "effort", "effort_unit": "current"})


def test_an_exception_in_the_calibration_freezes_learning_until_a_reset(monkeypatch):
    def fail(self):
        raise ArithmeticError("no factors")

    monkeypatch.setattr(CurrentCalibration, "work", fail)
    monitor = after(lambda currents: currents, effort_unit="current")
    assert "learning is frozen until a reset" in monitor.diagnostics().message
    assert "no factors" in monitor.diagnostics().message
    monitor.reset()
    assert "frozen" not in monitor.diagnostics().message
