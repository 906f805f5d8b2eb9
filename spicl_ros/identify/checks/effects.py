"""How much each term matters to the efforts that were logged."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.identify.fitting import Fitted


def effects(fitted: Fitted) -> Array:
    """For a coefficient of 1, the largest share of an equation's whole effort that it makes up."""
    layout = fitted.equations.problem.layout
    terms = np.sum([(trace.pairs[..., :-1] ** 2).sum(axis=0) for trace in fitted.traces], axis=0)
    whole = np.sum([(trace.efforts**2).sum(axis=0) for trace in fitted.traces], axis=0)
    return np.sqrt(layout.dense(terms / (whole[:, None] + 1e-200)).max(axis=0))
