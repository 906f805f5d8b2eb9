"""The matrix K."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError


def feedback_gain(value: float | tuple[float, ...], size: int) -> Array:
    """K, shape (n, n), from a number, n diagonal entries or n×n entries by rows."""
    entries = np.array(value, ndmin=1)
    if len(entries) in (1, size):
        matrix = np.eye(size) * entries
    elif len(entries) == size**2:
        matrix = entries.reshape(size, size)
    else:
        raise ConfigError(
            f"K: needs one number, {size} diagonal entries or {size**2} entries by rows; "
            f"got {len(entries)}"
        )
    if not np.allclose(matrix, matrix.T, rtol=1e-9, atol=0.0):
        raise ConfigError("K: must be symmetric")
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest <= 0.0:
        raise ConfigError(f"K: must be positive definite; its smallest eigenvalue is {smallest:g}")
    return matrix


def check_stable(gain: Array, rate: float | None) -> None:
    """Refuse a K whose correction, held for one state, is over twice the error."""
    if rate is not None and np.linalg.eigvalsh(gain)[-1] > 2.0 * rate:
        raise ConfigError(
            f"K: is unstable above {2.0 * rate:.4g}, with the {rate:.4g} states a second that come"
        )
