"""Motors that two joints share, as the log shows them."""

from itertools import combinations

import numpy as np

from spicl_ros.dynamics.arm.shared_motors import TERMS, SharedMotors
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.identify.survey.rough import CORRELATION, RoughFit, RoughSolution

_LEFT = 0.7
"""Of the two joints' squared errors. Any three further terms fit a little of a real arm's."""

_SIGNIFICANT = 25.0
"""A χ². There are dozens of pairs to try, and a short log fits one by chance."""

_UNEXPLAINED = 0.3
"""Of the joints' effort. Where more is left, the model lacks something else."""

_MOST_JOINTS = 16
"""The work grows with the cube of their number."""


def shared_motors(rough: RoughFit, solution: RoughSolution, arm: Mechanical) -> list[str]:
    """Those that the equations lack, as `shared_motors` spells them. A joint is in one pair."""
    if not {"v", "a"} <= set(arm.terms.library.names) or len(arm.joints) > _MOST_JOINTS:
        return []
    pairs = map(list, combinations(range(len(arm.joints)), 2))
    tried = [(*_try(rough, solution, arm, pair), pair) for pair in pairs]
    taken, found = np.abs(arm.motors.gears).sum(axis=0) > 0.0, []
    for _, names, pair in sorted(tried):
        if names and not taken[pair].any():
            taken[pair] = True
            found += names
    return found


def _try(
    rough: RoughFit, solution: RoughSolution, arm: Mechanical, pair: list[int]
) -> tuple[float, list[str]]:
    """The share of the pair's errors that is left, with one motor or with a differential's two."""
    windows, library = rough.windows, arm.terms.library.names
    v, a = (windows.pairs[..., library.index(name)] for name in ("v", "a"))
    first, second = (arm.joints[joint] for joint in pair)
    names = [f"{first} + {second}", f"{first} - {second}"]
    ramp = float(arm.stiction_speed.max())
    columns = SharedMotors(names, arm.joints).regressor(v, a, ramp) * windows.usable[..., None]
    information, evidence = rough.news_of(columns, solution)
    before = (solution.errors**2).sum(axis=0)[pair] @ rough.weights[pair]
    allowed = _UNEXPLAINED**2 * (rough.sizes * rough.counts * rough.weights)[pair].sum()
    independent = rough.counts[pair].sum() / CORRELATION
    floor = (rough.least_errors * rough.counts * rough.weights)[pair].sum()

    def left_by(motors: list[int]) -> float:
        terms = np.arange(2 * len(TERMS)).reshape(2, -1)[motors].ravel()
        values = np.linalg.lstsq(information[np.ix_(terms, terms)], evidence[terms], rcond=None)[0]
        efforts = (values * np.abs(columns).sum(axis=(0, 1))[terms]).reshape(len(motors), -1)
        left = max(before - values @ evidence[terms], 0.0)
        resists = (efforts[:, 1:].sum(axis=1) > 0.0).all()
        return left + floor if resists else np.inf

    def is_better(left: float, than: float) -> bool:
        return left < _LEFT * than and independent * np.log(than / left) > _SIGNIFICANT

    plain, both = before + floor, left_by([0, 1])
    best, one = min((left_by([motor]), motor) for motor in range(2))
    chosen = [names[one]]
    if is_better(both, min(best, plain)):
        best, chosen = both, names
    return (best / plain, chosen) if is_better(best, plain) and best < allowed else (1.0, [])
