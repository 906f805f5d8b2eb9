import numpy as np
import pytest

from spicl_ros import Controller
from spicl_ros.cli import files, plots
from spicl_ros.cli.units import Units
from spicl_ros.settings.shipped import config_folder


def row(*cells):
    return "".join(f"<td>{cell}</td>" for cell in cells)


def test_a_report_states_the_gains_and_plots_the_commands(spicl, tmp_path):
    changed = ["-p", "K:=[12, 14]", "-p", "limits.command:=2"]
    spicl("sim", "paper", "--no-ros", "--duration", 1, *changed, "--out", tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    for cells in (("K", "12, 14", "1/s"), ("gamma", 0.1), ("T", 0.25, "s"), ("limits.command", 2)):
        assert row(*cells) in page
    assert row("alpha") not in page
    assert "<h2>Commands</h2>" in page
    assert (tmp_path / "commands.png").exists()


def test_a_long_command_keeps_its_spikes_when_it_is_thinned():
    values = np.zeros(100_003)
    values[[12_345, -1]] = 7.0, -3.0
    times, drawn = plots.envelope(np.arange(len(values)), values)
    assert len(drawn) <= 6000
    assert drawn.min() == -3.0
    assert times[drawn == 7.0] == pytest.approx([12_345], abs=40)


def test_units_follow_each_joints_kind():
    pytest.importorskip("pinocchio")
    text = (config_folder() / "arm.urdf").read_text("utf-8")
    text = text.replace('"elbow" type="revolute"', '"elbow" type="prismatic"')
    units = Units(Controller.from_yaml("arm", {"urdf": "", "robot_description": text}).equations)
    assert [units.of("effort", joint) for joint in ("shoulder", "elbow")] == ["N·m", "N"]
    assert units.of("position") == "rad or m"
    terms = [("shoulder", "v"), ("elbow", "a"), ("payload", "mass"), ("payload", "mz")]
    assert [units.of_term(*term) for term in terms] == ["N·m·s/rad", "kg", "kg", "kg·m"]


def test_a_first_order_plant_is_given_no_units():
    units = Units(Controller.from_yaml("sim").equations)
    assert (units.of("position", "x1"), units.of_term("x1", "1")) == ("", "")


def test_a_vehicles_report_has_units_its_true_actuators_and_the_drift_alone(
    spicl, tmp_path, monkeypatch
):
    drawn = {}
    monkeypatch.setattr(files, "_write_figures", lambda _, figures: drawn.update(figures) or {})
    plant = ["-p", "dynamics:=['(u1 - vx)/0.4 - 0.2', '(u2 - wz)/0.2']", "-p", "noise:=0.001"]
    text = spicl("sim", "rover", "--no-ros", "--duration", 25, *plant, "--out", tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    for line in ("input vx: gain 0.625, delay 40.0 ms", "input wz: gain 1.250, delay 40.0 ms"):
        assert line in text.partition("True")[2]
        assert f"True {line}" in page
    assert row("g") not in page
    labels = {name: [panel.get_ylabel() for panel in drawn[name][1].axes] for name in drawn}
    assert labels["tracking"] == ["velocity [m/s]", "velocity [rad/s]"]
    assert labels["commands"] == ["command [m/s]", "command [rad/s]"]
    assert labels["prediction"] == ["drift [m/s²]", "drift [rad/s²]"]
    prediction = drawn["prediction"][1]
    assert not prediction.texts
    for panel, drift in zip(prediction.axes, (-0.2, 0.0), strict=True):
        measured = panel.lines[0].get_ydata()
        assert np.nanpercentile(measured, [5, 95]) == pytest.approx([drift] * 2, abs=0.03)
