"""The effort that a mechanical model asks for."""

import math

import numpy as np
import sympy

from spicl_ros.arrays import Array
from spicl_ros.control.law import Floats
from spicl_ros.control.mechanical import Mechanical
from spicl_ros.model.expression import parse
from spicl_ros.model.formulas import Formulas

Motion = tuple[Array, Array, Array, Floats]
"""q, the velocity for the rigid body, the acceleration, and the velocity for the joints' terms."""


class FeedForward:
    """Here sign(v) is a ramp across the stiction speed: friction builds up as a joint sets off."""

    def __init__(self, equations: Mechanical) -> None:
        self._body, self._layout = equations.body, equations.terms.layout
        self._leaves_out_gravity = equations.leaves_out_gravity
        self.has_value = True
        """Whether every term had one, at the latest `effort`."""
        self._widths = (equations.stiction_speed / 2 + 1e-12).tolist()
        library = equations.terms.library
        variables = [*library.variables, "w"]
        ramp = {parse("sign(v)", variables): parse("v/max(abs(v), w)", variables)}
        terms = [term.xreplace(ramp) for term in library.expressions]
        self._terms = Formulas(terms, variables)
        names = [f"c{place}" for place in range(len(terms))]
        total = sum(sympy.Symbol(name) * term for name, term in zip(names, terms, strict=True))
        self._sum = Formulas([total], [*variables, *names])

    def use(self, theta: Array) -> None:
        own = self._layout.size - self._layout.shared
        self._coefficients = theta[:own].reshape(self._layout.rows, -1).T.tolist()
        if self._body is not None:
            self._body.correct(theta[own:])

    def effort(self, q: Array, v: Array, a: Array, v_joint: Floats) -> Array:
        """A joint whose terms have no value here gets the rigid body's effort alone."""
        sums = self._sum.each(q.tolist(), v_joint, a.tolist(), self._widths, *self._coefficients)
        self.has_value = math.isfinite(sum(sums))
        own = np.array(sums) if self.has_value else np.nan_to_num(sums, True, 0.0, 0.0, 0.0)
        if self._body is not None:
            own += self._body.effort(q, v, a)
            if self._leaves_out_gravity:
                own -= self._body.gravity(q)
        return own

    def regressor(self, q: Array, v: Array, a: Array, v_joint: Floats) -> Array:
        """The compact Y, shape (n, own + shared)."""
        own = np.array(list(map(self._terms, q.tolist(), v_joint, a.tolist(), self._widths)))
        if self._body is None:
            return own
        return np.concatenate([own, self._body.regressor(q, v, a)[:, self._body.columns]], axis=1)
