"""The controller's modes, and what moves it between them."""

from enum import Enum


class Mode(str, Enum):
    DISABLED = "disabled"
    """No command is published."""
    WAITING = "waiting"
    """Enabled, and no state has come yet."""
    TRACKING = "tracking"
    """Following the setpoint, and learning."""
    HOLDING = "holding"
    """After a fault: feedback about the position measured then, with learning frozen."""


class Modes:
    """disabled ⇄ waiting → tracking → holding → waiting. A fault stays until it is cleared."""

    def __init__(self, enabled: bool) -> None:
        self.mode = Mode.WAITING if enabled else Mode.DISABLED
        self.fault = ""
        self.has_faulted = False

    def set_enabled(self, enabled: bool) -> None:
        if not enabled:
            self.mode = Mode.DISABLED
        elif self.mode is Mode.DISABLED:
            self.mode = Mode.WAITING

    def start(self) -> None:
        """A state has come while waiting."""
        self.mode = Mode.HOLDING if self.fault else Mode.TRACKING

    def fail(self, reason: str) -> None:
        self.fault, self.has_faulted = self.fault or reason, True
        if self.mode is Mode.TRACKING:
            self.mode = Mode.HOLDING

    def clear_fault(self) -> None:
        self.fault = ""
        if self.mode is Mode.HOLDING:
            self.mode = Mode.WAITING
