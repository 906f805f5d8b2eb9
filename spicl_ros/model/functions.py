"""The functions that an expression may call."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy


class Function(NamedTuple):
    """One function in three forms: for SymPy, for a number, and for an array."""

    symbolic: Any
    scalar: Callable[..., float]
    vectorised: Callable[..., Any]
    arguments: int = 1


def _opaque(name: str, derivative: Callable[..., Any]) -> Any:
    """A function that SymPy differentiates but never simplifies, which can take it minutes."""

    def fdiff(self: Any, argindex: int = 1) -> Any:
        return derivative(*self.args) if argindex == 1 else derivative(*reversed(self.args))

    return type(f"_{name}", (sympy.Function,), {"fdiff": fdiff})


def _call(name: str, *arguments: Any) -> Any:
    return FUNCTIONS[name].symbolic(*arguments)


_ZERO = sympy.Integer(0)
_DEFINITIONS: dict[str, tuple[Any, ...]] = {
    "sin": (lambda x: _call("cos", x), math.sin, np.sin),
    "cos": (lambda x: -_call("sin", x), math.cos, np.cos),
    "tan": (lambda x: 1 + _call("tan", x) ** 2, math.tan, np.tan),
    "asin": (lambda x: 1 / _call("sqrt", 1 - x**2), math.asin, np.arcsin),
    "acos": (lambda x: -1 / _call("sqrt", 1 - x**2), math.acos, np.arccos),
    "atan": (lambda x: 1 / (1 + x**2), math.atan, np.arctan),
    "sinh": (lambda x: _call("cosh", x), math.sinh, np.sinh),
    "cosh": (lambda x: _call("sinh", x), math.cosh, np.cosh),
    "tanh": (lambda x: 1 - _call("tanh", x) ** 2, math.tanh, np.tanh),
    "exp": (lambda x: _call("exp", x), math.exp, np.exp),
    "log": (lambda x: 1 / x, math.log, np.log),
    "sqrt": (lambda x: 1 / (2 * _call("sqrt", x)), math.sqrt, np.sqrt),
    "abs": (lambda x: _call("sign", x), math.fabs, np.abs),
    "sign": (lambda x: _ZERO, lambda x: 1.0 if x > 0 else -1.0 if x < 0 else 0.0, np.sign),
    "step": (lambda x: _ZERO, lambda x: float(x >= 0), lambda x: np.heaviside(x, 1.0)),
    "min": (lambda x, other: _call("step", other - x), min, np.minimum, 2),
    "max": (lambda x, other: _call("step", x - other), max, np.maximum, 2),
}

FUNCTIONS = {
    name: Function(_opaque(name, derivative), *forms)
    for name, (derivative, *forms) in _DEFINITIONS.items()
}
