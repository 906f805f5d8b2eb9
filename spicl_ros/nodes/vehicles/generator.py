"""The reference generator's cmd_vel, and the setpoints that a recorder works out from it."""

from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped

from spicl_ros.arrays import Array, Floats
from spicl_ros.motion.velocity_smoother import VelocitySmoother
from spicl_ros.nodes.topics.lock_step import LOCK_STEP, STREAM
from spicl_ros.nodes.topics.messages import seconds
from spicl_ros.nodes.vehicles.axes import read_axes, write_axes
from spicl_ros.nodes.vehicles.cmd_vel import CMD_VEL
from spicl_ros.safety.states.state import State
from spicl_ros.settings.settings import Settings
from spicl_ros.sim.reference import Reference
from spicl_ros.sim.vehicles.teleoperator import Teleoperator

_QUEUE = 10_000


class CmdVelGenerator:
    """In lock-step it repeats itself at every state, since the controller waits for it there."""

    def __init__(self, node: Any, reference: Reference) -> None:
        self._axes, self._teleoperator = reference.joints, Teleoperator(reference)
        self._publisher = node.create_publisher(TwistStamped, CMD_VEL, 1)
        self._message = TwistStamped()

    def on_state(self, t: float, _: State, state: Any) -> None:
        velocity, waits = self._teleoperator.update(t), state.header.frame_id == LOCK_STEP
        if velocity is not None:
            write_axes(self._message, self._axes, velocity)
        if velocity is not None or waits:
            header = self._message.header
            header.stamp, header.frame_id = state.header.stamp, STREAM if waits else ""
            self._publisher.publish(self._message)


class RecordedSetpoints:
    """The controller's setpoints, worked out again from the generator's messages."""

    def __init__(self, node: Any, settings: Settings) -> None:
        self._settings = settings
        self._messages: list[Any] = []
        node.create_subscription(TwistStamped, CMD_VEL, self._messages.append, _QUEUE)

    @property
    def is_heard(self) -> bool:
        return bool(self._messages)

    def desired(self, stamps: list[float], start: Floats) -> Array:
        """At the states with these stamps, of which the first had the velocity `start`."""
        smoother, axes, rows = VelocitySmoother(self._settings), self._settings.joints(), []
        smoother.start(start)
        waiting = self._messages[::-1]
        for before, t in zip([stamps[0], *stamps], stamps, strict=False):
            while waiting and _has_come(waiting[-1].header, t):
                message = waiting.pop()
                smoother.steer(seconds(message.header.stamp), read_axes(message, axes))
            rows.append(smoother.advance(t, t - before).position)
        return np.array(rows)


def _has_come(header: Any, t: float) -> bool:
    """Only in lock-step does a state wait for the message that it caused."""
    stamp = seconds(header.stamp)
    return stamp < t or (stamp == t and header.frame_id == STREAM)
