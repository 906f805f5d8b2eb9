"""What was written against a release keeps working. The files in released/ never change."""

import importlib
import json
from pathlib import Path

import pytest
import yaml

import spicl_ros
from spicl_ros import Controller, Model
from support import surface

RELEASED = Path(__file__).parent / "released"
RELEASES = {"564fef4": RELEASED, "a115d29": RELEASED / "a115d29"}
SURFACES = [json.loads((each / "surface.json").read_text("utf-8")) for each in RELEASES.values()]
FILLED_IN = ["-p", "joints:=[shoulder, elbow]", "-p", f"urdf:={RELEASED / 'config/arm.urdf'}"]
SAVED_BY = {
    "first_order": ("sim", {}),
    "known_dynamics": ("sim", {"known_dynamics": ["-x1", "0"]}),
    "arm": ("arm", {}),
    "axis": ("robot", {"joints": ["axis"]}),
    "actuators": ("sim", {}),
    "boat": ("boat", {}),
    "geared_arm": ("pick_and_place", {}),
    "currents": ("pick_and_place", {}),
}


def released(pattern):
    return [
        pytest.param(file, id=f"{name}-{file.stem}")
        for name, folder in RELEASES.items()
        for file in sorted(folder.glob(pattern))
    ]


def lost(released, present, path=""):
    """The entries of a nested table that are gone or changed. New ones are welcome."""
    if not isinstance(released, dict) or not isinstance(present, dict):
        return [] if released == present else [f"{path}: was {released}, is {present}"]
    return [
        loss
        for key, entry in released.items()
        for loss in lost(entry, present.get(key), f"{path}/{key}")
    ]


def need_an_arm():
    pytest.importorskip("pinocchio")
    pytest.importorskip("mujoco")


@pytest.mark.parametrize("part", surface.PARTS, ids=lambda part: part.__name__)
def test_no_released_name_is_lost(part):
    if part is surface.controllers:
        need_an_arm()
    present = part()
    assert not [loss for each in SURFACES for loss in lost(each[part.__name__], present)]


def test_each_released_class_is_exported_and_is_the_one_at_its_old_path():
    for path in {path for each in SURFACES for path in each["python_names"]} - {"spicl_ros"}:
        module, _, name = path.rpartition(".")
        assert name in spicl_ros.__all__
        assert getattr(spicl_ros, name) is getattr(importlib.import_module(module), name)


@pytest.mark.parametrize("file", released("config/*.yaml"))
def test_a_released_parameter_file_runs(spicl, file):
    if file.stem in ("arm", "robot", "pick_and_place"):
        need_an_arm()
    if file.stem == "robot":
        assert spicl("check", file, *FILLED_IN, "--json")["valid"]
    else:
        assert spicl("sim", file, "--no-ros", "--duration", 0.5, "--json")["fault"] == ""


@pytest.mark.parametrize("file", released("models/*.yaml"))
def test_a_released_model_opens_whole_and_starts_a_controller(file):
    written, model = yaml.safe_load(file.read_text("utf-8")), Model.load(file)
    for field in written.keys() - {"format", "version", "joints"}:
        assert getattr(model, field) == written[field]
    assert list(model.joints) == written["joints"]

    if model.relative_to == "urdf":
        need_an_arm()
    name, overrides = SAVED_BY[file.stem]
    controller = Controller.from_yaml(
        file.parents[1] / "config" / f"{name}.yaml", {**overrides, "model_file": file}
    )
    assert controller.model.coefficients == written["coefficients"]
    for name, actuator in written.get("actuators", {}).items():
        assert controller.model.actuators[name] == pytest.approx(actuator)
