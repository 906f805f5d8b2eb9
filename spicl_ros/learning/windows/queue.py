"""Windows in the order in which they came, until a review takes them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.learning.memory.average import Windows


class Entry(NamedTuple):
    """One of `Windows`, with its `context`, and the seconds since the one before."""

    pair: Array
    usable: Mask
    noise: Array
    background: Array
    context: Array
    period: float


class Opening(NamedTuple):
    """The load may have changed. It `is_sudden` in mid-move, and its mass may be `known`.

    Unless it `is_load`, no load explains the first windows.
    """

    known: float | None
    is_sudden: bool
    is_load: bool


Stretch = tuple[Opening | None, Windows]


class Queue:
    def __init__(self) -> None:
        self._stretches: list[tuple[Opening | None, list[Entry]]] = [(None, [])]

    @property
    def has_opening(self) -> bool:
        return len(self._stretches) > 1

    def put(self, entry: Entry, apart: bool = False) -> None:
        """One that is `apart` is not judged together with those before it."""
        if apart:
            self._stretches.append((None, []))
        self._stretches[-1][1].append(entry)

    def open(self, opening: Opening, entries: list[Entry]) -> None:
        self._stretches.append((opening, entries))

    def take(self) -> list[Stretch]:
        stretches, self._stretches = self._stretches, [(None, [])]
        return [(opening, _stack(entries)) for opening, entries in stretches if entries]


def _stack(entries: Sequence[Entry]) -> Windows:
    *arrays, context = map(np.array, list(zip(*entries, strict=True))[:5])
    pairs, usable, noise, background = arrays
    # Rounded, so that how the stamps were stored cannot tip a trial's length.
    seconds = round(sum(entry.period for entry in entries), 5)
    return Windows(pairs, usable, noise, background, seconds, context)
