"""A mechanical system: effort = the URDF's rigid body + Y(q, v, a, load)·θ."""

from dataclasses import replace

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.arm.delay import Delay
from spicl_ros.dynamics.arm.possible import SCALE, PossibleSet
from spicl_ros.dynamics.arm.prior import arm_prior, rated_effort
from spicl_ros.dynamics.arm.rigid_body import RigidBody
from spicl_ros.dynamics.arm.shared_motors import SharedMotors
from spicl_ros.dynamics.arm.strides import Strides
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.terms import Table, Terms
from spicl_ros.errors import ConfigError, quote
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.windows.window import Batch
from spicl_ros.estimation.work import Work
from spicl_ros.model.library import Library, check_size
from spicl_ros.model.model import LINKS, PAYLOAD, Model
from spicl_ros.model.status import Status
from spicl_ros.model.urdf import Urdf, effort_limit
from spicl_ros.settings.settings import Settings

VARIABLES = ("q", "v", "a", "load")

_CORE_TERMS = ("a", "v", "sign(v)")
_RARE_TERMS = ("1", "abs(v)", "v*abs(v)", "q")
_GRAVITY_TERMS = ("sin(q)", "cos(q)")
_LOW_SPEED_TERM = "sign(v)*exp(-10*abs(v))"
_LOAD_TERMS = ("load", "abs(load)*sign(v)")
_RARE_PRICE = 4.0
# Between terms that explain as much, the one that grows least with speed wins.
_PRICES = {"sign(v)": 1.0, "v": 1.3, "a": 1.3, "abs(load)*sign(v)": 1.6, _LOW_SPEED_TERM: 2.0}
_CALIBRATION_PRICE = 1.6
_SMALLEST_SHARE = 3e-3
_WEIGHTY_SHARE = 0.1
_TOLERANCE = 0.15
_BACKGROUND_SHARE = 0.3
_CHANGE_SECONDS = 12.0
"""Someone may lean on an arm for ten seconds, and the arm itself changes over hours."""
CREEP = 2.0
"""Times the stiction speed. A gear that is stuck still yields, and may seem this much faster."""
_SUBSTEPS = np.array([-3.0, -1.0, 1.0, 3.0])[:, None, None] / 8.0


