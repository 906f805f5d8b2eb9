"""How far a law may rely on an estimate."""

from typing import NamedTuple


class Trust(NamedTuple):
    """What one that `is_proven` leaves unexplained comes from outside.

    Once it `has_settled`, that is so even of a light touch. Unless its load `is_weighed`, it may be
    a new part.
    """

    is_proven: bool = False
    has_settled: bool = False
    is_weighed: bool = True


NO_TRUST = Trust()
