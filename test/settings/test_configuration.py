import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spicl_ros import ConfigError
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import find_config
from spicl_ros.settings.table import CONTROLLER, PLANT
from spicl_ros.settings.yaml_text import parse_yaml

GOOD = "# Größe\nspicl_controller:\n  ros__parameters:\n    joints: [no, é]\n    lambda: 1e-3\n"
BOMB = "a: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"k{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "robot.yaml").write_bytes(text.encode(encoding))
    return Configuration.read(tmp_path / "robot.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    settings = read(tmp_path, GOOD.replace("\n", newline), encoding).settings(CONTROLLER)
    assert (settings["joints"], settings["lambda"]) == (("no", "é"), 1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD.replace("controller", "controler"), "did you mean 'spicl_controller'"),
        (GOOD.replace("lambda", "lamda"), "did you mean 'lambda'"),
        ("/**:\n  ros__parameters: {lamda: 1}\n" + GOOD, "did you mean 'lambda'"),
        (GOOD + "spicl_controler:\n  ros__parameters: {K: 1}\n", "did you mean 'spicl_controller'"),
        (GOOD.replace("spicl_controller", "arm"), "did you mean 'spicl_controller'"),
        (GOOD + GOOD.replace("joints: [no, é]", "K: 1").replace("1e-3", "2"), "given twice"),
        (GOOD.replace("__", "_"), "two underscores"),
        (GOOD + "    lambda: 2\n", "line 6: 'lambda' is given twice"),
        (GOOD + "\tK: 2\n", "line 6: not valid YAML"),
        (GOOD + "    K: !!python/object/apply:os.getcwd []\n", "not valid YAML"),
        ("[" * 5000, "nested deeper"),
        ("#" * 2_000_000, "larger than the limit"),
        (BOMB, "must stand under"),
        ("", "expected node names"),
        ("camera:\n  ros__parameters: {fps: 3}\n", "has no section 'spicl_controller'"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(ConfigError, match=message):
        read(tmp_path, text).settings(CONTROLLER)


def test_sections_apply_by_namespace_and_the_plant_shares_the_joints(tmp_path):
    text = (
        "/**:\n  ros__parameters: {K: 1, joints: [x], rate: 50}\n"
        "/left/spicl_controller:\n  ros__parameters: {K: 2, joints: [y]}\n"
    )
    configuration = read(tmp_path, text)
    assert configuration.settings(CONTROLLER, "/left")["K"] == 2
    assert configuration.settings(CONTROLLER, "/right")["K"] == 1
    assert configuration.settings(PLANT, "/right")["rate"] == 50


@pytest.mark.parametrize(
    "other",
    [
        "/**:\n  ros__parameters: {update_rate: 500, joint: finger}\n",
        "/**:\n  ros__parameters: {use_sim_time: true}\n" * 2,
        "pid_controller:\n  ros__parameters: {dof_names: [a], gains: {a: {p: 1.0}}}\n",
        "pid_controller:\n  ros__parameters: {joints: [a]}\n",
        "robot_state_publisher:\n  ros__parameters: {robot_description: <robot/>}\n",
    ],
)
def test_other_nodes_may_share_the_file(tmp_path, other):
    assert read(tmp_path, other + GOOD).settings(CONTROLLER)["lambda"] == 1e-3


def test_repeated_sections_are_joined(tmp_path):
    text = f"/**:\n  ros__parameters: {{K: 3}}\n{GOOD}/**:\n  ros__parameters: {{T: 0.5}}\n"
    settings = read(tmp_path, text).settings(CONTROLLER)
    assert (settings["K"], settings["T"]) == (3, 0.5)


def test_pasted_no_break_spaces_are_spaces(tmp_path):
    assert read(tmp_path, GOOD.replace(" ", "\u00a0")).settings(CONTROLLER)["lambda"] == 1e-3


def test_paths_start_at_the_file(tmp_path):
    settings = read(tmp_path, GOOD + "    model_file: models/a.yaml\n").settings(CONTROLLER)
    assert settings["model_file"] == str(tmp_path / "models" / "a.yaml")


def test_shipped_files_are_found_by_name():
    assert find_config("paper").name == "paper.yaml"
    with pytest.raises(ConfigError, match="did you mean 'lorenz'"):
        find_config("lorentz")


PIECES = [*GOOD.split(" "), *"{}[]:,-&*!|>'\"#?\n\t", "  ", "<<", "!!int ", "&a ", "*a", "\0", "~"]


@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join) | st.text(max_size=50))
def test_any_text_gives_plain_data_or_a_refusal(tmp_path, text):
    with contextlib.suppress(ConfigError):
        assert isinstance(parse_yaml(text), dict | list | str | int | None)
        assert read(tmp_path, GOOD + text).settings(CONTROLLER)["joints"]
