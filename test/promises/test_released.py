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
SURFACE = json.loads((RELEASED / "surface.json").read_text("utf-8"))
FILLED_IN = ["-p", "joints:=[shoulder, elbow]", "-p", f"urdf:={RELEASED / 'config/arm.urdf'}"]
SAVED_BY = {
    "first_order": ("sim", {}),
    "known_dynamics": ("sim", {"known_dynamics": ["-x1", "0"]}),
    "arm": ("arm", {}),
    "axis": ("robot", {"joints": ["axis"]}),
}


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
    assert not lost(SURFACE[part.__name__], part())


def test_each_released_class_is_exported_and_is_the_one_at_its_old_path():
    for path in SURFACE["python_names"].keys() - {"spicl_ros"}:
        module, _, name = path.rpartition(".")
        assert name in spicl_ros.__all__
        assert getattr(spicl_ros, name) is getattr(importlib.import_module(module), name)


@pytest.mark.parametrize("file", sorted(RELEASED.glob("config/*.yaml")), ids=lambda file: file.stem)
def test_a_released_parameter_file_runs(spicl, file):
    if file.stem in ("arm", "robot"):
        need_an_arm()
    if file.stem == "robot":
        assert spicl("check", file, *FILLED_IN, "--json")["valid"]
    else:
        assert spicl("sim", file, "--no-ros", "--duration", 0.5, "--json")["fault"] == ""


@pytest.mark.parametrize("kind", SAVED_BY)
def test_a_version_1_model_opens_whole_and_starts_a_controller(kind):
    file = RELEASED / "models" / f"{kind}.yaml"
    written, model = yaml.safe_load(file.read_text("utf-8")), Model.load(file)
    assert written["version"] == 1
    for field in ("system", "status", "relative_to", "coefficients", "uncertainties"):
        assert getattr(model, field) == written[field]
    assert list(model.joints) == written["joints"]

    if kind == "arm":
        need_an_arm()
    name, overrides = SAVED_BY[kind]
    controller = Controller.from_yaml(
        RELEASED / "config" / f"{name}.yaml", {**overrides, "model_file": file}
    )
    assert controller.model.coefficients == written["coefficients"]
