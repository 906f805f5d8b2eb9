"""A first-order plant's actuators, as further columns of its regression."""

from dataclasses import replace

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.dynamics.actuators.delayed_commands import DelayedCommands
from spicl_ros.dynamics.terms import Table
from spicl_ros.errors import ModelFileError, quote
from spicl_ros.estimation.actuators.actuation import LEAST_GAIN, MOST_GAIN, Actuation
from spicl_ros.estimation.layout import Layout
from spicl_ros.estimation.problem import Problem
from spicl_ros.settings.settings import Settings

_PRICE = 0.9
"""Of a term's. A gain or a delay that explains as much as a term does is the likelier."""

_SPACING, _LONGEST_DELAY = 0.4, 4.0
"""Times memory.period: between the three delays at which commands are integrated, and the most."""


class Actuators:
    """`enters` (n, inputs) is where g is not zero.

    Where each input drives one equation of its own, the equations stay apart. Otherwise they
    share the actuators' coefficients, and are fitted together.
    """

    def __init__(self, settings: Settings, terms: Layout, enters: Mask) -> None:
        self._settings, self._names = settings, settings.inputs()
        rows, inputs = enters.shape
        self._own_inputs = None
        if (enters.sum(axis=0) == 1).all() and (enters.sum(axis=1) == 1).all():
            self._own_inputs = enters.argmax(axis=1)
            self.layout = Layout(rows, terms.own + 3, late=3)
            places = self.layout.own_places[enters.argmax(axis=0), -3:]
        else:
            self.layout = Layout(rows, terms.own, shared=3 * inputs)
            places = self.layout.shared_places.reshape(inputs, 3)
        self.actuation = Actuation(places, _LONGEST_DELAY * settings["memory.period"])
        self.shares = enters / np.maximum(enters.sum(axis=1, keepdims=True), 1)
        """From the inputs' delays to the equations'."""

    @staticmethod
    def are_learned(settings: Settings) -> bool:
        """Only by the default law."""
        law = (settings[name] for name in ("memory.kind", "update.step", "sparsity.weights"))
        return settings["learn_actuators"] and tuple(law) == ("average", "implicit", "adaptive")

    def extend(self, problem: Problem, saved: Table) -> Problem:
        """The actuators' coefficients come after the terms'."""

        def longer(values: Array, value: float) -> Array:
            return np.append(values, np.full(self.actuation.places.size, value, values.dtype))

        self._check(saved)
        return replace(
            problem,
            layout=self.layout,
            start=self.placed(longer(problem.start, 0.0), saved),
            start_errors=longer(problem.start_errors, 0.0),
            prices=longer(problem.prices, _PRICE),
            named=longer(problem.named, False),
            core=longer(problem.core, False),
            actuation=self.actuation,
        )

    def placed(self, theta: Array, actuators: Table) -> Array:
        """θ with these actuators, and its own where none is given."""
        rows = [actuators.get(name, own) for name, own in self.table(theta).items()]
        gains, delays = (np.array([row[key] for row in rows]) for key in ("gain", "delay"))
        return self.actuation.having(theta, gains, delays)

    def table(self, theta: Array) -> Table:
        gains, delays = self.actuation.gains(theta).tolist(), self.actuation.delays(theta).tolist()
        rows = zip(self._names, gains, delays, strict=True)
        return {name: {"gain": gain, "delay": delay} for name, gain, delay in rows}

    def spread(self, columns: Array, g: Array) -> Array:
        """From each input's columns to each equation's, given g (n, inputs) or one per interval."""
        if self._own_inputs is None:
            return (g[..., None] * columns[:, None]).reshape(len(columns), self.layout.rows, -1)
        return g.sum(axis=-1)[..., None] * columns[:, self._own_inputs]

    def delayed_commands(self) -> DelayedCommands:
        return DelayedCommands(self.actuation, _SPACING * self._settings["memory.period"])

    def _check(self, saved: Table) -> None:
        for name, actuator in saved.items():
            place = f"{self._settings['model_file']}: actuators: {quote(name)}"
            if name not in self._names:
                raise ModelFileError(f"{place} is not among the inputs {list(self._names)}")
            longest = self.actuation.longest
            if not LEAST_GAIN <= actuator["gain"] <= MOST_GAIN or actuator["delay"] > longest:
                raise ModelFileError(
                    f"{place} needs a gain from {LEAST_GAIN:g} to {MOST_GAIN:g}, "
                    f"and a delay of at most {longest:g} s"
                )
