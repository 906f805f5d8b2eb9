"""The input matrix g(x) and its right inverse."""

from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError
from spicl_ros.model.expression import Expression, parse_parameter
from spicl_ros.model.formulas import Formulas

_RANK_TOLERANCE = 1e-6


def parse_input_matrix(
    texts: Sequence[str], states: Sequence[str], inputs: int
) -> list[Expression]:
    """The entries of g by rows. No text stands for the identity."""
    rows = len(states)
    if not texts and rows != inputs:
        raise ConfigError(f"g: is needed, since there are {rows} joints and {inputs} inputs")
    texts = texts or [str(entry) for entry in np.eye(rows).ravel()]
    if len(texts) != rows * inputs:
        raise ConfigError(
            f"g: needs {rows * inputs} entries by rows, for {rows} joints and {inputs} inputs; "
            f"got {len(texts)}"
        )
    return parse_parameter("g", texts, states)


class InputMatrix:
    """g(x), shape (n, m)."""

    def __init__(self, texts: Sequence[str], states: Sequence[str], inputs: int) -> None:
        entries = parse_input_matrix(texts, states, inputs)
        self._shape = (len(states), inputs)
        self._entries = Formulas(entries, states)
        self.enters = np.reshape([not entry.is_zero for entry in entries], self._shape)
        """Which inputs act on which states."""
        self._scale = 0.0
        self._constant: Array | None = None
        self._has_full_rank = True
        if not any(entry.free_symbols for entry in entries):
            self._constant, self._has_full_rank = self._invert([0.0] * len(states))
            self._transposed = self._over(np.zeros((1, len(states))))[0].T
        self._is_identity = not texts

    def check_rank(self) -> None:
        """Refuse a g that has no right inverse anywhere."""
        states, inputs = self._shape
        if inputs < states:
            raise ConfigError(
                f"inputs: {states} joints need at least as many inputs, for g to have full "
                f"row rank; got {inputs}"
            )
        if not self._has_full_rank:
            raise ConfigError("g: must have full row rank")

    def solve(self, state: Sequence[float], rate: Array) -> tuple[Array, bool]:
        """u = g⁺(x)·rate, and whether g has full rank. Without it, u acts where it still can."""
        if self._constant is not None:
            return rate if self._is_identity else self._constant.dot(rate), True
        inverse, full_rank = self._invert(state)
        return inverse @ rate, full_rank

    @property
    def is_constant(self) -> bool:
        return self._constant is not None

    def apply(self, points: Array, commands: Array) -> Array:
        """The mean of g(x)u over m intervals, from 2m + 1 states at their ends and middles."""
        if self._constant is not None:
            return commands if self._is_identity else commands.dot(self._transposed)
        return np.einsum("inm,im->in", self.mean(points), commands)

    def mean(self, points: Array) -> Array:
        """The mean of g(x) over each of those intervals, or the one matrix that it is."""
        if self._constant is not None:
            return self._transposed.T
        g = self._over(points)
        return (g[:-1:2] + 4.0 * g[1::2] + g[2::2]) / 6.0

    def change(self, states: Array, commands: Array) -> Array:
        """How much g(x)u changes over each of m intervals, from the m + 1 states at their ends."""
        return np.einsum("inm,im->in", np.diff(self._over(states), axis=0), commands)

    def _over(self, states: Array) -> Array:
        return self._entries.over(*states.T).reshape(-1, *self._shape)

    def _invert(self, state: Sequence[float]) -> tuple[Array, bool]:
        matrix = np.reshape(self._entries(*state), self._shape)
        if not np.isfinite(matrix).all():
            return np.zeros(self._shape[::-1]), False
        left, singular, right = np.linalg.svd(matrix, full_matrices=False)
        # Against the largest value seen, since a matrix that vanishes whole stays well conditioned.
        self._scale = max(self._scale, singular[0])
        kept = singular > _RANK_TOLERANCE * self._scale
        return (right[kept].T / singular[kept]) @ left[:, kept].T, bool(kept.all())
