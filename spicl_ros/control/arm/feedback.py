"""The mechanical law's feedback, no stronger than the rate of the states and the arm can bear."""

import math
from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.arm.armature import ArmatureSchedule
from spicl_ros.control.arm.ringing import Ringing
from spicl_ros.control.laws.feedback_gain import feedback_gain
from spicl_ros.control.laws.linear import placeholders
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.estimation.linear import invert, is_positive
from spicl_ros.model.status import listed
from spicl_ros.model.urdf import effort_limit
from spicl_ros.settings.settings import Settings

_MOST_PER_CYCLE = 0.6
"""The share of a speed error that one command may correct. With a cycle's delay, 1 is unstable."""

_ESTIMATE_LAG = 1.5
"""A velocity from differences is half a cycle older."""

_REVIEW_ANGLE = 0.04
"""In rad. The mass matrix has hardly changed within it."""

_SLOWEST_OFFSET = 3.0
"""Per second. Where the feedback takes all that a cycle allows, this costs it next to nothing."""

_OFFSET_COST = 1.5
"""The offset's rate takes this many times less of a cycle's allowance than K does."""

_WORTH_A_CHANGE = 0.05
_CALMING, _CALMEST = 0.6, 0.1
"""What is left of a joint's gains each time that it rings, and the least in the end."""


@dataclass(slots=True)
class Signals:
    """The law's symbols. `v_mean` is (v + v_r)/2. `feedback` is −D·s, with the `rotors`' part.

    `push` is the effort beyond the offset that accelerates the arm, as the model has it.
    """

    q_d: Array
    v_d: Array
    a_d: Array
    q: Array
    v: Array
    v_mean: Array
    a_r: Array
    s: Array
    rotors: Array
    feedback: Array
    push: Array


class Feedback:
    """With e = q − q_d: s = ė + αe, v_r = v_d − αe, a_r = a_d − αė, and the feedback is −D·s.

    D is K·inertia. The rotors J that the URDF lacks add −J·(K·s + α·ė). Slow states scale K and α
    by `share`. Where a pose makes the arm much lighter than `inertia` in some direction, D is
    lowered in that direction alone. A joint that has rung keeps a part of its gains, its `calm`.
    """

    def __init__(self, equations: Mechanical, settings: Settings, rated: Array) -> None:
        self._body, self._inertia = equations.body, equations.inertia
        self._joints = equations.joints
        links = self._inertia if self._body is None else self._body.inertia
        self.rotors = np.diag(np.maximum(self._inertia - links, 0.0))
        """What `inertia` says that the URDF lacks."""
        is_given = (settings.vector("inertia", len(links)) > 0.0) | (self._body is None)
        is_stated = (
            np.isfinite(effort_limit(settings, equations.urdf.effort))
            if equations.urdf
            else is_given
        )
        self._armature = ArmatureSchedule(is_given, rated, is_stated)
        self._ringing, self.has_rotors = Ringing(len(links)), not is_given.all()
        self._cycle = 0.0
        self._stance: Floats = []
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

    def pace(self, cycle: float, is_estimated: bool) -> None:
        """Take the time for which a command stays in force, and whether velocities are measured."""
        cycle *= _ESTIMATE_LAG if is_estimated else 1.0
        if abs(cycle - self._cycle) > _WORTH_A_CHANGE * self._cycle:
            self._cycle = cycle
            self._build()

    def schedule(self, position: Floats, velocity: Floats, spare: Array, elapsed: float) -> None:
        """Before a command. `spare` is the last one's effort beyond the model's."""
        if self.has_rotors and self._armature.check(velocity, spare, elapsed):
            self._build()
        if not self._reviewed_at or math.dist(position, self._reviewed_at) > _REVIEW_ANGLE:
            self._review(position)

    def adapt(self, slip: Floats, elapsed: float, is_tracking: bool) -> None:
        """After a command: lower the gains of joints that ring, and raise those of any that lag."""
        armature = self._armature
        if ringing := self._ringing.joints(slip, elapsed, self.damping):
            bare = armature.back_off(ringing)
            self.calm[bare] = np.maximum(_CALMING * self.calm[bare], _CALMEST)
            self._build()
        may_grow = is_tracking and self.has_rotors and armature.may_lag(slip)
        if may_grow and armature.guess(slip, elapsed, self._ringing.swinging):
            self._build()

    def follow_rotors(self, modelled: Array, deviations: Array) -> None:
        if self._armature.follow(modelled, deviations):
            self._build()

    def note_new_stance(self, others: Floats) -> None:
        """Joints that are not controlled change the mass matrix too."""
        others = np.nan_to_num(others).tolist()
        if not self._stance or math.dist(others, self._stance) > _REVIEW_ANGLE / 2.0:
            self._stance, self._reviewed_at = others, []

    def _review(self, position: Floats) -> None:
        """Clip the eigenvalues of D, against the mass matrix, at what one cycle allows."""
        if self._body is None or not self._cycle:
            return
        self._reviewed_at, links = position, self._body.mass(np.array(position))
        self.links = self._heaviest[:, None] * links * self._heaviest
        if self.has_rotors:
            mobility = invert(links + 1e-9 * np.eye(len(links))).diagonal()
            self._armature.lightest = 1.0 / np.abs(mobility)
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
        return min(1.0, most / self._rate), max(
            min(self._offset_rate, _OFFSET_COST * (most - self._rate)), least
        )

    def _build(self) -> None:
        self.share, self.offset_rate = self._bearable()
        self._armature.headroom = max(
            _MOST_PER_CYCLE / (self._cycle or 1.0) / (self._rate + self.offset_rate), 1.0
        )
        gain, rates = (self.share * each for each in self._asked)
        self.alpha: float = self.share * self._alpha
        self._calms = np.sqrt(np.outer(self.calm, self.calm))
        self._paced, self._of_rotors = (
            self._calms * gain,
            self.calm * rates * self._armature.inertia,
        )
        self.damping = self._paced.diagonal() + self._of_rotors
        self.stiffness = self.alpha * self.damping
        self._root = np.linalg.cholesky(self._paced)
        self._inverse_root = np.linalg.inv(self._root)
        position, self._reviewed_at = self._reviewed_at, []
        self._tabulate()
        if position:
            self._review(position)

    def _tabulate(self) -> None:
        q, v, behind, v_d, a_d = placeholders(*[len(self._inertia)] * 5)
        alpha, e, e_dot = self.alpha, -behind, v - v_d
        s = self._to_s = e_dot + alpha * e
        v_r = v_d - alpha * e
        a_r = a_d - alpha * e_dot
        rotors = (
            -self._of_rotors[:, None] * s
            - alpha * (self.calm * self._armature.inertia)[:, None] * e_dot
        )
        self._to_rotors = rotors
        self._matrix = np.vstack([q - e, v_d, a_d, q, v, (v + v_r) / 2, a_r, s, rotors, s, s])
        self._to_a_r, self._to_a_d = a_r, a_d
        self._use(self._paced)

    def _use(self, gain: Array) -> None:
        links, rotors = self._calms * (self.links + self.rotors), self.calm * self._armature.inertia
        self.mass = links + np.diag(rotors)
        """For the offset, whose loop must be calmed alike."""
        feedback = self._to_rotors - gain @ self._to_s
        push = feedback + links @ self._to_a_r + rotors[:, None] * self._to_a_d
        self._matrix[-2 * len(gain) :] = np.vstack([feedback, push])
