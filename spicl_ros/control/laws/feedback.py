"""The mechanical law's feedback, no stronger than the rate of the states and the arm can bear."""

import math

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.laws.feedback_gain import feedback_gain
from spicl_ros.control.laws.linear import placeholders
from spicl_ros.control.laws.signals import Signals
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.learning.linear import is_positive
from spicl_ros.model.status import listed
from spicl_ros.settings.settings import Settings

_MOST_PER_CYCLE = 0.6
"""The share of a speed error that one command may correct. With a cycle's delay, 1 is unstable."""

_ESTIMATE_LAG = 1.5
"""A velocity from differences is half a cycle older."""

_REVIEW_ANGLE = 0.04
"""In rad. The mass matrix has hardly changed within it."""

_SLOWEST_OFFSET = 3.0
"""Per second. Where the feedback takes all that a cycle allows, this costs it next to nothing."""

_WORTH_A_CHANGE = 0.05
_CALMING, _CALMEST = 0.6, 0.1
"""What is left of a joint's gains each time that it rings, and the least in the end."""


class Feedback:
    """With e = q − q_d: s = ė + αe, v_r = v_d − αe, a_r = a_d − αė, and the feedback is −D·s.

    D is K·inertia, and K times the rotors that have been learned. Slow states scale K and α
    by `share`. Where a pose makes the arm much lighter than `inertia` in some direction, D is
    lowered in that direction alone. A joint that has rung keeps a part of its gains, its `calm`.
    """

    def __init__(self, equations: Mechanical) -> None:
        self._body, self._inertia = equations.body, equations.inertia
        self._joints = equations.joints
        links = self._inertia if self._body is None else self._body.inertia
        self.rotors = np.diag(np.maximum(self._inertia - links, 0.0))
        """What `inertia` says that the URDF lacks."""
        self.learned_rotors, self._cycle = np.zeros(len(links)), 0.0
        self.links = np.diag(np.minimum(links, self._inertia))
        self._heaviest = (self._inertia / np.maximum(links, self._inertia)) ** 0.5
        self._reviewed_at: Floats = []
        self._gains: tuple[object, ...] = ()

    @property
    def warnings(self) -> list[str]:
        found = []
        if self.share < 1.0:
            found.append("K and alpha are too high for the rate of the states, and are scaled down")
        if names := [self._joints[joint] for joint in np.flatnonzero(self.calm < 1.0)]:
            found.append(f"{listed(names)} rang, so the gains there are lowered until K is changed")
        return found

    def signals(self, q: Floats, v: Floats, behind: Floats, v_d: Floats, a_d: Floats) -> Signals:
        """`behind` is q_d − q. The formulas are in `_tabulate`."""
        return Signals(*self._matrix.dot(q + v + behind + v_d + a_d).reshape(-1, len(q)))

    def tune(self, settings: Settings) -> None:
        gain, root = feedback_gain(settings["K"], len(self._inertia)), np.sqrt(self._inertia)
        gains = settings["K"], settings["alpha"], settings["offset_rate"]
        if gains != self._gains:
            self._gains, self.calm = gains, np.ones(len(root))
        self._asked = root[:, None] * gain * root, gain.diagonal()
        self._alpha: float = settings["alpha"]
        rates = np.linalg.eigvalsh(gain).tolist()
        self._rate, self._offset_rate = rates[-1] + gains[1], min(gains[2], rates[-1])
        self._build()

    def pace(self, cycle: float, is_estimated: bool) -> bool:
        """Take the time for which a command stays in force. True if the gains changed."""
        self._cycle = cycle * (_ESTIMATE_LAG if is_estimated else 1.0)
        for new, old in zip(self._bearable(), (self.share, self.offset_rate), strict=True):
            if abs(new - old) > _WORTH_A_CHANGE * old or (new == 1.0 != old):
                self._build()
                return True
        return False

    def add_rotors(self, rotors: Array) -> None:
        self.learned_rotors = rotors
        self._build()

    def calm_down(self, joints: list[int]) -> None:
        self.calm[joints] = np.maximum(_CALMING * self.calm[joints], _CALMEST)
        self._build()

    def review_again(self) -> None:
        """The mass matrix has changed, although the controlled joints may not have moved."""
        self._reviewed_at = []

    def review(self, position: Floats) -> None:
        """Clip the eigenvalues of D, against the mass matrix, at what one cycle allows."""
        if self._body is None or not self._cycle:
            return
        if self._reviewed_at and math.dist(position, self._reviewed_at) < _REVIEW_ANGLE:
            return
        self._reviewed_at, links = position, self._body.mass(np.array(position))
        self.links = self._heaviest[:, None] * links * self._heaviest
        mass, most, gain = links + self.rotors, self._most(), self._paced
        if not is_positive(most * mass - gain):
            # In D's own coordinates, so that a mass matrix may be singular.
            lightness, axes = np.linalg.eigh(self._inverse_root @ mass @ self._inverse_root.T)
            axes = self._root @ axes
            gain = axes * np.clip(most * lightness, 0.0, 1.0) @ axes.T
        self._use(gain)

    def _most(self) -> float:
        most = _MOST_PER_CYCLE / self._cycle - self.offset_rate
        return max(most, self.share * self._rate) - self.alpha

    def _bearable(self) -> tuple[float, float]:
        """The share of K and α, and the offset's rate."""
        most = _MOST_PER_CYCLE / self._cycle if self._cycle else math.inf
        least = min(self._offset_rate, _SLOWEST_OFFSET)
        return min(1.0, most / self._rate), max(min(self._offset_rate, most - self._rate), least)

    def _build(self) -> None:
        self.share, self.offset_rate = self._bearable()
        gain, rates = (self.share * each for each in self._asked)
        self.alpha: float = self.share * self._alpha
        self._calms = np.sqrt(np.outer(self.calm, self.calm))
        self._paced, self._of_rotors = self._calms * gain, self.calm * rates * self.learned_rotors
        self.damping = self._paced.diagonal() + self._of_rotors
        self.stiffness = self.alpha * self.damping
        self._root = np.linalg.cholesky(self._paced)
        self._inverse_root = np.linalg.inv(self._root)
        self._reviewed_at = []
        self._all_rotors = self.rotors + np.diag(self.learned_rotors)
        self._tabulate()

    def _tabulate(self) -> None:
        q, v, behind, v_d, a_d = placeholders(*[len(self._inertia)] * 5)
        alpha, e, e_dot = self.alpha, -behind, v - v_d
        s = self._to_s = e_dot + alpha * e
        v_r = v_d - alpha * e
        a_r = a_d - alpha * e_dot
        rotors = self._to_rotors = -self._of_rotors[:, None] * s
        self._matrix = np.vstack([q - e, v_d, a_d, q, v, (v + v_r) / 2, a_r, s, rotors, s])
        self._use(self._paced)

    def _use(self, gain: Array) -> None:
        self._matrix[-len(gain) :] = self._to_rotors - gain @ self._to_s
        self.mass = self._calms * (self.links + self._all_rotors)
        """For the offset, whose loop must be calmed alike."""
