"""A mechanical system: effort = the URDF's rigid body + Y(q, v, a)·θ."""

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.possible import PossibleSet
from spicl_ros.dynamics.rigid_body import RigidBody
from spicl_ros.dynamics.strides import Strides
from spicl_ros.dynamics.terms import Terms
from spicl_ros.errors import ConfigError, quote
from spicl_ros.learning.pieces import Work
from spicl_ros.learning.problem import Problem
from spicl_ros.learning.windows.window import Batch
from spicl_ros.model.library import Library, check_size
from spicl_ros.model.model import LINKS, PAYLOAD
from spicl_ros.model.urdf import Urdf, effort_limit
from spicl_ros.settings.settings import Settings

VARIABLES = ("q", "v", "a")

_CORE_TERMS = ("a", "v", "sign(v)")
_RARE_TERMS = ("1", "abs(v)", "v*abs(v)", "q")
_GRAVITY_TERMS = ("sin(q)", "cos(q)")
_RARE_PRICE = 4.0
# Between terms that explain as much, the one that grows least with speed wins.
_PRICES = {"sign(v)": 1.0, "v": 1.3, "a": 1.3}
_SMALLEST_SHARE = 3e-3
_TOLERANCE = 0.15
_BACKGROUND_SHARE = 0.3
_CHANGE_SECONDS = 12.0
"""Someone may lean on an arm for ten seconds, and the arm itself changes over hours."""
_SUBSTEPS = np.array([-3.0, -1.0, 1.0, 3.0])[:, None, None] / 8.0


class Mechanical(Equations):
    """Each joint has terms of its own q, v and a. With a URDF, all share a payload and links."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        if settings.inputs() != self.joints and len(settings.inputs()) != len(self.joints):
            raise ConfigError("inputs: a mechanical system has one command for each joint")
        for name in {PAYLOAD, LINKS} & set(self.joints):
            raise ConfigError(f"joints: {quote(name)} is reserved for the model's own entry")
        self.urdf = Urdf.from_settings(settings)
        self.body = RigidBody(self.urdf) if self.urdf else None
        self.relative_to = "urdf" if self.body else "zero"
        self.leaves_out_gravity: bool = settings["driver_compensates_gravity"]
        self.stiction_speed = settings.vector("stiction_speed", len(self.joints))

        usual = [*_CORE_TERMS, *_RARE_TERMS, *(() if self.body else _GRAVITY_TERMS)]
        usual = usual if settings["library.degree"] >= 0 else []
        texts = [*usual, *self._extra_terms(VARIABLES)]
        check_size(len(texts), len(self.joints))
        library = Library(VARIABLES, texts)
        self.terms = Terms(self.joints, library, self.body.labels if self.body else ())
        labels, possible = self.terms.labels, self._possible_set()
        start, start_errors = self._start(possible.nearest)
        self.inertia = self._inertia(start)
        self.starting_payload: float = dict(zip(labels, start, strict=True)).get(
            (PAYLOAD, "mass"), 0.0
        )
        prices = [_PRICES.get(term, _RARE_PRICE) if term in usual else 1.0 for _, term in labels]
        for place, (owner, term) in enumerate(labels):
            if owner == LINKS or (owner == PAYLOAD and term.startswith("I")):
                prices[place] = _RARE_PRICE
        self.problem = Problem(
            self.terms.layout,
            start,
            start_errors,
            prices=self._prices(np.array(prices)),
            named=np.array([owner in self.joints or term == "mass" for owner, term in labels]),
            core=np.array([term in _CORE_TERMS for _, term in labels]),
            inertia=np.where(self.inertia > 0.0, self.inertia, 1.0),
            smallest_share=_SMALLEST_SHARE,
            tolerance=_TOLERANCE,
            change_seconds=_CHANGE_SECONDS,
            load=np.array([owner == PAYLOAD for owner, _ in labels]),
            nearest_possible=possible.nearest,
        )

    def batch(
        self, strides: Strides, lacks_gravity: bool, trusts_reversals: bool = False
    ) -> Work[Batch]:
        """∫(effort − nominal) dt = (∫Y dt)·θ over each stride, pausing between pieces of work.

        An effort that `lacks_gravity` acted together with the URDF's gravity torque.
        """
        lengths, q, v, a, impulse = strides
        layout, body = self.terms.layout, self.body
        increments = np.empty((*q.shape, layout.own + layout.shared + 1))
        # At several points of each stride, since sign(v) may switch inside it.
        times = _SUBSTEPS * lengths
        terms = self.terms.library.evaluate.over(q + times * v, v + times * a, a)
        increments[..., : layout.own] = terms.sum(axis=0) / len(_SUBSTEPS)
        increments[..., -1] = effort = impulse / lengths
        if body is not None:
            yield
            regressors = np.array(list(map(body.regressor, q, v, a)))
            increments[..., layout.own : -1] = regressors[..., body.columns]
            increments[..., -1] -= regressors @ body.nominal
            if lacks_gravity:
                increments[..., -1] += list(map(body.gravity, q))
        increments *= lengths[:, :, None]
        background = np.abs(effort).sum(axis=0) * (_BACKGROUND_SHARE / len(effort))
        # A joint that sticks carries any effort up to its friction, and may do so as it turns.
        slow = (np.abs(v) < self.stiction_speed).sum(axis=0)
        stuck = 2 * slow >= len(v) if trusts_reversals else slow > 0
        return Batch(lengths[:, 0], increments, background, doubtful=stuck)

    def _possible_set(self) -> PossibleSet:
        effort = speed = np.full(len(self.joints), np.inf)
        if self.urdf is not None:
            effort, speed = self.urdf.effort, self.urdf.speed
            # A cautious limits.command makes no machine impossible.
            stated = effort_limit(self.settings, effort)
            effort = np.where(np.isfinite(effort), np.maximum(effort, stated), stated)
        bodies = self.body.bodies(effort) if self.body else {}
        return PossibleSet(self.terms.labels, self.terms.library, effort, speed, bodies)

    def _inertia(self, start: Array) -> Array:
        """As given, or else the URDF's, or else the starting model's. 0 where none is known."""
        layout, place = self.terms.layout, self.terms.library.index("a")
        known = np.zeros(layout.rows)
        if self.body is not None:
            known = self.body.inertia
        elif place is not None:
            known = start[layout.columns[:, place]]
        given = self.settings.vector("inertia", layout.rows)
        return np.where(given > 0.0, given, np.maximum(known, 0.0))
