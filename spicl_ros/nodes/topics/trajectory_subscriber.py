"""The controller's trajectory topic, and its stop."""

from collections.abc import Callable
from typing import Any

from spicl_ros.control.controller import Controller
from spicl_ros.control.modes import Mode
from spicl_ros.errors import TrajectoryError
from spicl_ros.motion.stop_latch import StopLatch
from spicl_ros.nodes.topics.lock_step import STREAM
from spicl_ros.nodes.topics.messages import read_trajectory

FOLLOWING = (Mode.WAITING, Mode.TRACKING)

_STOPPED = "its stream was stopped; pause the stream, or call ~/clear_fault"
_ANSWERS_TO_WAIT = 2
"""The first may be to a question that was asked before the controllers were switched."""


class TrajectorySubscriber:
    """`on_taken(is_piece)` follows a trajectory or a stop, and `on_refused(why, is_piece)`."""

    def __init__(
        self,
        controller: Controller,
        on_taken: Callable[[bool], None],
        on_refused: Callable[[str, bool], None],
    ) -> None:
        self._controller, self._on_taken, self._on_refused = controller, on_taken, on_refused
        self._pieces, self._others = StopLatch(is_stream=True), StopLatch(is_stream=False)
        self._kept: Any = None
        self._answers, self._stands_by = 0, False
        self.warnings: list[str] = []
        self.covers = controller.has_trajectory_at

    def receive(self, message: Any) -> None:
        """One that comes while standing by is kept: the news of a switch may be on its way."""
        now = self._controller.time or 0.0
        if message.header.frame_id == STREAM:
            if self._pieces.ignores(now) or self._controller.mode not in FOLLOWING:
                return
        elif self._others.ignores(now):
            self._on_refused(_STOPPED, False)
            return
        if self._stands_by:
            self._answers = 0 if self._kept is None else self._answers
            self._kept = message
        else:
            self._follow(message)

    def stand_by(self, reason: str) -> None:
        self._controller.stand_by(reason)
        self._stands_by, self._answers = bool(reason), self._answers + 1
        if self._kept is not None and (not reason or self._answers >= _ANSWERS_TO_WAIT):
            message, self._kept = self._kept, None
            self._follow(message)

    def stop(self) -> None:
        self._controller.stop()
        self._kept = None
        if (now := self._controller.time) is not None:
            self._pieces.stop(now)
            self._others.stop(now)
        self._on_taken(False)

    def resume(self) -> None:
        self._pieces.release()
        self._others.release()

    def _follow(self, message: Any) -> None:
        is_piece = message.header.frame_id == STREAM
        try:
            self._controller.follow(read_trajectory(message))
        except TrajectoryError as error:
            self._on_refused(str(error), is_piece)
        else:
            self._on_taken(is_piece)
