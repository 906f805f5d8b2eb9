"""Linear formulas, written as they are printed and run as one matrix product.

A step's arrays are tiny, so its time goes into the number of NumPy calls. Evaluated term by term,
the mechanical law makes the step of benchmarks/step_cost.py a tenth slower.
"""

import numpy as np

from spicl_ros.arrays import Array


def placeholders(*sizes: int) -> list[Array]:
    """Stand-ins for vectors of these sizes.

    A linear formula of them gives the matrix which computes it from those vectors, joined.
    """
    return np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
