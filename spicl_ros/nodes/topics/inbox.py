"""The controller's trajectory topic, and its stop."""

from collections.abc import Callable
from typing import Any

from spicl_ros.control.controller import Controller
from spicl_ros.control.modes import Mode
from spicl_ros.errors import TrajectoryError
from spicl_ros.nodes.topics.lock_step import STREAM
from spicl_ros.nodes.topics.messages import read_trajectory

FOLLOWING = (Mode.WAITING, Mode.TRACKING)

_STREAM_PAUSE = 1.5
"""Seconds without a piece, after which the next one begins another stream."""

_ANSWERS_TO_WAIT = 2
"""The first may be to a question that was asked before the controllers were switched."""


class Inbox:
    """`on_taken(is_piece)` follows a trajectory or a stop, and `on_refused(why, is_piece)`."""

    def __init__(
        self,
        controller: Controller,
        on_taken: Callable[[bool], None],
        on_refused: Callable[[str, bool], None],
    ) -> None:
        self._controller, self._on_taken, self._on_refused = controller, on_taken, on_refused
        self._ignored_at: float | None = None
        self._kept: Any = None
        self._answers, self._stands_by = 0, False

    def receive(self, message: Any) -> None:
        """One that comes while standing by is kept: the news of a switch may be on its way."""
        if message.header.frame_id == STREAM and self._ignores_piece():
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
        """The generator's next piece would undo a stop, so the rest of its stream is ignored."""
        self._controller.stop()
        self._kept, self._ignored_at = None, self._controller.time
        self._on_taken(False)

    def resume(self) -> None:
        self._ignored_at = None

    def _ignores_piece(self) -> bool:
        now = self._controller.time or 0.0
        if self._ignored_at is not None:
            self._ignored_at = now if now - self._ignored_at < _STREAM_PAUSE else None
        return self._ignored_at is not None or self._controller.mode not in FOLLOWING

    def _follow(self, message: Any) -> None:
        is_piece = message.header.frame_id == STREAM
        try:
            self._controller.follow(read_trajectory(message))
        except TrajectoryError as error:
            self._on_refused(str(error), is_piece)
        else:
            self._on_taken(is_piece)
