"""Holding a machine where it is: the watchdog's controller."""

import contextlib
import math
from collections.abc import Mapping

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.clock import Clock, Tick
from spicl_ros.control.law import Floats, Measurement
from spicl_ros.control.limits import Limits
from spicl_ros.control.signals import State
from spicl_ros.control.systems import make_law
from spicl_ros.control.terms import Table
from spicl_ros.errors import ExpressionError
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import CONTROLLER, SHARED, WATCHDOG


class Holder:
    """Follows the states and the commands of others, so that it can take over without a jump."""

    def __init__(self, watchdog: Mapping[str, object]) -> None:
        settings = _controller_settings(watchdog)
        self._law = make_law(settings)
        self._law.use(self._law.equations.problem.start)
        self._limits = Limits(settings, self._law.bounds.effort)
        self._clock = Clock()
        self._measured: Measurement | None = None
        self._position: Floats | None = None
        self.last_command: Array | None = None

    @property
    def has_state(self) -> bool:
        return self._measured is not None

    def tune(self, watchdog: Mapping[str, object]) -> None:
        settings = _controller_settings(watchdog)
        limits = Limits(settings, self._law.bounds.effort)
        self._law.tune(settings)
        self._limits = limits

    def use(self, coefficients: Table) -> None:
        """Hold with the controller's model, which knows the payload."""
        terms, theta = self._law.equations.terms, np.zeros_like(self._law.equations.problem.start)
        for equation, row in coefficients.items():
            for term, value in row.items():
                with contextlib.suppress(ExpressionError):
                    theta[terms.place(equation, term)] = value if math.isfinite(value) else 0.0
        self._law.use(self._law.equations.problem.possible(theta))

    def observe(self, t: float, state: State) -> bool:
        """Take a state, if it is usable and new."""
        measured = self._law.read(state)
        if measured is None or (tick := self._clock.advance(t)) is Tick.OLD:
            return False
        elapsed = self._clock.elapsed if tick is Tick.NEXT else None
        self._measured = self._law.complete(measured, elapsed)
        return True

    def let_go(self) -> None:
        """The next hold begins where the machine then is."""
        self._position = None
        self._law.let_go()

    def hold(self) -> Array:
        assert self._measured is not None
        self._position = self._position or self._measured.position
        return self._limited(self._law.hold(self._measured, self._position), self._clock.period)

    def blind(self, elapsed: float) -> Array:
        """The gravity torque alone, `elapsed` seconds after the last command."""
        assert self._measured is not None
        self._position = None
        return self._limited(self._law.blind(self._measured.position), elapsed)

    def _limited(self, command: Array, elapsed: float) -> Array:
        finite = np.nan_to_num(command, nan=0.0, posinf=0.0, neginf=0.0)
        self.last_command = self._limits.apply(finite, self.last_command, elapsed)
        return self.last_command


def _controller_settings(watchdog: Mapping[str, object]) -> Settings:
    return Settings(CONTROLLER, {name: watchdog[name] for name in SHARED[WATCHDOG]})
