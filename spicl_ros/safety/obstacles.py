"""Whether an arm has met something that it should not press on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from spicl_ros.arrays import Array
from spicl_ros.safety.blockage import Blockage
from spicl_ros.safety.collision import Collision

_PLAN_JUMP = 0.1
_CATCHING_UP_SECONDS = 0.3
"""After a jump in the plan's velocity, joints are ahead of it and behind it with no obstacle."""


@dataclass(slots=True)
class Step:
    """`error` is desired − measured position, and `modelled` the model's part of the command."""

    desired: tuple[Array, Array, Array]
    velocity: list[float]
    planned_velocity: list[float]
    error: list[float]
    modelled: Array
    feedback: Array


class Obstacles:
    def __init__(self, joints: Sequence[str]) -> None:
        self._joints = joints
        self.blockage, self.collision = Blockage(len(joints)), Collision()
        self.restart()

    def restart(self) -> None:
        self._plan: list[float] = []
        self._catching_up = 0.0
        self.blockage.restart()

    def met(self, step: Step, command: Array, elapsed: float, knows_its_load: bool) -> str:
        """What stands in the way, or an empty string. `command` is as limited."""
        before, self._plan = self._plan, step.planned_velocity
        self._catching_up -= elapsed
        if not before or math.dist(self._plan, before) > _PLAN_JUMP:
            self._catching_up = _CATCHING_UP_SECONDS
        is_smooth, error = self._catching_up <= 0.0, step.error
        joint = self.collision.thrown_joint(step.velocity, self._plan, error) if is_smooth else None
        if joint is not None:
            name = self._joints[joint]
            return f"collision or a sudden load: the arm was halted, and {name} thrown aside"
        if knows_its_load:
            joint = self.blockage.blocked_joint(command, step.modelled, error, elapsed, is_smooth)
        if joint is None:
            return ""
        return (
            f"{self._joints[joint]} is blocked: it pressed with an effort of "
            f"{abs(command - step.modelled)[joint]:.3g} beyond its model, and stayed "
            f"{abs(error[joint]):.2g} behind"
        )
