"""How a check ends tracking."""

from spicl_ros.arrays import Array


class Fault(Exception):
    """Raised inside a step to begin a hold. It never leaves the controller.

    Its text is what the user reads. `load` is the effort beyond the model's that the hold should
    carry. By default, that is whatever was acting.
    """

    def __init__(self, reason: str, load: Array | float | None = None) -> None:
        super().__init__(reason)
        self.load = load
