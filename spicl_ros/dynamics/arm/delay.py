"""How late a mechanical system's commands act, as one more column of its regression."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.actuators.columns import Actuators
from spicl_ros.dynamics.arm.strides import Strider, Strides
from spicl_ros.dynamics.delay_line import DelayLine
from spicl_ros.dynamics.terms import Table
from spicl_ros.estimation.layout import Layout
from spicl_ros.estimation.problem import Problem
from spicl_ros.settings.settings import Settings

LONGEST_DELAY = 0.05
"""Seconds. No arm's feedback is of use beyond it."""

_USUAL_DELAY = 0.01
"""Seconds: the deviation of its prior."""

_PRICE = 1.0
"""That of the cheapest term: a free delay would stand in for friction that the model lacks."""


class Delay:
    """With the commands shifted by d̂, ∫u(t − d̂) dt + d̂·ΔE = ∫(nominal + Yθ) dt + d·ΔE.

    ΔE stands for the change of the acting effort, and where d̂ = d, it need not be exact. So it is
    the model's along the plan: the command's own would hold the noise and the pushes that are also
    in a window's error. Joints that share any term share d, since few could show it alone.
    """

    def __init__(self, settings: Settings, terms: Layout) -> None:
        self._names, self._count = settings.inputs(), terms.size
        self._layout = replace(terms, shared=terms.shared + 1, last=1)
        self._places = self._layout.columns[:, -1].copy()

    @staticmethod
    def is_learned(settings: Settings) -> bool:
        """A measured effort is never late."""
        return Actuators.are_learned(settings) and settings["learn_from"] == "command"

    def of(self, theta: Array) -> Array:
        """Each joint's, in seconds. A log's fit is not kept within what is possible."""
        return np.minimum(np.maximum(theta[self._places], 0.0), LONGEST_DELAY)

    def table(self, theta: Array) -> Table:
        """A wrong torque constant is the term `load`, so the gain is 1."""
        delays = zip(self._names, self.of(theta).tolist(), strict=True)
        return {name: {"gain": 1.0, "delay": delay} for name, delay in delays}

    def placed(self, theta: Array, actuators: Table) -> Array:
        """From the terms' coefficients to all of θ. An input that is not named has no delay."""
        delays = np.array([actuators.get(name, {}).get("delay", 0.0) for name in self._names])
        delays = delays if self._layout.size > self._count + 1 else np.median(delays)
        return np.append(theta, np.minimum(delays, LONGEST_DELAY))

    def extend(self, problem: Problem, saved: Table) -> Problem:
        """The problem of the terms, with the delays at the end of θ."""
        count, added, prior = self._count, self._layout.size - self._count, problem.prior

        def longer(values: Array, value: float) -> Array:
            return np.append(values, np.full(added, value, values.dtype))

        def nearest_possible(theta: Array) -> Array:
            return np.concatenate([problem.possible(theta[:count]), self.of(theta)[:added]])

        return replace(
            problem,
            layout=self._layout,
            start=self.placed(problem.start, saved),
            start_errors=self.placed(problem.start_errors, saved),
            prices=longer(problem.prices, _PRICE),
            named=longer(problem.named, False),
            core=longer(problem.core, False),
            nearest_possible=nearest_possible,
            prior=prior
            and replace(
                prior,
                deviations=longer(prior.deviations, _USUAL_DELAY),
                kinds=longer(prior.kinds, prior.kinds.max() + 1),
                correlations=longer(prior.correlations, 0.0),
                drift=longer(prior.drift, 0.0),
                calibration=longer(prior.calibration, False),
            ),
        )


class Timing(NamedTuple):
    """Of a period: each joint's `delays` d̂, and ΔE, the effort's `change`."""

    delays: Array
    change: Array


class LateStrider:
    """Strides of efforts that act late. With no `timing`, they act at once."""

    def __init__(self) -> None:
        self._strider, self._line = Strider(), DelayLine(LONGEST_DELAY)

    def restart(self) -> None:
        self._strider.restart()
        self._line.restart()

    def add(
        self,
        durations: Array,
        positions: Array,
        velocities: Array | None,
        commands: Array,
        timing: Timing | None,
    ) -> Strides | None:
        """As `Strider.add`. None also while the commands that act now are not known."""
        if timing is None:
            return self._strider.add(durations, positions, velocities, commands)
        delays, change = timing
        self._line.add(durations, commands)
        if longest := max(delays.tolist()):
            if longest > self._line.reach:
                self._strider.restart()
                return None
            commands = self._line.impulses(delays[:, None])[:, :, 0] / durations[:, None]
        strides = self._strider.add(durations, positions, velocities, commands)
        if strides is None:
            return None
        rate = change / sum(durations.tolist())
        return Strides(*strides[:4], strides.impulse + strides.durations * (delays * rate), rate)
