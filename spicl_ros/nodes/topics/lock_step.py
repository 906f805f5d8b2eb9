"""Lock-step: the plant repeats a state until a command with the same stamp answers it."""

import time

LOCK_STEP = "lock_step"
"""The frame_id of a state that waits for its answer."""

STREAM = "stream"
"""The frame_id of a trajectory that another piece will continue."""

PATIENCE = 15.0
"""Seconds that the controller waits for a trajectory before it goes on without one."""


class LockStepGate:
    """Holds a lock-step state back until its setpoint has come, so that runs are repeatable."""

    def __init__(self) -> None:
        self.waiting_state: object | None = None
        self._expects_trajectory = True
        self._deadline: float | None = None

    def trajectory_came(self, is_piece: bool) -> None:
        self._expects_trajectory = is_piece

    def holds(self, state: object, has_setpoint: bool) -> bool:
        if self._expects_trajectory and not has_setpoint:
            self._deadline = self._deadline or time.monotonic() + PATIENCE
            if time.monotonic() < self._deadline:
                self.waiting_state = state
                return True
            self._expects_trajectory = False
        self.waiting_state = self._deadline = None
        return False
