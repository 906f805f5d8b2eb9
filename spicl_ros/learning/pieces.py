"""Work that pauses. Each `yield` is a point at which a control step may come in between."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

_Result = TypeVar("_Result")

Work: TypeAlias = Generator[None, None, _Result]


def finish(work: Work[_Result]) -> _Result:
    """Do it all at once, where nothing is waiting."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value
