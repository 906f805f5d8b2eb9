"""The candidate terms from which equations are built."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np
import sympy

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError, quote
from spicl_ros.model.expression import Expression, parse, parse_parameter
from spicl_ros.model.formulas import Formulas

MOST_TERMS = 300
MOST_COEFFICIENTS = 2000
_MOST_EXPANDED_PRODUCTS = 2000


class Library:
    """Named terms of some variables. Each name is an expression that reads back as its term."""

    def __init__(self, variables: Sequence[str], terms: Sequence[str]) -> None:
        """A term that repeats an earlier one, however it is spelt, is left out."""
        self.variables = tuple(variables)
        named: dict[Expression, str] = {}
        for text, term in zip(
            terms, parse_parameter("library.terms", terms, variables), strict=True
        ):
            if term == 0:
                raise ConfigError(f"library.terms: {quote(text)} is zero")
            named.setdefault(term, "".join(text.replace("**", "^").split()))
        self.expressions = tuple(named)
        self.names = tuple(named.values())
        self.evaluate = Formulas(self.expressions, variables)

    def __len__(self) -> int:
        return len(self.names)

    def index(self, text: str) -> int | None:
        """Where a term stands, however it is spelt."""
        term = parse(text, self.variables)
        return self.expressions.index(term) if term in self.expressions else None

    def using(self, variable: str) -> list[int]:
        """Where the terms stand that depend on a variable."""
        symbol = sympy.Symbol(variable)
        return [i for i, term in enumerate(self.expressions) if symbol in term.free_symbols]

    def decompose(self, expression: Expression) -> tuple[Array, Expression]:
        """Coefficients of the terms in an expression, and the rest, which the library lacks."""
        places = {}
        for index, term in enumerate(self.expressions):
            factor, shape = term.as_coeff_Mul()
            places[shape] = (index, float(factor))
        coefficients, rest = np.zeros(len(self)), sympy.Integer(0)
        for written in sympy.Add.make_args(expression):
            is_term = written.as_coeff_Mul()[1] in places
            for part in [written] if is_term else _multiplied_out(written):
                factor, shape = part.as_coeff_Mul()
                if shape in places:
                    index, scale = places[shape]
                    coefficients[index] += float(factor) / scale
                else:
                    rest += part
        return coefficients, rest


def monomials(variables: Sequence[str], degree: int) -> list[str]:
    """Names of all monomials up to a degree, in the paper's order: 1, x1, x2, x1^2, x1*x2, ..."""
    names = []
    for order in range(degree + 1):
        for factors in combinations_with_replacement(variables, order):
            powers = [name if n == 1 else f"{name}^{n}" for name, n in Counter(factors).items()]
            names.append("*".join(powers) or "1")
    return names


def polynomial_library(
    variables: Sequence[str], degree: int, terms: Sequence[str], equations: int
) -> Library:
    """Monomials and further terms, refused before they are built if they would be too many."""
    check_size(max(math.comb(len(variables) + degree, len(variables)), len(terms)), equations)
    library = Library(variables, [*monomials(variables, degree), *terms])
    check_size(len(library), equations)
    return library


def check_size(terms: int, equations: int) -> None:
    """Refuse a library that is empty or past the limits."""
    if terms == 0:
        raise ConfigError("library.terms: the library is empty; list terms or raise library.degree")
    if terms > MOST_TERMS or terms * equations > MOST_COEFFICIENTS:
        raise ConfigError(
            f"library.degree and library.terms give {terms} terms × {equations} equations; "
            f"the limits are {MOST_TERMS} terms and {MOST_COEFFICIENTS} coefficients in all"
        )


def _multiplied_out(expression: Expression) -> tuple[Expression, ...]:
    if _expanded_size(expression) > _MOST_EXPANDED_PRODUCTS:
        return (expression,)
    # Calls are hidden so that their arguments keep the form that the library gives them.
    hidden = {call: sympy.Dummy() for call in expression.atoms(sympy.Function)}
    expanded = sympy.expand(expression.xreplace(hidden))
    return sympy.Add.make_args(expanded.xreplace({dummy: call for call, dummy in hidden.items()}))


def _expanded_size(expression: Expression) -> int:
    sizes = [_expanded_size(part) for part in expression.args]
    if expression.is_Add:
        return sum(sizes)
    if expression.is_Pow and expression.exp.is_Number:
        return sizes[0] ** min(math.ceil(abs(expression.exp)), _MOST_EXPANDED_PRODUCTS)
    return 1 if expression.is_Function else math.prod(sizes)
