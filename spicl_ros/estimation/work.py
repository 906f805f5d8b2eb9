"""Work that pauses. Each `yield` is a point at which a control step may come in between."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

_Result = TypeVar("_Result")

Work: TypeAlias = Generator[None, None, _Result]

_DONE = object()


def advance(work: Work[None]) -> Work[None] | None:
    """Do one piece. Gives the work back, or None if that was its end."""
    return None if next(work, _DONE) is _DONE else work


def finish(work: Work[_Result]) -> _Result:
    """Do it all at once, where nothing is waiting."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value
