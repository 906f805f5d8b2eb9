"""The controller's mode, and every change of it."""

from collections.abc import Sequence
from enum import Enum, auto

from spicl_ros.safety.detectors.detector import FaultDetector, Observation


class Mode(str, Enum):
    DISABLED = "disabled"
    """No command is published."""
    WAITING = "waiting"
    """Enabled, and no state has come yet."""
    TRACKING = "tracking"
    """Following the setpoint, and learning."""
    HOLDING = "holding"
    """After a fault: feedback about the position measured then, with learning frozen."""


class Event(Enum):
    ENABLE = auto()
    DISABLE = auto()
    STATE = auto()
    """A usable state has come."""
    FAULT = auto()
    CLEAR = auto()


TRANSITIONS = {
    (Mode.DISABLED, Event.ENABLE): Mode.WAITING,
    (Mode.WAITING, Event.STATE): Mode.TRACKING,
    (Mode.WAITING, Event.DISABLE): Mode.DISABLED,
    (Mode.TRACKING, Event.FAULT): Mode.HOLDING,
    (Mode.TRACKING, Event.DISABLE): Mode.DISABLED,
    (Mode.HOLDING, Event.CLEAR): Mode.WAITING,
    (Mode.HOLDING, Event.DISABLE): Mode.DISABLED,
}
"""Any other event leaves the mode as it is."""


class Supervisor:
    """The first `fault` stays until it is cleared, through any change of mode."""

    def __init__(self, detectors: Sequence[FaultDetector], enabled: bool) -> None:
        self._detectors = detectors
        self.mode = Mode.WAITING if enabled else Mode.DISABLED
        self.fault, self.has_faulted = "", False

    def check(self, now: Observation) -> None:
        """Raises the Fault of the first detector that finds one."""
        for detector in self._detectors:
            detector.check(now)

    def restart(self) -> None:
        """The commands so far were not those of tracking, or did not act."""
        for detector in self._detectors:
            detector.restart()

    def handle(self, event: Event) -> None:
        """A fault that has not been cleared comes again as soon as tracking would begin."""
        if event is Event.CLEAR:
            self.fault = ""
        self.mode = TRANSITIONS.get((self.mode, event), self.mode)
        if self.fault and self.mode is Mode.TRACKING:
            self.handle(Event.FAULT)

    def fail(self, reason: str) -> None:
        self.fault, self.has_faulted = self.fault or reason, True
        self.handle(Event.FAULT)
