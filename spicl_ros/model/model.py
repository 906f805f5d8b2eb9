"""The identified equations."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from spicl_ros.model import model_file
from spicl_ros.model.status import Status

PAYLOAD = "payload"
LINKS = "links"


@dataclass(frozen=True)
class Model:
    """A snapshot of what has been learned.

    coefficients: each equation's nonzero terms, {"x1": {"x1": -1.0, "x2": -1.0}, ...}. An arm
        has two more entries: the "payload", and corrections to the URDF's "links".
    uncertainties: one standard error for each coefficient, in the same form.
    relative_to: what the terms add to: "zero", "known_dynamics" or "urdf". Empty if not stated.
    factors: for a model learned from currents, the effort that one unit of each joint's gives.
    actuators: by input, the factor on its command and the seconds until that acts, as in
        {"x1": {"gain": 0.7, "delay": 0.02}}. Empty where they are not learned.
    """

    system: str
    joints: tuple[str, ...]
    coefficients: dict[str, dict[str, float]]
    uncertainties: dict[str, dict[str, float]] = field(default_factory=dict)
    status: Status = Status.LEARNING
    relative_to: str = ""
    factors: dict[str, float] = field(default_factory=dict)
    actuators: dict[str, dict[str, float]] = field(default_factory=dict)

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        """Read a model file. A damaged one raises ModelFileError."""
        return cls(**model_file.read(Path(path).expanduser()))

    def save(self, path: str | Path) -> None:
        """Write a model file. An existing one is replaced whole or not at all."""
        model_file.write(Path(path).expanduser(), vars(self))

    @property
    def terms(self) -> frozenset[tuple[str, str]]:
        """Every nonzero (equation, term)."""
        return frozenset((name, term) for name, row in self.coefficients.items() for term in row)

    def equation(self, name: str) -> str:
        """One equation as text: dx1/dt = -1.000*x1 - 1.000*x2."""
        row = self.coefficients[name]
        if name not in self.joints:
            listed = ", ".join(f"{term} = {value:.4g}" for term, value in row.items())
            return f"{name}: {listed or 'none'}"
        left = f"d{name}/dt" if self.system == "first_order" else f"effort({name})"
        if self.relative_to in ("", "zero"):
            return f"{left} = {format_sum(row)}"
        added = f" + {format_sum(row)}".replace("+ -", "- ", 1) if row else ""
        return f"{left} = {self.relative_to}{added}"

    def actuator_lines(self) -> list[str]:
        """A line for each actuator that is not ideal: input x1: gain 0.700, delay 20.0 ms."""
        return [
            f"input {name}: gain {each['gain']:.3f}, delay {1e3 * each['delay']:.1f} ms"
            for name, each in self.actuators.items()
            if (each["gain"], each["delay"]) != (1.0, 0.0)
        ]

    def __str__(self) -> str:
        lines = [self.equation(name) for name in self.coefficients] + self.actuator_lines()
        factors = ", ".join(f"{joint} = {value:.4g}" for joint, value in self.factors.items())
        return "\n".join(lines + [f"effort per unit of current: {factors}"] * bool(factors))


def format_sum(coefficients: Mapping[str, float]) -> str:
    """A weighted sum of terms, as an expression that can be read back."""
    text = ""
    for term, value in coefficients.items():
        size = f"{abs(value):.3f}" if abs(value) >= 0.01 else f"{abs(value):.2e}"
        factor = "" if term == "1" else f"*({term})" if _is_sum(term) else f"*{term}"
        sign = (" - " if value < 0 else " + ") if text else ("-" if value < 0 else "")
        text += f"{sign}{size}{factor}"
    return text or "0"


def _is_sum(term: str) -> bool:
    depth = 0
    for character in term:
        depth += {"(": 1, ")": -1}.get(character, 0)
        if character in "+-" and depth == 0:
            return True
    return False
