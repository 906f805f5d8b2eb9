"""rclpy's action server, on a thread of its own.

rclpy builds a Python object for each point of a goal, and an answer may wait for its client to be
discovered. The control loop can wait for neither.
"""

import gc
import math
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from spicl_ros.motion.goals import Code, Outcome
from spicl_ros.nodes.base.priority import BELOW_THE_LOOP, rank_below_the_loop

_SWITCH_INTERVAL = 5e-5
"""Seconds that the loop waits for the GIL, several times in each step, while a goal is read."""

_LONG_WORK_SECONDS, _LAST_WORDS_SECONDS = 0.5, 0.2


class Server:
    """The three callbacks run on the server's thread. Its methods are for the loop's.

    `admit(request, came_at)` gives None to reject a goal, or else what `on_goal(it, handle)` gets.
    """

    def __init__(
        self,
        owner: Any,
        kind: Any,
        name: str,
        admit: Callable[[Any, float], Any],
        on_goal: Callable[[Any, Any], None],
        on_cancel: Callable[[Any], None],
    ) -> None:
        self._kind, self._logger = kind, owner.get_logger()
        self._admit, self._on_goal, self._on_cancel = admit, on_goal, on_cancel
        self._admitted: Any = None
        self._has_served, self._closes_at = False, math.inf
        # An executor takes whole nodes.
        self._node = Node(
            f"{owner.get_name()}_goals",
            namespace=owner.get_namespace(),
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._server = _Patient(
            self._node,
            kind,
            owner.resolve_topic_name(name),
            execute_callback=lambda _: kind.Result(),
            goal_callback=self._consider,
            handle_accepted_callback=self._accepted,
            cancel_callback=self._cancel,
        )
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)
        sys.setswitchinterval(_SWITCH_INTERVAL)
        self._thread = threading.Thread(target=self._serve, name=BELOW_THE_LOOP, daemon=True)
        self._thread.start()

    def conclude(self, handle: Any, outcome: Outcome) -> None:
        self._server.conclude(handle, lambda _: self._result(handle, outcome))

    def check_load(self) -> None:
        if time.monotonic() - self._server.took_at > _LONG_WORK_SECONDS:
            rank_below_the_loop(self._thread.native_id or 0, has_run_long=True)

    def close(self) -> None:
        """After time for a client to fetch its result."""
        self._closes_at = time.monotonic() + _LAST_WORDS_SECONDS * self._has_served
        # A mere wake() would not end its spin_once.
        self._executor.create_task(lambda: None)
        self._thread.join()
        self._executor.shutdown()
        self._server.destroy()
        self._node.destroy_node()

    def _serve(self) -> None:
        while (left := self._closes_at - time.monotonic()) > 0.0:
            try:
                self._executor.spin_once(timeout_sec=left if left < math.inf else None)
            except Exception as error:
                # MoveIt waits for ever for a server that has died.
                self._logger.error(f"could not serve a request of the action: {error!r}")
            self._server.took_at = math.inf
            gc.enable()

    def _consider(self, request: Any) -> Any:
        self._admitted = self._admit(request, self._server.took_at)
        return GoalResponse.REJECT if self._admitted is None else GoalResponse.ACCEPT

    def _accepted(self, handle: Any) -> None:
        admitted, self._admitted, self._has_served = self._admitted, None, True
        handle.execute()
        self._on_goal(admitted, handle)

    def _cancel(self, handle: Any) -> Any:
        self._on_cancel(handle)
        return CancelResponse.ACCEPT

    def _result(self, handle: Any, outcome: Outcome) -> Any:
        if outcome.cancelled and handle.is_cancel_requested:
            handle.canceled()
        elif outcome.code is Code.SUCCESSFUL and not outcome.cancelled:
            handle.succeed()
        else:
            handle.abort()
            self._logger.warning(f"aborted a goal: {outcome.reason}")
        return self._kind.Result(error_code=int(outcome.code), error_string=outcome.reason)


class _Patient(ActionServer):
    """rclpy takes a result only from a callback that lasts as long as its goal. Ours runs last."""

    took_at = math.inf
    """When the request came that is being served."""

    def notify_execute(self, goal_handle: Any, execute_callback: Any) -> None:
        pass

    def conclude(self, handle: Any, result: Callable[[Any], Any]) -> None:
        super().notify_execute(handle, result)

    def take_data(self) -> Any:
        self.took_at = time.monotonic()
        rank_below_the_loop(threading.get_native_id())
        # A collection over a long goal's points would hold the GIL throughout.
        gc.disable()
        return super().take_data()
