"""A fit's status, in a word."""

from spicl_ros.learning.terms.probation import PROBATION_SECONDS
from spicl_ros.model.status import Status

STEADY_SECONDS = 2.0
"""Terms that have stood for less may still be a short stretch's accident."""

_FIT_JUDGED_AFTER_SECONDS = 5.0
"""Until then, a good library fits poorly too, since its terms are still being found."""


def status_of(
    fits_poorly: bool, has_indistinct_terms: bool, steady_seconds: float, watched_seconds: float
) -> Status:
    if fits_poorly and watched_seconds >= _FIT_JUDGED_AFTER_SECONDS:
        return Status.POOR_FIT
    if has_indistinct_terms and watched_seconds >= PROBATION_SECONDS:
        return Status.POORLY_EXCITED
    is_sound = not (fits_poorly or has_indistinct_terms)
    return Status.CONVERGED if is_sound and steady_seconds >= STEADY_SECONDS else Status.LEARNING
