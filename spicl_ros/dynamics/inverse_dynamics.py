"""The effort that a mechanical model asks for: the URDF's, and the learned terms'."""

import math

import numpy as np
import sympy

from spicl_ros.arrays import Array, Floats, Mask
from spicl_ros.dynamics.arm.gears import GAIN, GEAR_FRICTION
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.estimation.kalman.gaussian import Gaussian
from spicl_ros.model.expression import parse
from spicl_ros.model.formulas import Formulas

Motion = tuple[Array, Array, Array]
"""q, v and a."""

_USUAL = ("a", "v", "sign(v)", "sign(v)*exp(-10*abs(v))", GAIN, GEAR_FRICTION)


def _usual_terms(v: float, a: float, load: float, width: float, coefficients: Floats) -> float:
    """Written out, since this is five times quicker than generated code, and runs at each step."""
    rotor, viscous, coulomb, slow, gain, loaded = coefficients
    sign = 1.0 if v > width else -1.0 if v < -width else v / width
    friction = coulomb + slow * math.exp(-10.0 * abs(v)) + loaded * abs(load)
    return rotor * a + viscous * v + gain * load + sign * friction


class InverseDynamics:
    """Here sign(v) is a ramp across the stiction speed: friction builds up as a joint sets off."""

    def __init__(self, equations: Mechanical) -> None:
        self._body, self._layout = equations.body, equations.terms.layout
        self._motors, self._slowest = equations.motors, equations.stiction_speed + 1e-9
        self.leaves_out_gravity = equations.leaves_out_gravity
        """As the settings say, unless the arm has shown otherwise."""
        prior, self.dense = equations.problem.prior, equations.problem.layout.dense
        self.mass_place = int(prior.load[0]) if prior and prior.has_mass else None
        self._later = equations.problem.layout.last
        self._widths = (equations.stiction_speed / 2 + 1e-12).tolist()
        library = equations.terms.library
        variables = [*library.variables, "w"]
        ramp = {parse("sign(v)", variables): parse("v/max(abs(v), w)", variables)}
        terms = [term.xreplace(ramp) for term in library.expressions]
        self._loaded = library.using("load")
        self._terms = Formulas(terms, variables)
        places = [library.index(term) for term in _USUAL]
        # A row of zeros stands last, for a usual term that the library lacks.
        self._usual_places = [-1 if place is None else place for place in places]
        self._other_places = [place for place in range(len(terms)) if place not in places]
        others = {f"c{place}": terms[place] for place in self._other_places}
        total = sympy.Add(*(sympy.Symbol(name) * term for name, term in others.items()))
        self._others = Formulas([total], [*variables, *others])
        self._zeros = [0.0] * self._layout.rows
        self._no_effort = np.zeros(self._layout.rows)
        self._rigid = len(self._body.labels) if self._body else 0
        self._delay, self.delays = equations.delay, np.zeros(self._layout.rows)
        """How late each joint's command acts."""
        self.is_late = False

    def use(self, theta: Array) -> None:
        own, shared = theta[self._layout.own_places].T, theta[self._layout.shared_places]
        rows = [*own.tolist(), self._zeros]
        self._usual = [rows[place] for place in self._usual_places]
        self._usual_by_joint = list(map(list, zip(*self._usual, strict=True)))
        others = [rows[place] for place in self._other_places]
        self._of_others = others if any(map(any, others)) else []
        self._needs_load = any(any(rows[place]) for place in self._loaded)
        self._shared, self._of_motors = shared[: self._rigid], shared[self._rigid :]
        if self._body is not None:
            self._body.correct(self._shared)
        if self._delay is not None:
            self.delays = self._delay.of(theta)
            self.is_late = any(self.delays.tolist())

    def coefficients(self, term: str) -> Floats:
        """Each joint's, of a term in `_USUAL`."""
        return self._usual[_USUAL.index(term)]

    def known(self, q: Array, v: Array, a: Array) -> Array:
        """The URDF's effort, in which θ̂ has no part."""
        if self._body is None:
            return np.zeros(len(q))
        effort = self._body.effort(q, v, a)
        return effort - self._body.gravity(q) if self.leaves_out_gravity else effort

    def gravity(self, q: Array) -> Array:
        """The URDF's."""
        return self._no_effort if self._body is None else self._body.gravity(q)

    def rotors(self, belief: Gaussian | None) -> tuple[Array, Array]:
        """Each joint's `a`, and its deviation. Only as much as the windows bear out, since the
        tracking error moves θ̂ too."""
        rotors, place = np.array(self.coefficients("a")), self._usual_places[0]
        if belief is None or place < 0:
            return rotors, self._no_effort
        places = self._layout.own_places[:, place]
        variances = belief.covariance[places, places]
        return np.minimum(rotors, belief.mean[places]), np.sqrt(np.abs(variances))

    def learned(self, q: Array, v: Array, a: Array) -> Array:
        """Y(q, v, a)·θ̂, which is not finite where a term has no value."""
        body, load, shared = self._body, self._zeros, self._no_effort
        if body is not None:
            shared = body.correction(q, v, a) if body.is_corrected else shared
            if self._needs_load:
                load = (body.effort(q, v, a) + shared).tolist()
        if self._motors.labels:
            shared = shared + self._motors.regressor(v, a, self._widths[0]) @ self._of_motors
        variables = v.tolist(), a.tolist(), load, self._widths
        if self._of_others:
            shared = shared + self._others.each(q.tolist(), *variables, *self._of_others)
        return shared + list(map(_usual_terms, *variables, self._usual_by_joint))

    def ahead(self, plan: Motion) -> Motion:
        """With the velocity as it is when the command acts, since friction turns round at once.

        The rest of the effort changes slowly, and the offset carries what that is late by.
        """
        if not self.is_late:
            return plan
        q, v, a = plan
        return q, v + self.delays * a, a

    def change(self, before: Motion, after: Motion) -> Array:
        """Of the whole effort. 0 where friction turns round, which is never just as planned."""
        first, last = (self.known(*motion) + self.learned(*motion) for motion in (before, after))
        return (last - first) * self.slides(before, after)

    def slides(self, before: Motion, after: Motion) -> Mask:
        """The joints that move the same way at both moments."""
        return np.minimum(np.sign(after[1]) * before[1], np.abs(after[1])) >= self._widths

    def load(self, q: Array, v: Array, a: Array) -> Array:
        """The rigid body's effort with its payload, if any term depends on that, or else 0."""
        if self._body is None or not self._needs_load:
            return self._no_effort
        return self._body.effort(q, v, a) + self._body.correction(q, v, a)

    def through_gears(self, missing: Array, q: Array, v: Array, a: Array) -> Array:
        """The outside effort that spares the motors the `missing` one.

        It is a load too: it meets the torque constant, and adds friction.
        """
        load, gain = self.load(q, v, a), 1.0 + np.array(self.coefficients(GAIN))
        friction = np.sign(v) * self.coefficients(GEAR_FRICTION)
        passed = gain * load + friction * np.abs(load) - missing
        return load - passed / np.maximum(gain + friction * np.sign(passed), 0.1)

    def stiction(self, q: Array) -> Array:
        """The friction of joints that only just move."""
        speed, rest = self._slowest, self._no_effort
        return 0.5 * np.abs(self.learned(q, speed, rest) - self.learned(q, -speed, rest))

    def stiction_regressor(self, q: Array, load: Array) -> Array:
        """Shape (n, p): how that friction depends on each joint's own terms, under this load."""
        positions, loads, own = q.tolist(), load.tolist(), self._layout.own
        compact = np.zeros((len(q), own + self._layout.shared + self._later))
        for sign in (0.5, -0.5):
            speeds = (2.0 * sign * self._slowest).tolist()
            terms = map(self._terms, positions, speeds, self._zeros, loads, self._widths)
            compact[:, :own] += sign * np.array(list(terms))
        return self.dense(np.nan_to_num(compact))

    def regressor(self, q: Array, v: Array, a: Array) -> Array:
        """The compact Y, shape (n, own + shared). A delay has a column of zeros."""
        body, load, shared = self._body, self._zeros, []
        if body is not None:
            full = body.regressor(q, v, a)
            shared.append(full @ body.basis)
            load = (full @ body.nominal + shared[0] @ self._shared).tolist()
        if self._motors.labels:
            shared.append(self._motors.regressor(v, a, self._widths[0]))
        own = list(map(self._terms, q.tolist(), v.tolist(), a.tolist(), load, self._widths))
        return np.concatenate([own, *shared, np.zeros((len(q), self._later))], axis=1)
