"""What joints that are not controlled add to a step: the arm's last joint, at 1 kHz.

python -m benchmarks.other_joints
"""

from collections.abc import Callable

import numpy as np

from benchmarks.step_cost import replay
from benchmarks.table import print_table
from spicl_ros import Controller, Setpoint, State
from spicl_ros.settings.shipped import config_folder

_JOINTS = ["base_yaw", "shoulder", "elbow", "forearm_roll", "wrist_pitch"]


class _Fed:
    """A controller that also gets the last joint's reading, with an encoder's noise."""

    def __init__(self, kind: str, angle: Callable[[float], float] | None) -> None:
        text = (config_folder() / "arm.urdf").read_text().replace("continuous", kind)
        settings = {"joints": _JOINTS, "robot_description": text, "enabled": True}
        self._controller, self._angle = Controller.from_yaml("robot", settings), angle

    def step(self, t: float, state: State, setpoint: Setpoint) -> np.ndarray:
        noise = 1e-5 * (round(1000 * t) % 3)
        state.others = self._angle and {"flange_roll": self._angle(t) + noise}
        return self._controller.step(t, state, setpoint)


def main() -> None:
    pose, rest = np.full(5, 0.5), np.zeros(5)
    steps = [(step / 1000, State(pose, rest), Setpoint(pose, rest, rest)) for step in range(5000)]
    cases = {
        "fixed in the URDF": lambda: _Fed("fixed", None),
        "standing": lambda: _Fed("continuous", lambda _: 0.3),
        "moving": lambda: _Fed("continuous", lambda t: 0.5 * t),
    }
    costs = replay(steps, list(cases.values())).mean(axis=1)
    ratios = zip(cases, costs / costs[0], strict=True)
    print_table([{"the joint is": name, "mean ×": ratio} for name, ratio in ratios])


if __name__ == "__main__":
    main()
