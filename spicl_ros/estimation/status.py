"""The rule that gives a fit its `Status`."""

from spicl_ros.estimation.least_squares.validation import VALIDATION_SECONDS
from spicl_ros.model.status import Status

STEADY_SECONDS = 2.0
"""Terms that have been unchanged for less time may be an accident of a short stretch of motion."""

_FIT_ASSESSED_AFTER_SECONDS = 5.0
"""Until then, a good library fits poorly too, since its terms are still being found."""


def status_of(
    fits_poorly: bool, has_indistinct_terms: bool, steady_seconds: float, observed_seconds: float
) -> Status:
    if fits_poorly and observed_seconds >= _FIT_ASSESSED_AFTER_SECONDS:
        return Status.POOR_FIT
    if has_indistinct_terms and observed_seconds >= VALIDATION_SECONDS:
        return Status.POORLY_EXCITED
    is_sound = not (fits_poorly or has_indistinct_terms)
    return Status.CONVERGED if is_sound and steady_seconds >= STEADY_SECONDS else Status.LEARNING
