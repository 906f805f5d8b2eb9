"""A table that grows in place."""

import array

import numpy as np

from spicl_ros.arrays import Array


class Rows:
    """Times and positions are differenced, so they are `exact`. The rest take half the memory."""

    def __init__(self, width: int, exact: bool) -> None:
        self._width = width
        self._values = array.array("d" if exact else "f")
        self._count = 0

    def __len__(self) -> int:
        return len(self._values) // self._width if self._width else self._count

    def extend(self, rows: Array) -> None:
        self._count += 0 if self._width else len(rows)
        with np.errstate(over="ignore"):
            self._values.frombytes(np.asarray(rows, dtype=self._values.typecode).tobytes())

    def array(self) -> Array:
        """A view of all rows. None can be added afterwards."""
        return np.frombuffer(self._values, self._values.typecode).reshape(len(self), self._width)
