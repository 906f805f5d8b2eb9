"""The units of a machine's signals and coefficients. An empty one is not known."""

from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.model.model import PAYLOAD

_EFFORT, _DAMPING, _SHARE = ("N·m", "N"), ("N·m·s/rad", "N·s/m"), ("share", "share")
_SIGNALS = {"position": ("rad", "m"), "velocity": ("rad/s", "m/s"), "effort": _EFFORT}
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
    """A first-order plant's are its own. With no effort, equations are per unit inertia."""

    def __init__(self, equations: Equations, has_effort: bool = True) -> None:
        self.are_known, self._has_effort = isinstance(equations, Mechanical), has_effort
        self._joints = equations.joints
        urdf = equations.urdf if isinstance(equations, Mechanical) else None
        self._turns = dict(zip(self._joints, urdf.is_rotary.tolist(), strict=True)) if urdf else {}

    @property
    def note(self) -> str:
        if not self.are_known:
            return "States and commands are in the plant's own units, and time is in seconds."
        if not self._has_effort:
            return ""
        return "The units take each effort to be a torque in N·m or a force in N."

    def of(self, signal: str, joint: str = "") -> str:
        """A joint's position, velocity or effort. With no joint, that of any of them."""
        if signal == "effort" and not self._has_effort:
            return self._choose(("rad/s²", "m/s²"), joint)
        return self._choose(_SIGNALS[signal], joint)

    def of_term(self, equation: str, term: str) -> str:
        if not self._has_effort:
            return ""
        if equation == PAYLOAD and self.are_known:
            return "kg" if term == "mass" else "kg·m" if term.startswith("m") else "kg·m²"
        return self._choose(_TERMS[term], equation) if term in _TERMS else ""

    def _choose(self, pair: tuple[str, str], joint: str) -> str:
        if not self.are_known:
            return ""
        turns = [self._turns[joint]] if joint in self._turns else [*self._turns.values()]
        units = (pair[not each] for each in sorted(turns or [True, False], reverse=True))
        return " or ".join(dict.fromkeys(units))


def with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name
