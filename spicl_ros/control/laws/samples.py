"""What learning keeps of each control step."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Samples: TypeAlias = "NDArray[np.void]"
"""Consecutive steps. Each field is read by its name, as in `samples["position"]`, shape (m, n)."""


def sample_type(inputs: int, **widths: int) -> np.dtype:
    """The `time`, the `command` as it was sent, and a law's own fields, in this order."""
    fields = {"command": inputs, **widths}
    arrays = [(name, float, (width,)) for name, width in fields.items() if width]
    return np.dtype([("time", float), *arrays])
