"""Holding a machine where it is: the watchdog's controller."""

import contextlib
import math
from collections.abc import Mapping

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.arm.law import MechanicalLaw
from spicl_ros.control.command_interface import CommandInterface
from spicl_ros.control.hold import make_hold
from spicl_ros.control.laws.systems import make_law
from spicl_ros.control.retuning import check_changes
from spicl_ros.dynamics.terms import Table
from spicl_ros.errors import ExpressionError
from spicl_ros.estimation.estimator import SparseEstimator
from spicl_ros.safety.states.filter import StateFilter
from spicl_ros.safety.states.state import State
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import CONTROLLER, SHARED, WATCHDOG
from spicl_ros.settings.vehicle import is_vehicle


class Holder:
    """Follows the states and the commands of others, so that it can take over without a jump."""

    def __init__(self, watchdog: Mapping[str, object]) -> None:
        settings = _controller_settings(watchdog)
        self._law = make_law(settings)
        self._settings = settings
        self._estimate = SparseEstimator(self._law.equations.problem, settings).estimate
        self._law.use(self._estimate)
        self.other_joints = self._law.reader.other_joints
        self._states = StateFilter(self._law.reader, settings)
        self._interface = CommandInterface(settings, self._law.bounds.effort)
        self._hold = make_hold(self._law, self._interface)
        self._is_anothers, self._is_vehicle = False, is_vehicle(settings)
        self._driver_adds_gravity: bool | None = None

    @property
    def has_state(self) -> bool:
        return self._states.latest is not None

    @property
    def last_command(self) -> Array | None:
        return self._interface.last

    def tune(self, watchdog: Mapping[str, object]) -> None:
        settings = _controller_settings(watchdog)
        check_changes(self._settings, settings, self._law.equations, None)
        for part in (self._law, self._states, self._interface):
            part.tune(settings)
        self._settings = settings

    def use(self, coefficients: Table, actuators: Table | None = None) -> None:
        """Hold with the controller's model, which knows the payload."""
        equations = self._law.equations
        terms, theta = equations.terms, np.zeros(equations.terms.layout.size)
        for equation, row in coefficients.items():
            for term, value in row.items():
                with contextlib.suppress(ExpressionError):
                    theta[terms.place(equation, term)] = value if math.isfinite(value) else 0.0
        theta = equations.problem.possible(equations.with_actuators(theta, actuators or {}))
        belief = self._estimate.belief and self._estimate.belief._replace(mean=theta)
        self._law.use(self._estimate._replace(theta=theta, belief=belief))

    def note_gravity(self, driver_adds_it: bool) -> None:
        """Take what the controller has found of the driver, which the settings may contradict."""
        self._driver_adds_gravity = driver_adds_it

    def hear(self, command: Array) -> None:
        """Take another node's command."""
        self._interface.last, self._is_anothers = command, True

    def observe(self, t: float, state: State) -> bool:
        """Take a state, if it is usable and new."""
        if (measured := self._states.take(t, state)) is None:
            return False
        self._law.see(measured)
        if self._states.leap:
            self._hold.begin([])
        return True

    def let_go(self) -> None:
        """The next hold begins where the machine then is."""
        self._hold.begin([])
        self._law.let_go()

    def hold(self) -> Array:
        """A vehicle gets zero: whoever ends its controller expects the thrusters to stop."""
        measured, observer = self._states.latest, self._law.observer
        assert measured is not None
        if self._is_vehicle:
            return self.blind(measured.elapsed)
        if observer is not None:
            observer.update(measured, self._interface.last)
        self._settle_gravity()
        return self._hold.command(measured, measured.elapsed)

    def blind(self, elapsed: float, silence: float = math.inf) -> Array:
        """`elapsed` seconds after the last command, and `silence` after the last state."""
        self._settle_gravity()
        return self._hold.blind(silence, elapsed)

    def _settle_gravity(self) -> None:
        """The controller may have been fooled, so its last command must bear its finding out."""
        law, command, found = self._law, self._interface.last, self._driver_adds_gravity
        was_anothers, self._is_anothers, latest = self._is_anothers, False, self._states.latest
        if not (was_anothers and isinstance(law, MechanicalLaw)):
            return
        if command is not None and found is not None and latest is not None:
            q, still = np.array(latest.position), np.zeros(len(command))
            gravity = law.model.gravity(q)
            beyond_load = command - law.model.learned(q, still, still)
            lacks_gravity = bool(gravity @ beyond_load < 0.5 * gravity @ gravity)
            stated = law.equations.leaves_out_gravity
            law.model.leaves_out_gravity = found if lacks_gravity == found else stated


def _controller_settings(watchdog: Mapping[str, object]) -> Settings:
    return Settings(CONTROLLER, {name: watchdog[name] for name in SHARED[WATCHDOG]})
