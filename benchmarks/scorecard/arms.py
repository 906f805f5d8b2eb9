"""The arms: what their URDFs say, and what their data sheets add."""

from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import mujoco

from spicl_ros.model.urdf import Urdf

TIMESTEP = 1e-3


@dataclass(frozen=True)
class Arm:
    file: str
    joints: tuple[str, ...]
    home: tuple[float, ...]
    rated_effort: tuple[float, ...]
    """What the real joints can exert. Some URDFs state much more."""
    rated_load: float
    grip: tuple[float, float, float]
    """A part's centre of mass, in the last joint's frame."""
    friction: tuple[float, float] = (0.03, 0.06)
    """The range of Coulomb friction, as a share of the rated effort."""
    rotor_acceleration: tuple[float, float] = (100.0, 300.0)
    """The range of what the rated effort gives the rotor alone, in rad/s²."""
    held_out: bool = False

    @property
    def path(self) -> Path:
        return _robots_folder() / f"{self.file}.urdf"


def _series(pattern: str, count: int) -> tuple[str, ...]:
    return tuple(pattern.format(number) for number in range(1, count + 1))


_SO = ("shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll")
_UR = ("shoulder_pan_joint", "shoulder_lift_joint", "elbow_joint", *_series("wrist_{}_joint", 3))
_UR_HOME = (0.0, -1.3, 1.4, -1.2, -1.3, 0.0)

ARMS = {
    "pendulum": Arm(
        "double_pendulum_description/urdf/double_pendulum", _series("joint{}", 2),
        (2.3, 0.5), (2.0, 1.0), 0.2, (0.0, 0.0, 0.18),
        friction=(0.01, 0.02), rotor_acceleration=(1000.0, 3000.0),
    ),
    "so101": Arm(
        "so_arm_description/urdf/so101", _SO,
        (0.0, -0.2, 0.2, 0.5, 0.0), (2.9,) * 5, 0.4, (0.0, 0.0, -0.09),
    ),
    "z1": Arm(
        "z1_description/urdf/z1", _series("joint{}", 6),
        (0.0, 1.3, -1.1, 0.0, 0.0, 0.0), (30, 60, 30, 30, 30, 30), 2.0, (0.13, 0.0, 0.0),
        friction=(0.02, 0.04), rotor_acceleration=(300.0, 900.0),
    ),
    "xarm7": Arm(
        "xarm_description/urdf/xarm7", _series("joint{}", 7),
        (0.0, -0.3, 0.0, 1.0, 0.0, 1.1, 0.0), (50, 50, 30, 30, 30, 20, 20), 3.5, (0.0, 0.0, 0.08),
    ),
    "panda": Arm(
        "panda_description/urdf/panda", _series("panda_joint{}", 7),
        (0.0, -0.3, 0.0, -2.0, 0.0, 1.8, 0.8), (87, 87, 87, 87, 12, 12, 12), 3.0, (0.0, 0.0, 0.2),
        friction=(0.01, 0.03),
    ),
    "tiago": Arm(
        "tiago_description/robots/tiago_no_hand", ("torso_lift_joint", *_series("arm_{}_joint", 7)),
        (0.17, 1.0, -0.5, -1.2, 1.3, 0.0, 0.0, 0.0), (800, 39, 39, 17.86, 17.86, 3, 6.6, 6.6),
        2.0, (0.0, 0.0, 0.12),
    ),
    "ur5": Arm(
        "ur_description/urdf/ur5_robot", _UR,
        _UR_HOME, (150, 150, 150, 28, 28, 28), 5.0, (0.0, 0.14, 0.0),
    ),
    "ur10": Arm(
        "ur_description/urdf/ur10_robot", _UR,
        _UR_HOME, (330, 330, 150, 54, 54, 54), 10.0, (0.0, 0.15, 0.0),
    ),
    "so100": Arm(
        "so_arm_description/urdf/so100", _SO,
        (0.0, 1.6, -1.4, 0.3, 0.0), (1.9,) * 5, 0.25, (0.0, -0.09, 0.0), held_out=True,
    ),
    "kinova": Arm(
        "kinova_description/robots/kinova", _series("j2s6s200_joint_{}", 6),
        (0.0, 3.5, 1.6, 0.5, 2.2, 0.0), (37, 74, 37, 7, 7, 7), 1.6, (0.0, 0.0, -0.15),
        held_out=True,
    ),
    "talos": Arm(
        "talos_data/robots/talos_reduced", _series("arm_left_{}_joint", 7),
        (0.0, 0.4, 0.0, -1.2, 0.0, 0.0, 0.0), (44.64, 22.32, 17.86, 17.86, 3, 6.6, 6.6),
        2.0, (0.0, 0.0, -0.16), held_out=True,
    ),
    "ur3": Arm(
        "ur_description/urdf/ur3_robot", _UR,
        _UR_HOME, (56, 56, 28, 12, 12, 12), 3.0, (0.0, 0.12, 0.0), held_out=True,
    ),
}  # fmt: skip


@cache
def reduced_urdf(arm: Arm) -> Urdf:
    return Urdf(arm.path.read_text("utf-8"), arm.joints)


@cache
def nominal_model(arm: Arm) -> Any:
    """The URDF's rigid bodies, and a last, massless one for the part. Copy it to change it."""
    robot = reduced_urdf(arm).element()
    options = {"balanceinertia": "true", "boundmass": "1e-9", "boundinertia": "1e-12"}
    ElementTree.SubElement(ElementTree.SubElement(robot, "mujoco"), "compiler", options)
    spec = mujoco.MjSpec.from_string(ElementTree.tostring(robot, "unicode"))
    # The first pass merges the fixed links, for speed. The part must remain a body of its own.
    spec.compiler.fusestatic = True
    spec.compile()
    spec.compiler.fusestatic = False
    part = spec.body(reduced_urdf(arm).payload_link).add_body(pos=arm.grip, explicitinertial=True)
    part.ipos, part.mass, part.inertia = [0.0] * 3, 1e-9, [1e-12] * 3
    model = spec.compile()
    assert tuple(model.joint(index).name for index in range(model.nv)) == arm.joints
    model.opt.timestep = TIMESTEP
    model.dof_damping[:] = model.dof_frictionloss[:] = model.jnt_limited[:] = 0
    return model


@cache
def _robots_folder() -> Path:
    package = metadata.distribution("example-robot-data")
    return Path(str(package.locate_file("cmeel.prefix/share/example-robot-data/robots")))
