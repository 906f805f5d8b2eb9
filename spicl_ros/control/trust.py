"""How far a law may rely on an estimate."""

from typing import NamedTuple


class Trust(NamedTuple):
    """What one that `is_proven` leaves unexplained comes from outside.

    Once it `has_settled`, that is so even of a light touch. Unless its load `is_weighed`, it may be
    a new part. `told_rows` says of each equation whether its inputs' gains have been measured.
    """

    is_proven: bool = False
    has_settled: bool = False
    is_weighed: bool = True
    told_rows: tuple[bool, ...] = ()


NO_TRUST = Trust()
