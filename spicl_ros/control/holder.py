"""Holding a machine where it is: the watchdog's controller."""

import contextlib
import math
from collections.abc import Mapping

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.laws.systems import make_hold, make_law
from spicl_ros.dynamics.terms import Table
from spicl_ros.errors import ExpressionError
from spicl_ros.safety.limits import Limits
from spicl_ros.safety.states.intake import Intake
from spicl_ros.safety.states.state import Measurement, State
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import CONTROLLER, SHARED, WATCHDOG
from spicl_ros.settings.vehicle import is_vehicle


class Holder:
    """Follows the states and the commands of others, so that it can take over without a jump."""

    def __init__(self, watchdog: Mapping[str, object]) -> None:
        settings = _controller_settings(watchdog)
        self._law = make_law(settings)
        self._law.use(self._law.equations.problem.start)
        self.other_joints = self._law.others.names if self._law.others else ()
        self._limits = Limits(settings, self._law.bounds.effort)
        self._intake, self._hold = Intake(self._law), make_hold(self._law)
        self._measured: Measurement | None = None
        self.last_command: Array | None = None
        self._is_anothers, self._is_vehicle = False, is_vehicle(settings)
        self._driver_adds_gravity: bool | None = None

    @property
    def has_state(self) -> bool:
        return self._measured is not None

    def tune(self, watchdog: Mapping[str, object]) -> None:
        settings = _controller_settings(watchdog)
        limits = Limits(settings, self._law.bounds.effort)
        self._law.tune(settings)
        self._limits = limits

    def use(self, coefficients: Table, actuators: Table | None = None) -> None:
        """Hold with the controller's model, which knows the payload."""
        equations = self._law.equations
        terms, theta = equations.terms, np.zeros(equations.terms.layout.size)
        for equation, row in coefficients.items():
            for term, value in row.items():
                with contextlib.suppress(ExpressionError):
                    theta[terms.place(equation, term)] = value if math.isfinite(value) else 0.0
        self._law.use(equations.problem.possible(equations.with_actuators(theta, actuators or {})))

    def note_gravity(self, driver_adds_it: bool) -> None:
        """Take what the controller has found of the driver, which the settings may contradict."""
        self._driver_adds_gravity = driver_adds_it

    def hear(self, command: Array) -> None:
        """Take another node's command."""
        self.last_command, self._is_anothers = command, True

    def observe(self, t: float, state: State) -> bool:
        """Take a state, if it is usable and new."""
        measured = self._intake.take(t, state)
        if measured is None:
            return False
        self._measured = measured
        if self._intake.take_leap():
            self._hold.begin([])
        return True

    def let_go(self) -> None:
        """The next hold begins where the machine then is."""
        self._hold.begin([])
        self._law.let_go()

    def hold(self) -> Array:
        """A vehicle gets zero: whoever ends its controller expects the thrusters to stop."""
        if self._is_vehicle:
            return self.blind(self._intake.elapsed)
        assert self._measured is not None
        previous, elapsed = self._take_last_command(), self._intake.elapsed
        self.last_command = self._hold.command(
            self._measured, self._limits, previous, elapsed, elapsed
        )
        return self.last_command

    def blind(self, elapsed: float, silence: float = math.inf) -> Array:
        """`elapsed` seconds after the last command, and `silence` after the last state."""
        self.last_command = self._hold.blind(
            silence, self._limits, self._take_last_command(), elapsed
        )
        return self.last_command

    def _take_last_command(self) -> Array | None:
        command, verdict = self.last_command, self._driver_adds_gravity
        if self._is_anothers and command is not None and verdict is not None:
            self._law.note_gravity(verdict, command)
        self._is_anothers = False
        return command


def _controller_settings(watchdog: Mapping[str, object]) -> Settings:
    return Settings(CONTROLLER, {name: watchdog[name] for name in SHARED[WATCHDOG]})
