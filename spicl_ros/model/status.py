"""How far a model can be trusted, in a word."""

from collections.abc import Iterable
from enum import Enum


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
