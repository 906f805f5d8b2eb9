import csv
import math
import subprocess
import sys

import numpy as np
import pytest

from spicl_ros.settings.shipped import config_folder
from support.axis import motion, write_csv


def test_sim_prints_the_identified_equations_beside_the_true_ones(spicl):
    output = spicl("sim", "--no-ros", "--duration", 6)
    assert output.count("dx2/dt = -0.500*x1 - 0.500*x2^2 - 0.500*x1^2*x2") == 2


def test_sweep_prints_two_tables_and_draws_three_figures(spicl, tmp_path):
    output = spicl("sweep", "sim", "lambda", 0, 1, "--duration", 6, "--out", tmp_path)
    rows = [line.split() for line in output.splitlines()]
    assert ["0", "5", "15", "0", "0", "0.25", "1.00", "0.40"] in rows
    assert ["1", "5", "0", "0", "15", "1.00", "1.00", "1.00"] in rows
    assert len(list(tmp_path.glob("*.png"))) == 3


def test_a_sweeps_json_has_each_runs_actuators(spicl):
    (run,) = spicl("sweep", "sim", "delay", 0.02, "--duration", 10, "--json")["runs"]
    assert run["actuators"]["x1"]["delay"] == pytest.approx(0.02, abs=0.002)


def test_check_evaluates_the_corrected_theorem(spicl):
    theorem = spicl("check", "paper", "-p", "Gamma:=4", "--json")["theorem"]
    iota, alpha = 0.01 * 0.1 * math.sqrt(20), 0.1 * 0.5
    assert theorem["ultimate_bound"] == pytest.approx(math.sqrt(4) * iota / alpha)
    assert theorem["r"] == pytest.approx(math.sqrt(4) * math.hypot(theorem["r_e"], 10.5))
    assert not theorem["holds"]


def test_checks_gain_condition_for_a_library_whose_bound_is_known(spicl):
    # With Y = [1] the disturbance is 2r_θ + ε everywhere, so r_e must just pass 10.5 / k.
    theorem = spicl("check", "paper", "-p", "library.degree:=0", "--json")["theorem"]
    assert theorem["holds"]
    assert 1.05 < theorem["r_e"] < 1.15


@pytest.mark.parametrize("file", sorted(config_folder().glob("*.yaml")), ids=lambda f: f.stem)
def test_every_shipped_file_is_valid(spicl, file):
    if file.stem in ("arm", "robot"):
        pytest.importorskip("pinocchio")
        pytest.importorskip("mujoco")
    filled_in = ["-p", "joints:=[elbow]", "-p", f"urdf:={file.parent / 'arm.urdf'}"]
    assert spicl("check", file, *filled_in * (file.stem == "robot"), "--json")["warnings"] == []


def test_check_ends_with_its_verdict(spicl):
    assert spicl("check", "sim").endswith("sim.yaml is valid, with 20 coefficients.\n")


def test_check_warns_of_gains_that_will_disappoint(spicl):
    assert "unstable above 400" in spicl("check", "sim", "-p", "K:=500", "--json")["warnings"][0]
    pytest.importorskip("mujoco")
    assert "Add the rotor" in spicl("check", "arm", "-p", "inertia:=0.001", "--json")["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sim", "nowhere/sim.yaml"], "no such file"),
        (["sim", "-p", "K=3"], "NAME:=VALUE"),
        (["sim", "-p", "nois:=1"], "did you mean 'noise'"),
        (["sim", "--no-ros", "-p", "K:=1000"], "not finite"),
        (["sim", "--no-ros", "--duration", "1e6"], "past the limit"),
        (["sim", "--out", __file__], "File exists"),
        (["sim", "-p", "command_message:=float64_multi_array"], "lock_step needs joint_state"),
        (["sweep", "sim", "lambda", "0", "much"], "lambda: must be a number"),
        (["check", "robot"], "joints"),
        (["identify", "nothing.csv"], "No such file"),
    ],
)
def test_bad_input_exits_2_with_one_line(spicl, arguments, message):
    assert message in spicl(*arguments, status=2)


def test_names_from_a_file_stay_text(spicl, tmp_path):
    times, name = np.arange(0, 6, 0.004), "=<img src=x>$\\oops$[bold]x"
    header = f"t,{name}/position,{name}/velocity,{name}/effort"
    file = write_csv(tmp_path / "<b>.csv", header, times, *motion(times))
    assert f"effort({name})" in spicl("identify", file, "--out", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "&lt;img src=x&gt;" in page
    assert "<b>" not in page
    assert page.count("<img") == page.count('src="data:image/png') == 3
    with (tmp_path / "coefficients.csv").open() as table:
        assert next(csv.reader(table))[1] == f"'{name}:a"


def test_no_ros_and_no_urdf_import_no_extra():
    program = """import sys
from spicl_ros import Controller
from spicl_ros.cli.main import main
main(["sim", "--no-ros", "--duration", "0.1"])
Controller.from_yaml("robot", {"joints": ["q"], "initial_model": ["a"]})
sys.exit(bool({"rclpy", "pinocchio", "mujoco", "matplotlib"} & set(sys.modules)))"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0
