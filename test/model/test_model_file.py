import os

import numpy as np
import pytest

from spicl_ros import Model
from spicl_ros.errors import ModelFileError
from spicl_ros.model.status import Status
from support.loops import drive, first_order

VERSION_1 = """\
format: spicl_ros model
version: 1
system: first_order
status: converged
relative_to: zero
coefficients:
  x1:
    '1': 1.0e-05
    sin(x2): -1.25
  x2: {}
uncertainties:
  x1:
    '1': 2.0e-06
    sin(x2): 0.01
  x2: {}
joints: [x1, x2]
"""
MODEL = Model(
    "first_order",
    ("x1", "x2"),
    {"x1": {"1": 1e-5, "sin(x2)": -1.25}, "x2": {}},
    {"x1": {"1": 2e-6, "sin(x2)": 0.01}, "x2": {}},
    Status.CONVERGED,
    "zero",
)


@pytest.fixture
def file(tmp_path):
    (tmp_path / "model.yaml").write_text(VERSION_1)
    return tmp_path / "model.yaml"


def test_version_1_opens_whole_and_is_what_we_write(file):
    assert Model.load(file) == MODEL
    MODEL.save(file)
    assert file.read_text() == VERSION_1


def test_a_file_cut_short_anywhere_is_refused(file):
    for length in range(len(VERSION_1) - 1):
        file.write_text(VERSION_1[:length])
        with pytest.raises(ModelFileError, match=r"model\.yaml"):
            Model.load(file)


def test_a_failed_write_leaves_the_old_file(file, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(ModelFileError, match="No space"):
        first_order().model.save(file)
    assert file.read_text() == VERSION_1
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x1", "y1", "is for the joints"),
        ("version: 1", "version: 3", "not of version 1 or 2"),
        ("-1.25", ".nan", "not a finite number"),
        ("sin(x2)", "open(x2)", "unknown function"),
        ("first_order", "mechanical", "is for a mechanical system"),
        ("zero", "known_dynamics", "its terms add to known_dynamics"),
        ("status", "statos", "did you mean 'status'"),
    ],
)
def test_another_machines_or_a_damaged_file_is_refused_and_untouched(file, old, new, message):
    file.write_text(VERSION_1.replace(old, new))
    with pytest.raises(ModelFileError, match=f"model.yaml: .*{message}"):
        first_order(model_file=file)
    assert file.read_text() == VERSION_1.replace(old, new)


def test_a_controller_starts_from_the_file_and_takes_up_its_terms(file):
    model = first_order(model_file=file, joints=["x2", "x1"]).model
    assert (model.coefficients, model.uncertainties) == (MODEL.coefficients, MODEL.uncertainties)


def test_a_restart_tracks_as_well_from_the_first_second(tmp_path):
    before = first_order(model_file=tmp_path / "new.yaml")
    settled = drive(before, np.arange(0, 16, 0.005))[-1400:]
    before.save_model()
    after = first_order(model_file=tmp_path / "new.yaml")
    assert drive(after, np.arange(0, 12, 0.005)).max() <= 1.05 * settled.max()
    assert after.model.terms == before.model.terms


@pytest.mark.parametrize("factors", ["{knee: 2}", "{axis: 0}", "{axis: .nan}", "[2]"])
def test_factors_are_kept_as_version_2_and_bad_ones_are_refused(tmp_path, factors):
    model = Model("mechanical", ("axis",), {"axis": {"v": 1.0}}, factors={"axis": -2.5})
    model.save(path := tmp_path / "model.yaml")
    assert Model.load(path).factors == {"axis": -2.5}
    assert "version: 2" in path.read_text()
    path.write_text(path.read_text().replace("factors:\n  axis: -2.5", f"factors: {factors}"))
    with pytest.raises(ModelFileError, match="factors: "):
        Model.load(path)


@pytest.mark.parametrize(
    ("old", "new"),
    [("gain: 0.7", "gain: -0.7"), ("delay: 0.02", "delay: -1"), ("gain: 0.7", "gian: 0.7")],
)
def test_actuators_are_kept_and_printed_and_bad_ones_are_refused(tmp_path, old, new):
    actuators = {"u1": {"gain": 0.7, "delay": 0.02}, "u2": {"gain": 1.0, "delay": 0.0}}
    model = Model("first_order", ("x",), {"x": {"x": -1.0}}, actuators=actuators)
    model.save(path := tmp_path / "model.yaml")
    assert Model.load(path) == model
    assert str(model).splitlines() == ["dx/dt = -1.000*x", "input u1: gain 0.700, delay 20.0 ms"]
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ModelFileError, match="actuators: "):
        Model.load(path)
