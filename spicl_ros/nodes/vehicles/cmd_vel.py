"""The controller's cmd_vel topic, and its stop."""

import math
import time
from collections.abc import Callable
from typing import Any

from spicl_ros.control.controller import Controller
from spicl_ros.control.modes import Mode
from spicl_ros.errors import ConfigError, TrajectoryError
from spicl_ros.motion.stop_latch import StopLatch
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.topics.lock_step import STREAM
from spicl_ros.nodes.topics.messages import seconds
from spicl_ros.nodes.topics.states import StateFeed
from spicl_ros.nodes.topics.trajectory_subscriber import FOLLOWING
from spicl_ros.nodes.vehicles.axes import read_axes
from spicl_ros.nodes.vehicles.either_twist import EitherTwist

CMD_VEL = "cmd_vel"

_STOPPED = "it was stopped; pause it, or call ~/clear_fault"
_DISABLED = "set enabled to follow it"
_WARNING_SECONDS = 2.0


def check_no_loop(commands: str, cmd_vel: str) -> None:
    """Takes both topics' full names."""
    if commands == cmd_vel:
        raise ConfigError(
            f"commands and cmd_vel are both {commands}, so the controller would follow its own "
            "output. Remap cmd_vel, and send the setpoint there"
        )


class CmdVel:
    """A vehicle's `TrajectorySubscriber`. `on_taken(is_piece)` follows a velocity or a stop."""

    def __init__(
        self,
        node: ConfiguredNode,
        controller: Controller,
        states: StateFeed,
        on_taken: Callable[[bool], None],
    ) -> None:
        self._node, self._controller, self._states = node, controller, states
        self._on_taken = on_taken
        self._latch = StopLatch(is_stream=True)
        self._sent_at = self._refused_at = -math.inf
        self._refusal, self._stands_by = "", False
        self._twists = EitherTwist(node, CMD_VEL, self._receive)

    @property
    def warnings(self) -> list[str]:
        is_recent = time.monotonic() - self._refused_at < _WARNING_SECONDS
        return [self._twists.warning, self._refusal if is_recent else ""]

    def covers(self, t: float) -> bool:
        """Whether the velocity for the state at `t` has come. In lock-step, each has its own."""
        return self._sent_at >= t

    def stand_by(self, reason: str) -> None:
        self._controller.stand_by(reason)
        self._stands_by = bool(reason)

    def stop(self) -> None:
        self._controller.stop()
        self._latch.stop(self._states.time or 0.0)
        self._on_taken(False)

    def resume(self) -> None:
        self._latch.release()
        self._refusal = ""

    def _receive(self, message: Any) -> None:
        controller, now = self._controller, self._states.time
        if now is None:
            return
        is_stopped = self._latch.ignores(now)
        if controller.mode is Mode.DISABLED:
            self._refuse(_DISABLED)
        if controller.mode not in FOLLOWING or self._stands_by:
            return
        header = getattr(message, "header", None)
        stamp = seconds(header.stamp) if header else 0.0
        is_piece = header is not None and header.frame_id == STREAM
        try:
            if is_stopped:
                raise TrajectoryError(_STOPPED)
            sent_at = stamp if is_piece else now - self._age(stamp, now)
            controller.drive(sent_at, read_axes(message, controller.joints))
        except TrajectoryError as error:
            self._refuse(str(error))
        else:
            self._sent_at = sent_at
            self._on_taken(is_piece)

    def _refuse(self, reason: str) -> None:
        self._refusal, self._refused_at = f"ignored {self._twists.name}: {reason}", time.monotonic()

    def _age(self, stamp: float, now: float) -> float:
        """By the clock that is nearest to the stamp: the odometry's, the node's or the wall's.

        A clock that is behind them all cannot be told from a delay, and is refused like one.
        """
        clocks = now, self._node.get_clock().now().nanoseconds * 1e-9, time.time()
        age = min((clock - stamp for clock in clocks), key=abs) if stamp else 0.0
        if age > self._node.settings["cmd_vel_timeout"]:
            raise TrajectoryError(
                "its stamp is older than cmd_vel_timeout; check its sender's clock and use_sim_time"
            )
        return max(age, 0.0)