class Mechanical(Equations):
    """Each joint has terms of its own q, v and a. With a URDF, all share a payload and links.

    `load` is the effort that the rigid body asks of a joint, with that payload and those links.
    """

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

        self.motors = SharedMotors(settings["shared_motors"], self.joints, self._saved_motors())
        library, usual, late = self._library()
        rigid = self.body.labels if self.body else []
        self.terms = Terms(self.joints, library, [*rigid, *self.motors.labels], late)
        effort, speed = self._limits()
        self.bodies = bodies = self.body.bodies(effort) if self.body else {}
        self.rated_effort: Array | None = None
        if self.urdf and self.body:
            self.rated_effort = rated_effort(self.urdf, self.body, effort)
        self.largest_payload = bodies.get(PAYLOAD)
        labels, possible = self.terms.labels, PossibleSet(self.terms, effort, speed, bodies)
        start, start_errors = self._start(possible.nearest)
        self.inertia = self._inertia(start)
        usual_prices = [
            _PRICES.get(term, _RARE_PRICE) if term in usual or owner == LINKS else 1.0
            for owner, term in labels
        ]
        prices, prior = self._prices(np.array(usual_prices)), None
        if self.rated_effort is not None and any(owner == PAYLOAD for owner, _ in rigid):
            prior = arm_prior(self.terms, bodies, self.rated_effort, exempt=prices == 0.0)
        if prior:
            prices = np.where(prior.calibration, np.minimum(prices, _CALIBRATION_PRICE), prices)
        scales = sum(name.endswith(f".{SCALE}") for _, name in rigid)
        self.problem = Problem(
            self.terms.layout,
            start,
            start_errors,
            prices=prices,
            named=np.array([_is_read(*label) for label in labels]),
            core=np.array([term in _CORE_TERMS for _, term in labels]),
            inertia=np.where(self.inertia > 0.0, self.inertia, 1.0),
            smallest_share=_SMALLEST_SHARE,
            tolerance=_TOLERANCE,
            change_seconds=_CHANGE_SECONDS,
            added=late * len(self.joints) + scales + len(self.motors.labels),
            prior=prior,
            nearest_possible=possible.nearest,
        )
        self.delay = Delay(settings, self.terms.layout) if Delay.is_learned(settings) else None
        if self.delay is not None:
            self.problem = self.delay.extend(
                self.problem, self.saved.actuators if self.saved else {}
            )

    def model(self, theta: Array, uncertainties: Array, status: Status) -> Model:
        count = self.terms.layout.size
        model = super().model(theta[:count], uncertainties[:count], status)
        return replace(model, actuators=self.delay.table(theta)) if self.delay else model

    def with_actuators(self, theta: Array, actuators: Table) -> Array:
        return self.delay.placed(theta, actuators) if self.delay else theta

    def check_known_payload(self, mass: float) -> None:
        if mass >= 0.0 and self.problem.prior is None:
            raise ConfigError("known_payload: needs a urdf")
        if self.largest_payload and mass > self.largest_payload.mass:
            raise ConfigError(
                f"known_payload: is in kg, and this arm holds about {self.largest_payload.mass:.3g}"
            )

    @property
    def weighty_others(self) -> list[str]:
        """The joints that are not controlled, and whose positions matter to the gravity torque."""
        if self.body is None or self.leaves_out_gravity:
            return []
        enough = _WEIGHTY_SHARE * self.body.largest_gravity.max()
        return [name for name, sway in self.body.sway.items() if sway.max() > enough + 1e-9]

    def batch(
        self,
        strides: Strides,
        theta: Array,
        lacks_gravity: bool,
        trusts_reversals: bool = False,
        creep: Array | float = 0.0,
    ) -> Work[Batch]:
        """∫(effort − nominal) dt = (∫Y dt)·θ over each stride, pausing between pieces of work.

        `theta` is the model in use, which gives `load`. An effort that `lacks_gravity` acted
        together with the URDF's gravity torque. A stuck joint may `creep` by this much more.
        """
        lengths, q, v, a, impulse, rate = strides
        layout, body, motors = self.terms.layout, self.body, self.motors
        width = layout.own + layout.shared
        increments = np.empty((*q.shape, width + (rate is not None) + 1))
        if rate is not None:
            increments[..., width] = rate
        increments[..., -1] = effort = impulse / lengths
        load, context = 0.0 * effort, None
        if body is not None:
            regressors, count = np.array(list(map(body.regressor, q, v, a))), len(body.labels)
            yield
            increments[..., layout.own : layout.own + count] = rigid = regressors @ body.basis
            nominal = regressors @ body.nominal
            load = nominal + rigid @ theta[layout.shared_places[:count]]
            increments[..., -1] -= nominal
            if lacks_gravity:
                increments[..., -1] += list(map(body.gravity, q))
            context = (np.array([q, v, a, load, nominal]) * lengths).transpose(1, 2, 0)
            yield
        # At several points of each stride, since sign(v) may switch inside it.
        times = _SUBSTEPS * lengths
        slowest = self.stiction_speed + creep
        speeds, slow = v + times * a, np.abs(v) < slowest
        terms = self.terms.library.evaluate.over(q + times * v, speeds, a, load)
        increments[..., : layout.own] = terms.sum(axis=0) / len(_SUBSTEPS)
        if motors.labels:
            shared = motors.regressor(speeds, np.broadcast_to(a, speeds.shape))
            increments[..., width - len(motors.labels) : width] = shared.mean(axis=0)
            slow |= motors.are_slow(v, slowest)
        increments *= lengths[:, :, None]
        background = np.abs(effort).sum(axis=0) * (_BACKGROUND_SHARE / len(effort))
        # A joint that sticks carries any effort up to its friction, and may do so as it turns.
        stuck = 2 * slow.sum(axis=0) >= len(v) if trusts_reversals else slow.sum(axis=0) > 0
        return Batch(lengths[:, 0], increments, background, doubtful=stuck, context=context)

    def _saved_motors(self) -> list[str]:
        saved = self.saved.coefficients if self.saved else {}
        return [name for name in saved if name not in (*self.joints, PAYLOAD, LINKS)]

    def _library(self) -> tuple[Library, list[str], int]:
        """With the terms that are there by default, and how many of those stand last in θ."""
        first = [*_CORE_TERMS, *_RARE_TERMS, *(() if self.body else _GRAVITY_TERMS)]
        last = [_LOW_SPEED_TERM, *(_LOAD_TERMS if self.body else ())]
        if self.settings["library.degree"] < 0:
            first = last = []
        texts = [*first, *self._extra_terms(VARIABLES, but=last)]
        check_size(len(texts), len(self.joints))
        library = Library(VARIABLES, [*texts, *last])
        for index in library.using("load")[: self.body is None]:
            raise ConfigError(f"library.terms: {quote(library.names[index])} needs a urdf")
        return library, [*first, *last], len(library) - len(Library(VARIABLES, texts))

    def _limits(self) -> tuple[Array, Array]:
        """Each joint's effort and speed. A cautious limits.command makes no machine impossible."""
        if self.urdf is None:
            return np.full(len(self.joints), np.inf), np.full(len(self.joints), np.inf)
        effort, stated = self.urdf.effort, effort_limit(self.settings, self.urdf.effort)
        return np.where(np.isfinite(effort), np.maximum(effort, stated), stated), self.urdf.speed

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


def _is_read(owner: str, term: str) -> bool:
    """Whether people read a term by itself. `load` is one part of a calibration."""
    return term == "mass" if owner in (PAYLOAD, LINKS) else term != "load"
