"""The units of a machine's signals and coefficients. An empty one is not known."""

from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.model.model import PAYLOAD
from spicl_ros.settings.vehicle import TWISTS, WRENCHES, is_vehicle, sends_twists

_EFFORT, _DAMPING, _SHARE = ("N·m", "N"), ("N·m·s/rad", "N·s/m"), ("share", "share")
_VELOCITY, _ACCELERATION = ("rad/s", "m/s"), ("rad/s²", "m/s²")
_SIGNALS = {"position": ("rad", "m"), "velocity": _VELOCITY, "effort": _EFFORT}
"""Of a joint that turns, and of one that slides."""

_TERMS = {
    "a": ("kg·m²", "kg"),
    "q": ("N·m/rad", "N/m"),
    "v*abs(v)": ("N·m·s²/rad²", "N·s²/m²"),
    **dict.fromkeys(("v", "abs(v)"), _DAMPING),
    **dict.fromkeys(("1", "sign(v)", "sign(v)*exp(-10*abs(v))", "sin(q)", "cos(q)"), _EFFORT),
    **dict.fromkeys(("load", "abs(load)*sign(v)"), _SHARE),
}


class Units:
    """A first-order plant's are its own, unless it is a vehicle.

    With no effort, equations are per unit inertia.
    """

    def __init__(self, equations: Equations, has_effort: bool = True) -> None:
        settings, joints = equations.settings, equations.joints
        self._is_arm, self._has_effort = isinstance(equations, Mechanical), has_effort
        urdf = equations.urdf if isinstance(equations, Mechanical) else None
        self._turns = dict(zip(joints, urdf.is_rotary.tolist(), strict=True)) if urdf else {}
        self.state, self._signals = ("position", _SIGNALS) if self._is_arm else ("state", {})
        if is_vehicle(settings):
            self._turns = {axis: axis.startswith("w") for axis in joints}
            self.state = "velocity"
            self._signals = {"position": _VELOCITY, "drift": _ACCELERATION}
            if settings["command_message"] in (*TWISTS, *WRENCHES):
                self._signals["effort"] = _VELOCITY if sends_twists(settings) else _EFFORT

    @property
    def note(self) -> str:
        if not self._signals:
            return "States and commands are in the plant's own units, and time is in seconds."
        if not (self._is_arm and self._has_effort):
            return ""
        return "The units take each effort to be a torque in N·m or a force in N."

    def of(self, signal: str, joint: str = "") -> str:
        """A joint's position (or state), velocity, drift or effort. With no joint, any one's."""
        if signal == "effort" and not self._has_effort:
            return self._choose(_ACCELERATION, joint)
        return self._choose(self._signals[signal], joint) if signal in self._signals else ""

    def of_term(self, equation: str, term: str) -> str:
        if not (self._is_arm and self._has_effort):
            return ""
        if equation == PAYLOAD:
            return "kg" if term == "mass" else "kg·m" if term.startswith("m") else "kg·m²"
        return self._choose(_TERMS[term], equation) if term in _TERMS else ""

    def _choose(self, pair: tuple[str, str], joint: str) -> str:
        turns = [self._turns[joint]] if joint in self._turns else [*self._turns.values()]
        units = (pair[not each] for each in sorted(turns or [True, False], reverse=True))
        return " or ".join(dict.fromkeys(units))


def with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name
