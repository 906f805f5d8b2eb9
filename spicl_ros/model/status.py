"""How far a model can be trusted, in a word."""

from collections.abc import Iterable, Sequence
from enum import Enum

_MOST_TERMS_NAMED = 12


class Status(str, Enum):
    """From best to worst. Each compares equal to its text."""

    CONVERGED = "converged"
    """The terms have settled, explain the data, and can be told apart."""
    LEARNING = "learning"
    POORLY_EXCITED = "poorly excited"
    """The motion is too plain to tell some terms apart."""
    POOR_FIT = "poor fit"
    """The library does not explain the data."""

    @classmethod
    def worst(cls, statuses: Iterable["Status"]) -> "Status":
        return max(statuses, key=list(cls).index)

    def __str__(self) -> str:
        return self.value


def explain(status: Status, indistinct: Sequence[str]) -> str:
    """A status with its reason."""
    if status is Status.POOR_FIT:
        return f"{status}: the model does not explain the data"
    if status is Status.POORLY_EXCITED:
        return f"{status}: {listed(indistinct)} are not identifiable from this motion"
    return str(status)


def listed(terms: Sequence[str]) -> str:
    more = " and more" if len(terms) > _MOST_TERMS_NAMED else ""
    return (", ".join(terms[:_MOST_TERMS_NAMED]) or "the terms") + more
