"""xacro files, their arguments, and the packages that they lie in."""

import shutil
import sys

import numpy as np
import pytest

pytest.importorskip("pinocchio")
pytest.importorskip("xacro")
from spicl_ros import ConfigError, Controller, MissingExtraError, Model, State
from spicl_ros.errors import import_extra
from spicl_ros.model import urdf_file

ROBOT = """<robot name="rod" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="mass" default="2"/><xacro:arg name="sizes" default="sizes.yaml"/>
  <xacro:include filename="$(find rod_description)/urdf/link.xacro"/>
  <xacro:property name="length" value="${xacro.load_yaml(xacro.arg('sizes'))['length']}"/>
  ${xacro.message('a word for the terminal')}${xacro.print_location()}
  <link name="base"/><xacro:rod mass="$(arg mass)" centre="${length / 2}"/>
  <joint name="pivot" type="continuous">
    <parent link="base"/><child link="rod"/><axis xyz="0 1 0"/></joint></robot>"""
LINK = """<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="rod" params="mass centre"><link name="rod"><inertial>
    <origin xyz="0 0 ${-centre}"/><mass value="${mass}"/>
    <inertia ixx=".1" iyy=".1" izz=".1" ixy="0" ixz="0" iyz="0"/></inertial></link>
  </xacro:macro></robot>"""
IN_PACKAGE = "package://rod_description/urdf/rod.urdf.xacro"


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Installed under a prefix, which is not sourced."""
    for variable in ("AMENT_PREFIX_PATH", "ROS_PACKAGE_PATH"):
        monkeypatch.delenv(variable, raising=False)
    files = {
        "ament_index/resource_index/packages/rod_description": "",
        "rod_description/package.xml": "<package><name>rod_description</name></package>",
        "rod_description/urdf/rod.urdf.xacro": ROBOT,
        "rod_description/urdf/link.xacro": LINK,
        "rod_description/urdf/sizes.yaml": "length: 1.0",
        "rod_description/long rod.yaml": "length: 3.0",
    }
    for name, text in files.items():
        (path := tmp_path / "my prefix/share" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return tmp_path / "my prefix/share/rod_description"


def configure(folder, urdf):
    values = f"system: mechanical, joints: [pivot], urdf: '{urdf}'"
    (folder / "rod.yaml").write_text(f"spicl_controller: {{ros__parameters: {{{values}}}}}")
    return folder / "rod.yaml"


@pytest.mark.parametrize(
    ("variable", "urdf", "moment"),
    [
        ("", "my prefix/share/rod_description/urdf/rod.urdf.xacro", 1.0),
        ("AMENT_PREFIX_PATH", f'{IN_PACKAGE}  mass:="5"', 2.5),
        (
            "ROS_PACKAGE_PATH",
            "$(find-pkg-share rod_description)/urdf/rod.urdf.xacro "
            "sizes:=$(find rod_description)/long rod.yaml mass:=4",
            6.0,
        ),
    ],
)
def test_each_way_to_name_a_file(package, tmp_path, monkeypatch, variable, urdf, moment):
    if variable:
        monkeypatch.setenv(variable, str(package.parents[1]))
    controller = Controller.from_yaml(configure(tmp_path, urdf))
    assert controller.step(0, State([np.pi / 2], [0])) == pytest.approx([9.81 * moment])


def test_xacro_prints_nothing_and_a_model_outlives_the_package(package, tmp_path, spicl):
    file = configure(tmp_path, package / "urdf/rod.urdf.xacro")
    assert "move 2 kg" in spicl("check", file, "--json")["notes"][0]
    Controller.from_yaml(file, {"initial_model": "3*v"}).model.save(tmp_path / "model.yaml")
    shutil.rmtree(package)
    assert Model.load(tmp_path / "model.yaml").coefficients["pivot"] == {"v": 3}


@pytest.mark.parametrize(
    ("urdf", "edit", "message"),
    [
        (IN_PACKAGE.replace("rod_d", "rods_d"), (), "not found; did you mean 'rod_description'"),
        (f"{IN_PACKAGE} mas:=3", (), "has no argument 'mas'; did you mean 'mass'"),
        (f"{IN_PACKAGE} mass=3", (), "arguments are written NAME:=VALUE"),
        ("package://rod_description/package.xml mass:=3", (), "only a file named"),
        (IN_PACKAGE, ("arg mass", "arg weight"), "add weight:=VALUE"),
        (IN_PACKAGE, ("find rod_description", "find hand"), "package 'hand' is not found; source"),
        (IN_PACKAGE, ("length / 2", "length / 0"), "xacro: .*division by zero"),
        (IN_PACKAGE, ("</joint>", ""), "xacro: mismatched tag: line 8"),
    ],
)
def test_what_is_wrong_is_named(package, tmp_path, monkeypatch, urdf, edit, message):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(package.parents[1]))
    (package / "urdf/rod.urdf.xacro").write_text(ROBOT.replace(*edit) if edit else ROBOT)
    with pytest.raises(ConfigError, match=f"^urdf: package:.*{message}"):
        Controller.from_yaml(configure(tmp_path, urdf))


def test_an_expansion_that_never_ends_is_ended(package, monkeypatch):
    monkeypatch.setattr(urdf_file, "LONGEST_EXPANSION", 0.3)
    file = package / "urdf/rod.urdf.xacro"
    file.write_text(ROBOT.replace("length / 2", "python.sum(python.range(10**15))"))
    with pytest.raises(ConfigError, match="more than the limit"):
        urdf_file.read_urdf(str(file))


def test_only_a_file_named_xacro_is_expanded(package):
    (file := package / "urdf/rod.urdf").write_text(ROBOT)
    for source in ({"urdf": file}, {"robot_description": ROBOT}):
        with pytest.raises(ConfigError, match="expanded only in a urdf file named"):
            Controller.from_yaml("robot", {"joints": "pivot", **source})


@pytest.mark.parametrize(
    ("distribution", "module", "advice"),
    [
        ("", "xacro", r"pip install '\.\[robot\]'"),
        ("humble", "xacro", "apt install ros-humble-xacro$"),
        ("humble", "pinocchio", "apt install ros-humble-pinocchio$"),
        ("humble", "mujoco", f"pip install mujoco numpy=={np.__version__}"),
    ],
)
def test_the_advice_to_install_spares_a_sourced_ros(monkeypatch, distribution, module, advice):
    monkeypatch.setenv("ROS_DISTRO", distribution)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=advice):
        import_extra(module, "robot", "this")
