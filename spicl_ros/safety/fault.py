"""How a check ends tracking."""


class Fault(Exception):
    """Raised inside a step to begin a hold. It never leaves the controller."""
