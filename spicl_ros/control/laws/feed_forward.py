"""The effort that a mechanical model asks for: the URDF's, and the learned terms'."""

import numpy as np
import sympy

from spicl_ros.arrays import Array, Floats
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.model.expression import parse
from spicl_ros.model.formulas import Formulas

_NAMED = ("a", "sign(v)", "load", "abs(load)*sign(v)")


class FeedForward:
    """Here sign(v) is a ramp across the stiction speed: friction builds up as a joint sets off."""

    def __init__(self, equations: Mechanical) -> None:
        self._body, self._layout = equations.body, equations.terms.layout
        self._motors, self._leaves_out_gravity = equations.motors, equations.leaves_out_gravity
        self.driver_adds_gravity: bool | None = None
        self._widths = (equations.stiction_speed / 2 + 1e-12).tolist()
        library = equations.terms.library
        variables = [*library.variables, "w"]
        ramp = {parse("sign(v)", variables): parse("v/max(abs(v), w)", variables)}
        terms = [term.xreplace(ramp) for term in library.expressions]
        self._loaded = library.using("load")
        self._terms = Formulas(terms, variables)
        names = [f"c{place}" for place in range(len(terms))]
        total = sum(sympy.Symbol(name) * term for name, term in zip(names, terms, strict=True))
        self._sum = Formulas([total], [*variables, *names])
        self._zeros = [0.0] * self._layout.rows
        self._no_effort = np.zeros(self._layout.rows)
        self._rigid = len(self._body.labels) if self._body else 0
        self._places = {term: library.index(term) for term in _NAMED}

    def use(self, theta: Array) -> None:
        own, shared = theta[self._layout.own_places].T, theta[self._layout.shared_places]
        self._coefficients = own.tolist()
        self._needs_load = any(any(self._coefficients[index]) for index in self._loaded)
        self._shared, self._of_motors = shared[: self._rigid], shared[self._rigid :]
        if self._body is not None:
            self._body.correct(self._shared)

    def coefficients(self, term: str) -> Floats:
        """Each joint's, of a term in `_NAMED`."""
        index = self._places[term]
        return self._zeros if index is None else self._coefficients[index]

    def known(self, q: Array, v: Array, a: Array) -> Array:
        """The URDF's effort, in which θ̂ has no part."""
        if self._body is None:
            return np.zeros(len(q))
        effort = self._body.effort(q, v, a)
        return effort - self._body.gravity(q) if self._leaves_out_gravity else effort

    def lacking_gravity(self, q: Array) -> Array:
        """What `known` lacks, if the driver has turned out not to be as the settings say."""
        if self._body is None or self.driver_adds_gravity is None:
            return np.zeros(len(q))
        return (self._leaves_out_gravity - self.driver_adds_gravity) * self._body.gravity(q)

    def weight(self, q: Array) -> Array:
        """The effort that holds one kilogram of payload. With no URDF, none is known."""
        return np.zeros(len(q)) if self._body is None else self._body.weight(q)

    def learned(self, q: Array, v: Array, a: Array) -> Array:
        """Y(q, v, a)·θ̂, which is not finite where a term has no value."""
        body, load, shared = self._body, self._zeros, self._no_effort
        if body is not None:
            shared = body.correction(q, v, a) if body.is_corrected else shared
            if self._needs_load:
                load = (body.effort(q, v, a) + shared).tolist()
        if self._motors.labels:
            shared = shared + self._motors.regressor(v, a, self._widths[0]) @ self._of_motors
        motion = q.tolist(), v.tolist(), a.tolist()
        return np.add(self._sum.each(*motion, load, self._widths, *self._coefficients), shared)

    def load(self, q: Array, v: Array, a: Array) -> Array:
        """The rigid body's effort with its payload, if any term depends on that, or else 0."""
        if self._body is None or not self._needs_load:
            return np.zeros(len(q))
        return self._body.effort(q, v, a) + self._body.correction(q, v, a)

    def stiction(self, q: Array, slowest: Array) -> Array:
        """The friction of joints that only just move."""
        speed, rest = slowest + 1e-9, np.zeros(len(q))
        return 0.5 * np.abs(self.learned(q, speed, rest) - self.learned(q, -speed, rest))

    def regressor(self, q: Array, v: Array, a: Array) -> Array:
        """The compact Y, shape (n, own + shared)."""
        body, load, shared = self._body, self._zeros, []
        if body is not None:
            full = body.regressor(q, v, a)
            shared.append(full @ body.basis)
            load = (full @ body.nominal + shared[0] @ self._shared).tolist()
        if self._motors.labels:
            shared.append(self._motors.regressor(v, a, self._widths[0]))
        own = list(map(self._terms, q.tolist(), v.tolist(), a.tolist(), load, self._widths))
        return np.concatenate([own, *shared], axis=1)
