"""The arm of arm.yaml on a torso that lifts and tilts, with a gripper, in MuJoCo."""

import numpy as np
import pytest

from spicl_ros import Controller, Setpoint, State
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import config_folder, find_config
from spicl_ros.settings.table import PLANT
from spicl_ros.sim.plant import make_plant

ARM = ["base_yaw", "shoulder", "elbow", "forearm_roll", "wrist_pitch", "flange_roll"]
START = np.array([0.3, 0.5, 1.0, 0.0, 0.8, 0.0])


def _part(name, kind, parent, child, axis, limits, more=""):
    link = f"""<link name="{child}"><inertial><origin xyz="0.01 0 0.03"/><mass value="0.2"/>
      <inertia ixx=".001" iyy=".001" izz=".001" ixy="0" ixz="0" iyz="0"/></inertial></link>"""
    return f"""{link * (child != "base")}<joint name="{name}" type="{kind}">{more}
      <parent link="{parent}"/><child link="{child}"/><origin xyz="0 0.02 0.05" rpy="0 0 0.2"/>
      <axis xyz="{axis}"/><limit {limits} effort="1e6" velocity="0.8"/></joint>"""


_MIMIC = '<mimic joint="finger" multiplier="-1"/>'
_PARTS = [
    '<link name="floor"/>',
    _part("lift", "prismatic", "floor", "column", "0 0 1", 'lower="0" upper="0.5"'),
    _part("tilt", "revolute", "column", "base", "0 1 0", 'lower="-1" upper="1"'),
    _part("head", "revolute", "column", "skull", "0 1 0", 'lower="-1" upper="1"'),
    _part("finger", "prismatic", "flange", "left", "0 1 0", 'lower="0" upper="0.1"'),
    _part("thumb", "prismatic", "flange", "right", "0 1 0", 'lower="-0.1" upper="0"', _MIMIC),
]
ROBOT = (config_folder() / "arm.urdf").read_text().replace("</robot>", "".join(_PARTS) + "</robot>")
ON_TORSO = {"urdf": "", "robot_description": ROBOT}


def resting(_):
    return Setpoint(START, np.zeros(6), np.zeros(6))


def swinging(t):
    rates = np.array([1.3, 1.7, 2.1, 2.3, 1.9, 2.7])
    phases = rates * t
    return Setpoint(
        START - 0.3 * (1 - np.cos(phases)),
        -0.3 * rates * np.sin(phases),
        -0.3 * rates**2 * np.cos(phases),
    )


class Torso:
    """A stiff servo of its own takes the torso to `stance(t)`, its lift and its tilt."""

    def __init__(self, stance, **overrides):
        pytest.importorskip("mujoco")
        pytest.importorskip("pinocchio")
        self.controller = Controller.from_yaml("arm", ON_TORSO | overrides)
        configuration = Configuration.read(find_config("arm"))
        usual = configuration.settings(PLANT)
        plant = {
            "joints": [*ARM, "lift", "tilt"],
            "payload_link": "flange",
            "initial_state": [*START, *stance(0.0)],
            "armature": [*usual["armature"], 3000, 300],
            **{name: [*usual[name], 0, 0] for name in ("friction", "damping")},
        }
        self.plant = make_plant(configuration.with_overrides(ON_TORSO | plant).settings(PLANT))
        self._stance, self.log = stance, []

    def run(self, seconds, motion=swinging, sensor=lambda t, others: others, step=None):
        """Gives how far the arm was from `motion` at each step."""
        plant, errors = self.plant, []
        for _ in range(round(seconds / plant.period)):
            t, whole = plant.time, plant.measure()
            q, v = whole.position, whole.velocity
            state = State(q[:6], v[:6], others=sensor(t, {"lift": q[6], "tilt": q[7]}))
            command = step(t, state) if step else self.controller.step(t, state, motion(t))
            servo = [3000, 300] * (2500 * (self._stance(t) - q[6:]) - 100 * v[6:])
            self.log.append([t, *q, *v, *command])
            errors.append(np.abs(motion(t).position - q[:6]).max())
            plant.advance(np.concatenate([command, servo]))
        return np.array(errors)
