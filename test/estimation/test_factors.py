"""The factors of currents, on a two-link arm whose statics are written out here."""

import numpy as np
import pytest

from spicl_ros.estimation.current_factors.gains import SensorGains
from spicl_ros.estimation.current_factors.readings import LoadRuns, Reading
from spicl_ros.estimation.current_factors.search import find_gains
from spicl_ros.estimation.work import finish

GAINS = np.array([0.2, -3.0])


def gains_found(mass_at, known, offset):
    runs, random = LoadRuns(), np.random.default_rng(0)
    for t in np.arange(0, 21, 0.1):
        rates = np.array([0.9, 1.7])
        q, v = np.sin(rates * t), rates * np.cos(rates * t)
        upper, lower, across = np.sin(q[0]), np.sin(q.sum()), np.cos(q.sum())
        links = np.array([[30 * upper, 10 * upper + 8 * lower], [0, 8 * lower]])
        part = 9.81 * np.array([[0.4 * upper + 0.5 * lower, across], [0.5 * lower, across]])
        effort = links.sum(axis=1) + mass_at(t) * part[:, 0] + 2 * np.sign(v) + v
        value = GAINS * (effort + offset + 0.05 * random.standard_normal(2))
        reading = Reading(value, v, -(rates**2) * q, links.sum(axis=1), part, links, abs(v) > 0.05)
        runs.add(reading, 0.1, known)
    nothing = SensorGains.stated(np.zeros(2), 0.0)
    return finish(find_gains(runs.closed, 20.0, True, nothing))


@pytest.mark.parametrize(
    ("mass_at", "known"),
    [(lambda t: 0, None), (lambda t: 2.0 * (t > 9), None), (lambda t: 0.4, 0.4)],
    ids=["empty", "a part in mid-move", "a light part that is stated"],
)
@pytest.mark.parametrize("offset", [0, 3])
def test_the_gains_are_found_whatever_is_carried(mass_at, known, offset):
    found, has_offsets = gains_found(mass_at, known, offset)
    assert has_offsets == bool(offset)
    assert found.values == pytest.approx(GAINS, rel=0.04)
    assert (np.sign(found.friction) == np.sign(GAINS)).all()
    # The links' masses alone leave this much open.
    assert found.errors / abs(GAINS) == pytest.approx(0.04, abs=0.025)
