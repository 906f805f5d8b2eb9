"""Parsed expressions turned into fast functions."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy

from spicl_ros.arrays import Array
from spicl_ros.model.expression import Expression
from spicl_ros.model.functions import FUNCTIONS

_SCALAR = {f"_{name}": function.scalar for name, function in FUNCTIONS.items()}
_VECTORISED = {f"_{name}": function.vectorised for name, function in FUNCTIONS.items()}


class Formulas:
    """Several expressions of the same variables. Where one has no real value, all are NaN."""

    def __init__(self, expressions: Sequence[Expression], variables: Sequence[str]) -> None:
        # The generated code holds our names for the variables, never the user's.
        own = {sympy.Symbol(name): sympy.Symbol(f"_{i}") for i, name in enumerate(variables)}
        self._variables = list(own.values())
        self._expressions = [expression.xreplace(own) for expression in expressions]
        self._may_be_complex = any(
            not power.exp.is_Integer for part in expressions for power in part.atoms(sympy.Pow)
        )
        self._scalar = self._generate(_SCALAR, "math")
        # Now and not at first use, which is inside the control loop and takes many periods.
        self._vectorised = self._generate(_VECTORISED, "numpy")

    def __call__(self, *values: float) -> list[float]:
        """The values at one point. Plain floats are several times faster here than NumPy."""
        try:
            results = self._scalar(*values)
            return [float(result) for result in results] if self._may_be_complex else results
        except (ArithmeticError, ValueError, TypeError):
            return [math.nan] * len(self._expressions)

    def each(self, *columns: Sequence[float]) -> list[float]:
        """The first expression at a few points, given one list for each variable."""
        if not self._may_be_complex:
            try:
                return [results[0] for results in map(self._scalar, *columns)]
            except (ArithmeticError, ValueError, TypeError):
                pass
        return [results[0] for results in map(self, *columns)]

    def over(self, *values: Array) -> Array:
        """The values at many points: the variables' shape, plus an axis for the expressions."""
        results = np.empty((len(self._expressions), *values[0].shape))
        with np.errstate(all="ignore"):
            for index, column in enumerate(self._vectorised(*values)):
                results[index] = column
        return results.transpose(*range(1, results.ndim), 0)

    def _generate(self, functions: dict[str, Any], module: str) -> Callable[..., Any]:
        return sympy.lambdify(self._variables, self._expressions, [functions, module])
