import pytest

from spicl_ros import ConfigError, Controller
from spicl_ros.settings.ros_arguments import RosArguments
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import CONTROLLER, GAINS, TABLES


@pytest.mark.parametrize(
    ("typed", "value"), [(10, 10.0), (10.0, 10.0), ("10", 10.0), ("1e-3", 1e-3), ([2], 2.0)]
)
def test_every_spelling_of_a_number_works(typed, value):
    assert Settings(CONTROLLER, {"K": typed})["K"] == value


@pytest.mark.parametrize("typed", ["[1, 2.5]", [1, "2.5"], [[1], [2.5]]])
def test_lists_may_be_mixed_nested_or_text(typed):
    assert Settings(CONTROLLER, {"K": typed})["K"] == (1.0, 2.5)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"lamda": 1}, "did you mean 'lambda'"),
        ({"noise": 1}, "belongs to plant_simulator"),
        ({"K": [1, 2, 3]}, "K: needs one number, 2 diagonal"),
        ({"K": [1, 2, 2, 1]}, "K: must be positive definite"),
        ({"K": [2, 1, 0, 2]}, "K: must be symmetric"),
        ({"K": 0}, "K: must be positive definite"),
        ({"Gamma": [1, 2]}, "Gamma: needs one number or 20"),
        ({"gamma": -1}, "gamma: must be at least 0"),
        ({"T": "nan"}, "T: must be finite"),
        ({"T": True}, "T: must be a number"),
        ({"learn": "maybe"}, "learn: must be true or false"),
        ({"memory.kind": "stak"}, "did you mean 'stack'"),
        ({"joints": ["x", "x"]}, "joints: 'x' is listed twice"),
        ({"joints": ["t", "x"]}, "joints: 't' cannot stand in an expression"),
        ({"library.terms": ["sin(x3)"]}, "library.terms: .*unknown name 'x3'"),
        ({"joints": [f"x{i}" for i in range(500)], "library.degree": 10}, "library.degree"),
        ({"g": [1, 1, 1, 1]}, "g: must have full row rank"),
        ({"inputs": ["u"], "g": [1, 1]}, "inputs: 2 joints need at least as many"),
        ({"known_dynamics": ["x1"]}, "known_dynamics: needs 2"),
        ({"urdf": "arm.urdf"}, "urdf: is for system: mechanical"),
        ({"system": "mechanical"}, "inertia: that of 'x1' is not known"),
        ({"sparsity.exempt": ["x1^9"]}, "sparsity.exempt: .*not in the library"),
        ({"initial_model": ["sin(x1)"]}, "initial_model: .*not in the library"),
        ({"initial_model": ["9*x1"], "projection.radius": 1}, "projection.radius"),
        ({"save_on_exit": True}, "save_on_exit: needs a model_file"),
    ],
)
def test_bad_values_are_refused_by_name(overrides, message):
    with pytest.raises(ConfigError, match=message):
        Controller.from_yaml("sim", overrides)


def test_the_six_gains_come_first():
    assert tuple(TABLES[CONTROLLER])[:6] == GAINS


def test_a_refused_change_changes_nothing():
    controller = Controller.from_yaml("sim")
    for changes in ({"lambda": 5, "K": -1}, {"lambda": 5, "library.degree": 2}):
        with pytest.raises(ConfigError):
            controller.set_parameters(changes)
    assert controller.settings["lambda"] == 1.0


def test_later_command_line_sources_win_and_the_rest_is_left_for_ros(tmp_path):
    file = tmp_path / "launch_params"
    file.write_text("/**:\n  ros__parameters:\n    K: !!python/tuple [1, 2.5]\n    T: 1\n")
    words = ["--params-file", str(file), "-r", "a:=b", "-p", "T:=1e-1", "-p", "other:T:=9"]
    arguments = RosArguments.parse(["node", "--ros-args", *words, "-p", "use_sim_time:=true"])
    settings = arguments.settings(CONTROLLER, CONTROLLER, "/")
    assert (settings["K"], settings["T"]) == ((1.0, 2.5), 0.1)
    assert arguments.others == ["node", "--ros-args", "-r", "a:=b"]
    assert arguments.built_in(CONTROLLER, "/") == {"use_sim_time": "true"}
