"""The mechanical law's feedback, no stronger than the rate of the states can bear."""

import math
from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.laws.feedback_gain import feedback_gain
from spicl_ros.control.laws.linear import placeholders
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.settings.settings import Settings

_MOST_PER_CYCLE = 0.6
"""The share of a speed error that one command may correct. With a cycle's delay, 1 is unstable."""

_ESTIMATE_LAG = 1.5
"""A velocity from differences is half a cycle older."""

_REVIEW_SECONDS = 0.02
_WORTH_A_CHANGE = 0.05


@dataclass(slots=True)
class Signals:
    """The law's symbols. `v_mean` is (v + v_r)/2, and `feedback` is −K·inertia·s."""

    q_d: Array
    v_d: Array
    a_d: Array
    q: Array
    v_mean: Array
    a_r: Array
    s: Array
    feedback: Array


class Feedback:
    """With e = q − q_d: s = ė + αe, v_r = v_d − αe, a_r = a_d − αė, and the feedback is −D·s.

    D is K·inertia. Slow states scale K and α together by `share`. Where a pose makes the arm much
    lighter than `inertia` in some direction, D is lowered in that direction alone.
    """

    def __init__(self, equations: Mechanical) -> None:
        self._body, self._inertia = equations.body, equations.inertia
        links = self._inertia if self._body is None else self._body.inertia
        self.rotors = np.diag(np.maximum(self._inertia - links, 0.0))
        """What `inertia` says that the URDF lacks."""
        self._cycle, self._unreviewed = 0.0, math.inf

    def signals(self, q: Floats, v: Floats, behind: Floats, v_d: Floats, a_d: Floats) -> Signals:
        """`behind` is q_d − q. The formulas are in `_tabulate`."""
        rows = self._matrix.dot(q + v + behind + v_d + a_d).reshape(-1, len(q))
        return Signals(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7])

    def tune(self, settings: Settings) -> None:
        gain, root = feedback_gain(settings["K"], len(self._inertia)), np.sqrt(self._inertia)
        self._asked = root[:, None] * gain * root, settings["alpha"]
        self._rate = float(np.linalg.eigvalsh(gain)[-1]) + settings["alpha"]
        self._build()

    def pace(self, cycle: float, is_estimated: bool) -> bool:
        """Take the time for which a command stays in force. True if the gains changed."""
        self._cycle = cycle * (_ESTIMATE_LAG if is_estimated else 1.0)
        share = self._bearable_share()
        if share == self.share or (share < 1.0 and abs(share / self.share - 1.0) < _WORTH_A_CHANGE):
            return False
        self._build()
        return True

    def review(self, position: list[float], elapsed: float) -> None:
        """Clip the eigenvalues of D, against the mass matrix, at what one cycle allows."""
        self._unreviewed += elapsed
        if self._unreviewed < _REVIEW_SECONDS or self._body is None or not self._cycle:
            return
        self._unreviewed = 0.0
        mass, most = self._body.mass(np.array(position)) + self.rotors, self._most()
        gain = self._paced
        if np.linalg.eigvalsh(most * mass - gain)[0] < 0.0:
            # In D's own coordinates, so that a mass matrix may be singular.
            lightness, axes = np.linalg.eigh(self._inverse_root @ mass @ self._inverse_root.T)
            axes = self._root @ axes
            gain = axes * np.clip(most * lightness, 0.0, 1.0) @ axes.T
        if gain is not self._in_use:
            self._use(gain)

    def _most(self) -> float:
        return max(_MOST_PER_CYCLE / self._cycle - self.alpha, self.share * self._rate - self.alpha)

    def _bearable_share(self) -> float:
        return min(1.0, _MOST_PER_CYCLE / (self._rate * self._cycle)) if self._cycle else 1.0

    def _build(self) -> None:
        self.share = self._bearable_share()
        self._paced, alpha = self.share * self._asked[0], self.share * self._asked[1]
        self.alpha, self.damping = alpha, self._paced.diagonal()
        self.stiffness = alpha * self.damping
        self._root = np.linalg.cholesky(self._paced)
        self._inverse_root, self._unreviewed = np.linalg.inv(self._root), math.inf
        self._tabulate()

    def _tabulate(self) -> None:
        q, v, behind, v_d, a_d = placeholders(*[len(self._inertia)] * 5)
        alpha, e, e_dot = self.alpha, -behind, v - v_d
        s = e_dot + alpha * e
        v_r = v_d - alpha * e
        a_r = a_d - alpha * e_dot
        self._matrix = np.vstack([q - e, v_d, a_d, q, (v + v_r) / 2, a_r, s, -self._paced @ s])
        self._to_s, self._in_use = s, self._paced

    def _use(self, gain: Array) -> None:
        self._matrix[-len(gain) :], self._in_use = -gain @ self._to_s, gain
