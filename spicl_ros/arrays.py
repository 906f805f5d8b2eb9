"""Array types used in annotations."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
"""Floating-point values."""

Mask: TypeAlias = NDArray[Any]
"""Booleans."""

Indices: TypeAlias = NDArray[Any]
"""Integer positions in another array."""

Floats = list[float]
"""One number per joint. At these sizes a list is often quicker to handle than an array."""
