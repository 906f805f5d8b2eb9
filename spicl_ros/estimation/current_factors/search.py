"""The gains, with the sensors' offsets only where the data ask for them."""

from spicl_ros.estimation.current_factors.gains import SensorGains
from spicl_ros.estimation.current_factors.readings import LoadRun
from spicl_ros.estimation.current_factors.solution import GainSolver
from spicl_ros.estimation.work import Work

_OFFSET_PRICE = 10.0
"""A χ² for each joint. An offset that is not there takes much of what gravity could tell."""

_MOST_CHANGE = 0.5
"""Of the best-known gain. Over a few moves, free offsets and loads can fit with no gain at all."""


def find_gains(
    runs: list[LoadRun], heaviest: float, has_mass: bool, earlier: SensorGains
) -> Work[tuple[SensorGains, bool]]:
    """With whether the readings have offsets."""
    plain, shifted = (GainSolver(runs, heaviest, has_mass, earlier, each) for each in (False, True))
    without = yield from plain.solve()
    with_offsets = yield from shifted.solve()
    pays = plain.misfit - shifted.misfit > _OFFSET_PRICE * len(earlier.values)
    largest = without.swings.argmax()
    change = abs(with_offsets.values[largest] - without.values[largest])
    has_offsets = bool(pays and change < _MOST_CHANGE * abs(without.values[largest]))
    return with_offsets if has_offsets else without, has_offsets
