"""Whether an arm has met something that it should not press on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from spicl_ros.arrays import Array
from spicl_ros.safety.authority import Authority
from spicl_ros.safety.contact.blockage import Blockage
from spicl_ros.safety.contact.collision import Collision
from spicl_ros.safety.contact.stall import Stall

_PLAN_JUMP = 0.1
_CATCHING_UP_SECONDS = 0.3
"""After a jump in the plan's velocity, joints are ahead of it and behind it with no obstacle."""


@dataclass(slots=True)
class Step:
    """`error` is desired − measured position, and `modelled` the model's part of the command."""

    desired: tuple[Array, Array, Array]
    position: list[float]
    velocity: list[float]
    planned_velocity: list[float]
    error: list[float]
    modelled: Array
    feedback: Array


class Obstacles:
    def __init__(self, joints: Sequence[str]) -> None:
        self._joints = joints
        self._blockage, self._stall = Blockage(len(joints)), Stall(len(joints))
        self._collision = Collision()
        self.restart()

    def tune(self, damping: Array, authority: Authority, give: Array) -> None:
        self._blockage.tune(damping, authority.capacity, give)
        self._collision.tune(damping, authority.capacity)
        self._stall.tune(authority.stall, authority.capacity)

    def note_new_model(self, taken_on: Array, knows_friction: list[bool]) -> None:
        self._stall.hand_over(taken_on)
        self._stall.knows_friction = knows_friction

    def relieved(self, offset: Array) -> Array:
        """Takes from the offset, in place, what only presses on a joint that does not obey."""
        return self._stall.relieved(offset)

    def restart(self) -> None:
        self._plan: list[float] = []
        self._catching_up = 0.0
        self._blockage.restart()
        self._stall.restart()

    def met(self, step: Step, command: Array, elapsed: float, knows_its_load: bool) -> str:
        """What stands in the way, or an empty string. `command` is as limited."""
        before, self._plan = self._plan, step.planned_velocity
        self._catching_up -= elapsed
        if not before or math.dist(self._plan, before) > _PLAN_JUMP:
            self._catching_up = _CATCHING_UP_SECONDS
        is_smooth, error = self._catching_up <= 0.0, step.error
        joint = None
        if is_smooth:
            joint = self._collision.thrown_joint(step.velocity, self._plan, error)
        if joint is not None:
            name = self._joints[joint]
            return f"collision or a sudden load: the arm was halted, and {name} thrown aside"
        joint = self._stall.stalled_joint(
            command, step.modelled, step.position, error, elapsed, step.velocity
        )
        if joint is None and knows_its_load:
            joint = self._blockage.blocked_joint(command, step.modelled, error, elapsed, is_smooth)
        if joint is None:
            return ""
        return (
            f"{self._joints[joint]} is blocked: it pressed with an effort of "
            f"{abs(command - step.modelled)[joint]:.3g} beyond its model, and stayed "
            f"{abs(error[joint]):.2g} behind"
        )
