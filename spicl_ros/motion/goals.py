"""A goal's life: a trajectory whose sender is told how it ended."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Protocol

import numpy as np

from spicl_ros.errors import TrajectoryError
from spicl_ros.motion.follower import Follower
from spicl_ros.motion.progress import Progress
from spicl_ros.motion.tolerances import Tolerances
from spicl_ros.motion.trajectory import Route, TrajectoryOverError
from spicl_ros.readings import TIME_TOLERANCE

LONGEST_SILENCE = 2.0
"""Seconds without a state that end a goal, where they are no fault."""


_LONGEST_WAIT = 3600.0


class Code(IntEnum):
    """The error codes of control_msgs/FollowJointTrajectory."""

    SUCCESSFUL = 0
    INVALID_GOAL = -1
    OLD_HEADER_TIMESTAMP = -3
    PATH_TOLERANCE_VIOLATED = -4
    GOAL_TOLERANCE_VIOLATED = -5


@dataclass(frozen=True)
class Outcome:
    """A goal that was `cancelled` has no error. One that was `refused` never moved anything."""

    code: Code
    reason: str
    cancelled: bool = False
    refused: bool = False


@dataclass(frozen=True, eq=False)
class Goal:
    """`route` must have been vetted. `ticket` is the sender's, to know the goal by."""

    route: Route
    tolerances: Tolerances
    ticket: Any = None


def check_starts_soon(route: Route, now: float) -> None:
    """Its sender would wait without end for a goal that is stamped by another clock."""
    if route.start is not None and (ahead := route.start - now) > _LONGEST_WAIT:
        raise TrajectoryError(f"it starts in {ahead:.0f} s: is its stamp from the states' clock?")


class Machine(Protocol):
    """What goals need of a controller."""

    @property
    def follower(self) -> Follower: ...

    @property
    def time(self) -> float | None: ...

    @property
    def fault(self) -> str: ...

    @property
    def hindrance(self) -> str: ...

    def follow(self, trajectory: Route) -> None: ...

    def stop(self) -> None: ...

    def progress(self) -> Progress | None: ...


class Goals:
    """One goal at a time. Each that is begun gets exactly one `on_end(goal, outcome)`."""

    def __init__(self, machine: Machine, on_end: Callable[[Goal, Outcome], None]) -> None:
        self._machine, self._on_end = machine, on_end
        self.active: Goal | None = None
        self._plan, self._watches_path = 0, False

    def begin(self, goal: Goal) -> bool:
        """Whether it runs. If not, it has ended, and the one before it goes on."""
        try:
            if hindrance := self._machine.hindrance:
                raise TrajectoryError(hindrance)
            self.review()
            self._machine.follow(goal.route)
        except TrajectoryError as error:
            is_over = isinstance(error, TrajectoryOverError)
            code = Code.OLD_HEADER_TIMESTAMP if is_over else Code.INVALID_GOAL
            self._on_end(goal, Outcome(code, str(error), refused=True))
            return False
        self.give_way("a new goal replaced it")
        self.active, self._plan = goal, self._machine.follower.plans
        self._watches_path = bool(np.isfinite(goal.tolerances.path).any())
        return True

    def cancel(self, ticket: Any) -> None:
        if self.active is not None and self.active.ticket is ticket:
            self._brake(Outcome(Code.SUCCESSFUL, "cancelled", cancelled=True))

    def give_way(self, reason: str) -> None:
        """End the goal, because something else has taken charge of the motion."""
        self._end(Outcome(Code.INVALID_GOAL, reason))

    def needs_review(self, t: float) -> bool:
        """Whether there is a tolerance to hold a state of this stamp to."""
        return self.active is not None and (
            self._watches_path or t >= self._machine.follower.finishes - TIME_TOLERANCE
        )

    def review(self, silence: float = 0.0) -> None:
        """Call at each state that needs it, and now and then with the seconds since the last."""
        machine = self._machine
        if self.active is None:
            return
        if hindrance := machine.hindrance:
            code = Code.PATH_TOLERANCE_VIOLATED if machine.fault else Code.INVALID_GOAL
            self._brake(Outcome(code, hindrance))
        elif machine.follower.plans != self._plan:
            self.give_way("the controller has dropped its trajectory")
        elif silence > LONGEST_SILENCE:
            reason = f"no joint state has come for {LONGEST_SILENCE:g} s"
            self._brake(Outcome(Code.PATH_TOLERANCE_VIOLATED, reason))
        elif self.needs_review(machine.time or 0.0):
            self._judge(self.active.tolerances)

    def _judge(self, tolerances: Tolerances) -> None:
        progress = self._machine.progress()
        assert progress is not None
        errors, late = progress.errors, -progress.remaining
        if late < -TIME_TOLERANCE:
            if excess := tolerances.excess(errors, tolerances.path):
                reason = f"{progress.elapsed:.2f} s into the trajectory, {excess}"
                self._brake(Outcome(Code.PATH_TOLERANCE_VIOLATED, reason))
        elif not (excess := tolerances.excess(errors, tolerances.goal)):
            self._end(Outcome(Code.SUCCESSFUL, "reached"))
        elif late > tolerances.time:
            reason = f"{late:.2f} s after the trajectory's end, {excess}"
            self._brake(Outcome(Code.GOAL_TOLERANCE_VIOLATED, reason))

    def _brake(self, outcome: Outcome) -> None:
        if self._machine.follower.plans == self._plan:
            self._machine.stop()
        self._end(outcome)

    def _end(self, outcome: Outcome) -> None:
        goal, self.active = self.active, None
        if goal is not None:
            self._on_end(goal, outcome)
