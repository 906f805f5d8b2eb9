"""A plant given by its equations."""

import math

import numpy as np
import sympy

from spicl_ros.arrays import Array
from spicl_ros.dynamics.input_matrix import parse_input_matrix
from spicl_ros.errors import ConfigError, SimulationError
from spicl_ros.model.expression import Expression, check_variable_names, parse_parameter
from spicl_ros.model.formulas import Formulas
from spicl_ros.safety.states.state import State
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.vehicle import sends_twists
from spicl_ros.sim.first_order.transit import Transit

_LONGEST_SUBSTEP = 0.0025


class ExpressionPlant:
    """ẋ = dynamics(x, t) + g(x)u, integrated by Runge–Kutta with u held, delayed and lagged."""

    def __init__(self, settings: Settings) -> None:
        self.joints = settings.joints()
        self.inputs = settings.inputs()
        self.period: float = 1.0 / settings["rate"]
        self._commands = [f"u{number}" for number in range(1, len(self.inputs) + 1)]
        self._right_side = _right_side(settings, self._commands)
        self._rates = Formulas(self._right_side, ["t", *self.joints, *self._commands])
        self._state: list[float] = settings.vector("initial_state", len(self.joints)).tolist()
        self._noise = settings.vector("noise", len(self.joints))
        self._random = np.random.default_rng(settings["seed"])
        self._transit = Transit(len(self.inputs), self.period, settings["delay"], settings["lag"])
        self.lateness: float = settings["delay"] + settings["lag"]
        """The mean time until a command acts, for scores."""
        seconds = settings["noise_filter"]
        self._noise_kept = math.exp(-self.period / seconds) if seconds else 0.0
        self._last_noise: Array | None = None
        self._steps, self._takes_twists = 0, sends_twists(settings)

    @property
    def time(self) -> float:
        return self._steps * self.period

    @property
    def position(self) -> Array:
        return np.array(self._state)

    def measure(self) -> State:
        noise, kept = self._random.standard_normal(len(self._state)), self._noise_kept
        if kept and self._last_noise is not None:
            noise = kept * self._last_noise + math.sqrt(1.0 - kept * kept) * noise
        self._last_noise = noise
        return State(self._state + self._noise * noise)

    def advance(self, command: Array | None) -> None:
        if command is not None:
            self._integrate(command)
        self._steps += 1

    def _integrate(self, command: Array) -> None:
        t, state = self.time, self._state
        for seconds, arrived in self._transit.send(command):
            substeps = math.ceil(seconds / _LONGEST_SUBSTEP - 1e-9)
            length = seconds / substeps
            for substep in range(substeps):
                efforts = self._transit.follow(arrived, length)
                state = self._runge_kutta(t + substep * length, state, efforts, length)
            t += seconds
        if not math.isfinite(sum(state)):
            raise SimulationError(
                f"the plant's state is not finite after {self.time:.3f} s: its dynamics are "
                "undefined there, or the loop is unstable (K must stay below 2 × rate)"
            )
        self._state = state

    def drift(self, t: float) -> list[Expression]:
        """The true equations at time `t` with no input, for scores. A base's input is u − v."""
        idle = sympy.symbols(self.joints) if self._takes_twists else [0] * len(self.inputs)
        values = dict(zip(sympy.symbols(self._commands), map(sympy.S, idle), strict=True))
        return [_at_time(rate.xreplace(values), t) for rate in self._right_side]

    def input_matrix(self, t: float, state: Array) -> Array:
        """What a unit of each input adds to each rate, for scores. Shape (n, inputs)."""
        units = np.eye(len(self.inputs) + 1)[:, 1:].tolist()
        rates = np.array([self._rates(t, *state.tolist(), *command) for command in units])
        return (rates[1:] - rates[0]).T

    def _runge_kutta(self, t: float, x: list[float], u: list[list[float]], h: float) -> list[float]:
        """`u` has the inputs at the step's start, middle and end."""

        def slope(after: float, along: list[float], inputs: list[float]) -> list[float]:
            return self._rates(
                t + after, *[a + after * b for a, b in zip(x, along, strict=True)], *inputs
            )

        k1 = self._rates(t, *x, *u[0])
        k2 = slope(h / 2, k1, u[1])
        k3 = slope(h / 2, k2, u[1])
        k4 = slope(h, k3, u[2])
        slopes = zip(x, k1, k2, k3, k4, strict=True)
        return [start + h / 6 * (a + 2 * (b + c) + d) for start, a, b, c, d in slopes]


def _right_side(settings: Settings, commands: list[str]) -> list[Expression]:
    joints, texts = settings.joints(), settings["dynamics"]
    check_variable_names("joints", joints)
    if len(texts) != len(joints):
        raise ConfigError(
            f"dynamics: needs {len(joints)} expressions, one per joint; got {len(texts)}"
        )
    if clashes := set(joints) & set(commands):
        raise ConfigError(f"joints: '{min(clashes)}' is the name of an input in dynamics")
    rates = parse_parameter("dynamics", texts, [*joints, "t", *commands])
    inputs = [sympy.Symbol(name) for name in commands]
    if any(rate.has(*inputs) for rate in rates):
        return rates
    entries = parse_input_matrix(settings["g"], joints, len(inputs))
    applied = sympy.Matrix(len(joints), len(inputs), entries) * sympy.Matrix(inputs)
    return [rate + effect for rate, effect in zip(rates, applied, strict=True)]


def _at_time(expression: Expression, t: float) -> Expression:
    """Replace each part that depends on time alone by its value."""
    if expression.free_symbols == {sympy.Symbol("t")}:
        return sympy.Float(Formulas([expression], ["t"])(t)[0])
    if not expression.args:
        return expression
    return expression.func(*(_at_time(part, t) for part in expression.args))
