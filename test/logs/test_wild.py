"""Wild rows and a lagging velocity are not believed, and honest data are."""

import numpy as np
import pytest
from scipy.signal import lfilter

from spicl_ros.logs.reading import read_log
from support.axis import TRUE, motion, write_csv

TIMES = np.arange(2000) * 0.005
ROLES = ("position", "velocity", "effort")


def write(tmp_path, signals, times=TIMES):
    return write_csv(tmp_path / "log.csv", "t,q,v,force", times, *signals)


def noisy():
    noise = np.random.default_rng(0).normal(size=(3, len(TIMES)))
    return np.array(motion(TIMES)) + noise * [[1e-4], [1e-2], [0.1]]


@pytest.mark.parametrize(("role", "size"), [(0, 0.1), (0, 6.3e4), (1, 3.0), (2, 200.0), (2, 1e9)])
def test_just_the_wild_rows_are_left_out(tmp_path, role, size):
    signals, rows = noisy(), [300, 301, 302, 911, 1500]
    signals[role, rows] += size * np.array([1, 1, 1, -1, 0.7])
    log = read_log(write(tmp_path, signals))
    assert log.times == pytest.approx(np.delete(TIMES, rows))
    assert log.warnings == [
        f"left out 5 wild rows, in which the {ROLES[role]} of q leaps: "
        "at 1.5, 1.505, 1.51, 4.555, 7.5 s"
    ]


def test_zeros_before_the_first_reading(tmp_path):
    signals = noisy() + np.array([[2.0], [0], [0]])
    signals[:, :2] = 0.0
    assert read_log(write(tmp_path, signals)).times == pytest.approx(TIMES[2:])


def test_the_machine_is_found_in_spite_of_them(spicl, tmp_path):
    signals = np.array(motion(TIMES))
    signals[[0, 1, 2, 2], [200, 700, 1100, 1700]] = [30.0, -50.0, 4000.0, -900.0]
    found = spicl("identify", write(tmp_path, signals), "--json")
    assert found["coefficients"] == {"q": pytest.approx(TRUE, rel=0.01)}


def pushed(force):
    """A damped mass, with each force held for a step."""
    velocity = lfilter([0, 0.005], [1, -0.99], force)
    return np.cumsum(0.005 * (velocity + np.append(0, velocity[:-1])) / 2), velocity, force


def counted(count):
    position = count * np.round(motion(TIMES)[0] / count)
    return position, np.diff(position, prepend=0.0) / 0.005, motion(TIMES)[2]


ROWS = np.arange(len(TIMES))
CURRENT = np.random.default_rng(2).normal(size=len(TIMES)) * np.where(TIMES < 2, 2.0, 0.8)
DEAD_BAND = np.where(np.abs(CURRENT) > 2, CURRENT, 0.0)
HONEST = {
    "noise": noisy(),
    "steps": pushed(5.0 * np.sign(np.sin(3 * TIMES))),
    "kicks": pushed(np.sin(TIMES) + 100.0 * (ROWS % 400 == 200)),
    "kicks alone": pushed(100.0 * (ROWS % 400 == 200) - 60.0 * (ROWS % 700 == 350)),
    "random signs": pushed(np.random.default_rng(1).choice([-1.0, 1.0], len(TIMES))),
    "fine counts": counted(1e-4),
    "coarse counts": counted(0.05),
    "a flickering count": (1e-3 * (ROWS % 97 == 50), 0 * TIMES, np.sin(TIMES)),
    "a dead band": (*motion(TIMES)[:2], DEAD_BAND),
    "a wrapping angle": ((3 * TIMES + np.pi) % (2 * np.pi), 3 + 0 * TIMES, np.sin(TIMES)),
    "a slight filter": (motion(TIMES)[0], motion(TIMES - 0.005)[1], motion(TIMES)[2]),
}


@pytest.mark.parametrize("kind", HONEST)
def test_honest_data_are_kept(tmp_path, kind):
    log = read_log(write(tmp_path, HONEST[kind]))
    assert (log.warnings, len(log.times)) == ([], len(TIMES))


@pytest.mark.parametrize("is_filtered", [False, True])
def test_a_lagging_velocity_is_replaced(spicl, tmp_path, is_filtered):
    position, velocity, force = motion(TIMES)
    filtered = lfilter([1 / 9], [1, -8 / 9], velocity - velocity[0]) + velocity[0]
    late = filtered if is_filtered else motion(TIMES - 0.04)[1]
    found = spicl("identify", write(tmp_path, (position, late, force)), "--json")
    assert found["coefficients"] == {"q": pytest.approx(TRUE, rel=0.01)}
    lag = found["warnings"][0].removeprefix("the velocity of q lags its position by ").split()[0]
    assert float(lag) == pytest.approx(40, rel=0.05)
