"""The paper's system, ẋ = f₀(x) + Y(x)θ + g(x)u."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.actuators.columns import Actuators
from spicl_ros.dynamics.actuators.delayed_commands import Acting
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.input_matrix import InputMatrix
from spicl_ros.dynamics.terms import Table, Terms
from spicl_ros.errors import ConfigError
from spicl_ros.estimation.problem import Problem
from spicl_ros.estimation.windows.window import Batch
from spicl_ros.model.expression import check_variable_names, parse_parameter
from spicl_ros.model.formulas import Formulas
from spicl_ros.model.library import polynomial_library
from spicl_ros.model.model import Model
from spicl_ros.model.status import Status
from spicl_ros.settings.settings import Settings

_SMALLEST_SHARE = 3e-4
_TOLERANCE = 5e-3
_BACKGROUND_SHARE = 0.03
_PRICE_PER_DEGREE = 0.25
_CHANGE_SECONDS = 3.0


class FirstOrder(Equations):
    """Every equation draws on the same terms φ(x), so Y = I ⊗ φᵀ."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        joints, degree = self.joints, settings["library.degree"]
        check_variable_names("joints", joints)
        library = polynomial_library(joints, degree, self._extra_terms(joints), len(joints))
        self.terms = Terms(joints, library)
        known = settings["known_dynamics"] or ("0",) * len(joints)
        if len(known) != len(joints):
            raise ConfigError(
                f"known_dynamics: needs {len(joints)} expressions, one per joint; got {len(known)}"
            )
        self.known_dynamics = parse_parameter("known_dynamics", known, joints)
        self.relative_to = "known_dynamics" if settings["known_dynamics"] else "zero"
        extra = self.known_dynamics if settings["known_dynamics"] else []
        self.functions = Formulas([*library.expressions, *extra], joints)
        """φ(x), followed by f₀(x) if there is one."""
        self.input_matrix = InputMatrix(settings["g"], joints, len(settings.inputs()))

        # Between terms that explain as much, the lower degree wins.
        prices = np.ones(len(library))
        for order in range(degree):
            lower, all_monomials = (math.comb(len(joints) + d, d) for d in (order, degree))
            prices[lower:all_monomials] += _PRICE_PER_DEGREE
        self.problem = Problem(
            self.terms.layout,
            *self._start(),
            prices=self._prices(np.tile(prices, len(joints))),
            named=np.ones(self.terms.layout.size, dtype=bool),
            core=np.ones(self.terms.layout.size, dtype=bool),
            inertia=np.ones(len(joints)),
            smallest_share=_SMALLEST_SHARE,
            tolerance=_TOLERANCE,
            change_seconds=_CHANGE_SECONDS,
            sums_roughness=True,
        )
        self.actuators: Actuators | None = None
        if Actuators.are_learned(settings):
            self.actuators = Actuators(settings, self.terms.layout, self.input_matrix.enters)
            saved = self.saved.actuators if self.saved else {}
            self.problem = self.actuators.extend(self.problem, saved)

    def model(self, theta: Array, uncertainties: Array, status: Status) -> Model:
        size = self.terms.layout.size
        model = super().model(theta[:size], uncertainties[:size], status)
        return replace(model, actuators=self.actuators.table(theta)) if self.actuators else model

    def with_actuators(self, theta: Array, actuators: Table) -> Array:
        if self.actuators is None:
            return theta
        whole = np.append(theta, self.problem.start[len(theta) :])
        return self.actuators.placed(whole, actuators)

    def batch(
        self,
        durations: Array,
        states: Array,
        sent: Array | Acting,
        moving: bool,
        is_held: bool = True,
    ) -> Batch:
        """Integrate over m intervals, given m + 1 states and the m commands held between them.

        Simpson's rule needs each interval's middle. With the command held, the path bends by the
        drift alone, whose change the neighbouring intervals show.
        """
        lengths, count, own = durations[:, None], len(durations), self.terms.layout.own
        commands = sent.commands if isinstance(sent, Acting) else sent
        steps = states[1:] - states[:-1]
        points = np.empty((2 * count + 1, states.shape[1]))
        points[::2], points[1::2] = states, states[:-1] + 0.5 * steps
        applied = lengths * self.input_matrix.apply(points, commands)
        seconds = durations.tolist()
        if count > 2 and min(seconds) > 0.5 * max(seconds):
            bending = (steps - applied) if is_held else steps
            points[1::2] -= lengths / 8.0 * _slopes(count).dot(bending / lengths)
            if is_held and not self.input_matrix.is_constant:
                points[1::2] -= lengths / 8.0 * self.input_matrix.change(states, commands)
                applied = lengths * self.input_matrix.apply(points, commands)
        values = self.functions.over(*points.T)
        integrals = (values[:-1:2] + 4.0 * values[1::2] + values[2::2]) * (lengths / 6.0)

        layout, doubtful = (self.problem if isinstance(sent, Acting) else self.terms).layout, None
        increments = np.empty((count, layout.rows, layout.own + layout.shared + 1))
        increments[..., :own] = integrals[:, None, :own]
        if self.actuators is not None and isinstance(sent, Acting):
            columns = self.actuators.spread(sent.columns, self.input_matrix.mean(points))
            increments[..., own:-1] = columns
            increments[..., -1] = steps - columns[..., ::3].sum(axis=2)
            doubtful = None if sent.is_known else np.ones(layout.rows, dtype=bool)
        else:
            increments[..., -1] = steps - applied
        if self.relative_to == "known_dynamics":
            increments[..., -1] -= integrals[:, own:]
        background = np.abs(applied[-1]) * (_BACKGROUND_SHARE / seconds[-1])
        return Batch(durations, increments, background, doubtful, moving)


@lru_cache(maxsize=16)
def _slopes(count: int) -> Array:
    """The matrix of central differences, one-sided at the ends."""
    return np.asarray(np.gradient(np.eye(count), axis=0, edge_order=2))
