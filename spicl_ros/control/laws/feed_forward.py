"""The effort that a mechanical model asks for: the URDF's, and the learned terms'."""

import numpy as np
import sympy

from spicl_ros.arrays import Array
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.model.expression import parse
from spicl_ros.model.formulas import Formulas


class FeedForward:
    """Here sign(v) is a ramp across the stiction speed: friction builds up as a joint sets off."""

    def __init__(self, equations: Mechanical) -> None:
        self._body, self._layout = equations.body, equations.terms.layout
        self._leaves_out_gravity = equations.leaves_out_gravity
        self.driver_adds_gravity: bool | None = None
        self._widths = (equations.stiction_speed / 2 + 1e-12).tolist()
        library = equations.terms.library
        variables = [*library.variables, "w"]
        ramp = {parse("sign(v)", variables): parse("v/max(abs(v), w)", variables)}
        terms = [term.xreplace(ramp) for term in library.expressions]
        self._coulomb = library.index("sign(v)")
        self._terms = Formulas(terms, variables)
        names = [f"c{place}" for place in range(len(terms))]
        total = sum(sympy.Symbol(name) * term for name, term in zip(names, terms, strict=True))
        self._sum = Formulas([total], [*variables, *names])

    def use(self, theta: Array) -> None:
        own = self._layout.size - self._layout.shared
        self._coefficients = theta[:own].reshape(self._layout.rows, -1).T.tolist()
        if self._body is not None:
            self._body.correct(theta[own:])

    @property
    def has_friction(self) -> list[bool]:
        """Whether each joint's model has Coulomb friction."""
        if self._coulomb is None:
            return [False] * self._layout.rows
        return [value > 0.0 for value in self._coefficients[self._coulomb]]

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
        sums = self._sum.each(q.tolist(), v.tolist(), a.tolist(), self._widths, *self._coefficients)
        if self._body is None or not self._body.is_corrected:
            return np.array(sums)
        return self._body.correction(q, v, a) + sums

    def regressor(self, q: Array, v: Array, a: Array) -> Array:
        """The compact Y, shape (n, own + shared)."""
        own = np.array(list(map(self._terms, q.tolist(), v.tolist(), a.tolist(), self._widths)))
        if self._body is None:
            return own
        return np.concatenate([own, self._body.regressor(q, v, a)[:, self._body.columns]], axis=1)
