"""The identified equations."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Model:
    """A snapshot of what has been learned.

    `coefficients` maps each equation to its nonzero terms: {"x1": {"x1": -1.0, "x2": -1.0}, ...}.
    """

    system: str
    joints: tuple[str, ...]
    coefficients: dict[str, dict[str, float]]
    uncertainties: dict[str, dict[str, float]] = field(default_factory=dict)
    status: str = "learning"

    @property
    def terms(self) -> frozenset[tuple[str, str]]:
        """Every nonzero (equation, term)."""
        return frozenset((name, term) for name, row in self.coefficients.items() for term in row)

    def equation(self, name: str) -> str:
        """One equation as text: dx1/dt = -1.000*x1 - 1.000*x2."""
        return f"d{name}/dt = {format_sum(self.coefficients[name])}"

    def __str__(self) -> str:
        return "\n".join(self.equation(name) for name in self.coefficients)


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
