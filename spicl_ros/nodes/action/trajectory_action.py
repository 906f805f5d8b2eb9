"""The controller's action server `~/follow_joint_trajectory`, and its `~/controller_state`."""

import contextlib
import importlib
import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from spicl_ros.control.controller import Controller
from spicl_ros.errors import TrajectoryError
from spicl_ros.motion.goals import Code, Goal, Goals, Outcome, check_starts_soon
from spicl_ros.nodes.action.messages import ProgressWriter, read_tolerances, take_trajectory
from spicl_ros.nodes.action.server import Server
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.topics.lock_step import LockStepGate
from spicl_ros.settings.vehicle import is_vehicle

_FEEDBACK_PERIOD, _STATE_PERIOD, _LOAD_PERIOD = 0.1, 0.02, 0.2
_NEWS_SECONDS, _NEWS_PERIOD = 0.2, 0.01
"""A goal may come just before the first state, or the news of a switch of controllers."""


class TrajectoryActionServer:
    """Goals are read and checked on the server's thread, and reach the loop as mail.

    `make_way()` lets a lock-step state go that waits for a trajectory. `on_refused(why)` may be
    called on either thread.
    """

    def __init__(
        self,
        node: ConfiguredNode,
        controller: Controller,
        gate: LockStepGate,
        make_way: Callable[[], None],
        on_refused: Callable[[str], None],
    ) -> None:
        self._controller, self._gate, self._logger = controller, gate, node.get_logger()
        self._make_way, self._on_refused = make_way, on_refused
        self._goals = Goals(controller, self._on_end)
        self._mail: deque[Callable[[], None]] = deque()
        self._stopped_at, self._stopped_because = -math.inf, ""
        self._begun_at = 0.0
        self._server: Server | None = None
        if is_vehicle(node.settings):
            return
        try:
            action = importlib.import_module("control_msgs.action").FollowJointTrajectory
            state = importlib.import_module("control_msgs.msg").JointTrajectoryControllerState
        except ImportError:
            self._logger.info(
                "control_msgs is missing, so there is no ~/follow_joint_trajectory and no "
                "~/controller_state"
            )
            return
        joints = controller.joints
        self._feedback = ProgressWriter(action.Feedback, joints, ("desired", "actual", "error"))
        self._state = ProgressWriter(state, joints, ("reference", "feedback", "error"))
        if hasattr(state, "speed_scaling_factor"):
            self._state.message.speed_scaling_factor = 1.0
        self._states = node.create_publisher(state, "~/controller_state", 10)
        self._published_at: float | None = None
        node.every(_STATE_PERIOD, self._publish_state, self._states)
        node.every(_FEEDBACK_PERIOD, self._publish_feedback)
        self._server = Server(
            node, action, "~/follow_joint_trajectory", self._admit, self._post, self._post_cancel
        )
        node.every(_LOAD_PERIOD, self._server.check_load)

    def after_state(self, t: float) -> None:
        if self._mail or self._goals.needs_review(t):
            self.review(0.0)

    def review(self, silence: float) -> None:
        """Call often, with the seconds since the last state."""
        self._goals.review(min(silence, time.monotonic() - self._begun_at))
        if self._mail:
            # The state that this lets go may come here, and take the mail itself.
            self._make_way()
        if self._mail:
            self._mail.popleft()()

    def give_way(self, reason: str) -> None:
        self._goals.give_way(reason)

    def stop(self, reason: str) -> None:
        """Also for the goals that are still on their way to the loop."""
        self._stopped_at, self._stopped_because = time.monotonic(), reason
        self._goals.give_way(reason)

    def close(self) -> None:
        self.stop("the controller is shutting down")
        self._stopped_at = math.inf
        self._empty_the_mail()
        if self._server is not None:
            self._server.close()

    def _empty_the_mail(self) -> None:
        """Once the loop has ended. Both threads may be at it."""
        with contextlib.suppress(IndexError):
            while True:
                self._mail.popleft()()

    def _begin(self, goal: Goal, came_at: float) -> None:
        if came_at < self._stopped_at:
            self._on_end(goal, Outcome(Code.INVALID_GOAL, self._stopped_because))
        elif self._goals.begin(goal):
            self._begun_at = time.monotonic()

    def _on_end(self, goal: Goal, outcome: Outcome) -> None:
        assert self._server is not None
        if outcome.refused:
            self._on_refused(outcome.reason)
        self._server.conclude(goal.ticket, outcome)

    def _publish_feedback(self) -> None:
        if (goal := self._goals.active) and (progress := self._controller.progress()):
            goal.ticket.publish_feedback(self._feedback.write(progress))

    def _publish_state(self) -> None:
        progress = self._controller.progress()
        if progress is not None and progress.time != self._published_at:
            self._published_at, message = progress.time, self._state.write(progress)
            message.output.effort = progress.command.tolist()
            self._states.publish(message)

    # On the server's thread.

    def _admit(self, request: Any, came_at: float) -> tuple[Goal, float] | None:
        """Rejects what joint_trajectory_controller would. A rejection cannot carry its reason."""
        controller = self._controller
        try:
            route = take_trajectory(request).route(controller.joints)
            tolerances = read_tolerances(request, controller.tolerances)
            self._wait_until_ready()
            route.check_not_over(now := controller.time or 0.0)
            check_starts_soon(route, now)
        except TrajectoryError as error:
            self._logger.warning(f"rejected a goal: {error}")
            self._on_refused(str(error))
            return None
        return Goal(route, tolerances), came_at

    def _wait_until_ready(self) -> None:
        deadline = time.monotonic() + _NEWS_SECONDS
        while self._gate.waiting_state is None and (hindrance := self._controller.hindrance):
            if time.monotonic() > deadline:
                raise TrajectoryError(hindrance)
            time.sleep(_NEWS_PERIOD)

    def _post(self, admitted: tuple[Goal, float], handle: Any) -> None:
        goal, came_at = replace(admitted[0], ticket=handle), admitted[1]
        try:
            self._controller.follower.vet(goal.route)
        except TrajectoryError as error:
            self._on_end(goal, Outcome(Code.INVALID_GOAL, str(error), refused=True))
            return
        self._mail.append(lambda: self._begin(goal, came_at))
        if self._stopped_at == math.inf:
            self._empty_the_mail()

    def _post_cancel(self, handle: Any) -> None:
        self._mail.append(lambda: self._goals.cancel(handle))
