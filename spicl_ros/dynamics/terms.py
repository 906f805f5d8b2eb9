"""The entries of θ by name: between arrays, parameters and `Model`."""

from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.errors import ConfigError, ExpressionError, quote, suggest
from spicl_ros.estimation.layout import Layout
from spicl_ros.model.expression import as_text, parse_parameter
from spicl_ros.model.library import Library

Label = tuple[str, str]
Table = dict[str, dict[str, float]]


class Terms:
    """Each joint has the library's terms, and `shared` (equation, term) labels follow.

    The library's last `late` terms come after those.
    """

    def __init__(
        self, joints: Sequence[str], library: Library, shared: Sequence[Label] = (), late: int = 0
    ) -> None:
        self.joints = joints
        self.library = library
        self.layout = Layout(len(joints), len(library), len(shared), late)
        parts = library.names[: len(library) - late], library.names[len(library) - late :]
        first, last = ([(joint, term) for joint in joints for term in part] for part in parts)
        self.labels = [*first, *shared, *last]
        self._places = {label: place for place, label in enumerate(self.labels)}
        self._equations = list(dict.fromkeys(equation for equation, _ in self.labels))

    def place(self, equation: str, term: str) -> int:
        """Where a term stands in θ, however it is spelt."""
        if (equation, term) in self._places:
            return self._places[equation, term]
        if equation not in self._equations:
            raise ExpressionError(
                f"unknown equation {quote(equation)}; {suggest(equation, self._equations)}"
            )
        if equation in self.joints and (index := self.library.index(term)) is not None:
            term = self.library.names[index]
        if (equation, term) not in self._places:
            known = [name for owner, name in self.labels if owner == equation]
            raise ExpressionError(f"{quote(term)} is not in the library; {suggest(term, known)}")
        return self._places[equation, term]

    def table(self, values: Array, kept: Mask) -> Table:
        table: Table = {equation: {} for equation in self._equations}
        for place, value in zip(np.flatnonzero(kept).tolist(), values[kept].tolist(), strict=True):
            equation, term = self.labels[place]
            table[equation][term] = value
        return table

    def vector(self, table: Table) -> Array:
        values = np.zeros(self.layout.size)
        for equation, row in table.items():
            for term, value in row.items():
                values[self.place(equation, term)] += value
        return values

    def from_expressions(self, texts: Sequence[str]) -> Array:
        """θ from `initial_model`."""
        rows = len(self.joints)
        if len(texts) not in (1, rows):
            raise ConfigError(
                f"initial_model: needs one expression or {rows}, one per joint; got {len(texts)}"
            )
        theta = np.zeros(self.layout.size)
        expressions = parse_parameter("initial_model", texts, self.library.variables)
        for row, places in enumerate(self.layout.own_places):
            theta[places], rest = self.library.decompose(expressions[row % len(texts)])
            if not rest.is_zero:
                raise ConfigError(
                    f"initial_model: {quote(as_text(rest))} is not in the library; "
                    "add its term to library.terms"
                )
        return theta

    def exempt(self, names: Sequence[str]) -> Mask:
        """The entries that `sparsity.exempt` names."""
        exempt = np.zeros(self.layout.size, dtype=bool)
        try:
            for name in names:
                equation, _, term = name.rpartition(":")
                for owner in [equation.strip()] if equation else self.joints:
                    exempt[self.place(owner, term.strip())] = True
        except ExpressionError as error:
            raise ConfigError(f"sparsity.exempt: {error}") from None
        return exempt

    def names(self, chosen: Mask) -> list[str]:
        """As `sparsity.exempt` spells them: a term that is chosen for every joint stands alone."""
        own = chosen[self.layout.own_places]
        everywhere = [self.library.names[index] for index in np.flatnonzero(own.all(axis=0))]
        labels = (self.labels[place] for place in np.flatnonzero(chosen))
        return everywhere + [f"{owner}:{term}" for owner, term in labels if term not in everywhere]
