"""`Mode` at the path where programs import it."""

from spicl_ros.safety.supervisor import Mode

__all__ = ["Mode"]
