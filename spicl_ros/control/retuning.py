"""What live changes of parameters must pass, before any of them acts."""

from spicl_ros.control.laws.feedback_gain import check_stable, feedback_gain
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.estimation.gains import Gains
from spicl_ros.settings.settings import Settings

_PER_INPUT = ("limits.command", "limits.command_rate")


def check_changes(
    before: Settings, after: Settings, equations: Equations, rate: float | None
) -> None:
    """Raises ConfigError. `rate` is that of the states, if it is known."""
    joints = len(equations.joints)
    for name in (name for name in after if after[name] != before[name]):
        if name == "K":
            check_stable(feedback_gain(after["K"], joints), rate)
        elif name == "Gamma":
            Gains.from_settings(after, equations.problem)
        elif name == "known_payload" and isinstance(equations, Mechanical):
            equations.check_known_payload(after[name])
        elif name in _PER_INPUT:
            after.vector(name, len(after.inputs()), each="input")
        elif isinstance(after[name], tuple):
            after.vector(name, joints)
