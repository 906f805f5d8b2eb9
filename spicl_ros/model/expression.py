"""Typed text → SymPy expression, through a whitelist. The text is never evaluated."""

import ast
import keyword
import math
import operator
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import sympy

from spicl_ros.errors import ConfigError, ExpressionError, quote, suggest
from spicl_ros.model.functions import FUNCTIONS

Expression: TypeAlias = Any

MOST_CHARACTERS = 2000
DEEPEST_NESTING = 20
HIGHEST_POWER = 64

_CONSTANTS = {"pi": math.pi}
_SUMS: dict[type, Callable[[Any, Any], Any]] = {ast.Add: operator.add, ast.Sub: operator.sub}
_PRODUCTS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def parse(text: str, names: Sequence[str]) -> Expression:
    """Read numbers, `names`, `pi`, + - * / ^ and the listed functions."""
    if len(text) > MOST_CHARACTERS:
        raise ExpressionError(f"{quote(text)} is past the limit of {MOST_CHARACTERS} characters")
    try:
        if "#" in text:
            raise SyntaxError
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ExpressionError(
            f"{quote(text)} is not an expression such as 2*x1^2 - sin(x2)"
        ) from None
    try:
        expression = _symbolic(_Reader(names).read(tree.body, depth=0, power=1.0))
        if expression.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
            raise ArithmeticError
        if not all(math.isfinite(float(number)) for number in expression.atoms(sympy.Number)):
            raise ArithmeticError
    except ExpressionError as error:
        raise ExpressionError(f"{quote(text)}: {error}") from None
    except (ArithmeticError, ValueError, TypeError):
        raise ExpressionError(f"{quote(text)} has no finite real value") from None
    return expression


def parse_parameter(parameter: str, texts: Sequence[str], names: Sequence[str]) -> list[Expression]:
    """Read a parameter's expressions, naming it in any error."""
    try:
        return [parse(text, names) for text in texts]
    except ExpressionError as error:
        raise ConfigError(f"{parameter}: {error}") from None


def as_text(expression: Expression) -> str:
    """An expression as a user would type it."""
    short = {number: sympy.Float(number, 6) for number in expression.atoms(sympy.Float)}
    text = sympy.sstr(expression.xreplace(short), full_prec=False)
    return re.sub(r"\b_(\w+\()", r"\1", text).replace("**", "^")


def check_variable_names(parameter: str, names: Sequence[str]) -> None:
    """Refuse names that an expression could not refer to."""
    for name in names:
        reserved = name in FUNCTIONS or name in _CONSTANTS or name == "t" or keyword.iskeyword(name)
        if reserved or not (name.isidentifier() and name.isascii()):
            raise ConfigError(
                f"{parameter}: {quote(name)} cannot stand in an expression; use letters, digits "
                "and underscores, and not t, pi or a function's name"
            )


class _Reader:
    """Walks Python's syntax tree. Constants stay floats, so that 9^9^9 overflows at once."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    def read(self, node: ast.expr, depth: int, power: float) -> Any:
        """`power` is the product of the exponents that this node stands under."""
        if depth > DEEPEST_NESTING:
            raise ExpressionError(f"nested deeper than the limit of {DEEPEST_NESTING} levels")
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                return float(number)
            case ast.Name(id=name):
                return self._name(name)
            case ast.UnaryOp(op=ast.UAdd() | ast.USub() as sign):
                operand = self.read(node.operand, depth + 1, power)
                return -operand if isinstance(sign, ast.USub) else operand
            case ast.BinOp(op=ast.Pow()):
                return self._power(node, depth + 1, power)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._chain(node, _SUMS, depth + 1, power)
            case ast.BinOp(op=ast.Mult() | ast.Div()):
                return self._chain(node, _PRODUCTS, depth + 1, power)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                return self._call(name, [self.read(part, depth + 1, power) for part in node.args])
        raise ExpressionError("only names, numbers, + - * / ^ and functions are allowed")

    def _name(self, name: str) -> Any:
        if name in self._names:
            return sympy.Symbol(name)
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        raise ExpressionError(f"unknown name {quote(name)}; {suggest(name, self._names)}")

    def _chain(self, node: ast.expr, operators: dict[type, Any], depth: int, power: float) -> Any:
        """A long sum or product is one level of nesting, however Python's tree leans."""
        links = []
        while isinstance(node, ast.BinOp) and type(node.op) in operators:
            links.append((operators[type(node.op)], node.right))
            node = node.left
        result = self.read(node, depth, power)
        for apply, operand in reversed(links):
            result = _combine(apply, result, self.read(operand, depth, power))
        return result

    def _power(self, node: ast.BinOp, depth: int, power: float) -> Any:
        exponent = self.read(node.right, depth, power)
        if isinstance(exponent, float):
            power *= max(1.0, abs(exponent))
        base = self.read(node.left, depth, power)
        if isinstance(base, float) and isinstance(exponent, float):
            return math.pow(base, exponent)
        if power > HIGHEST_POWER:
            raise ExpressionError(f"a power is past the limit of {HIGHEST_POWER}")
        return _combine(operator.pow, base, exponent)

    def _call(self, name: str, arguments: list[Any]) -> Any:
        if name not in FUNCTIONS:
            raise ExpressionError(f"unknown function {quote(name)}; {suggest(name, FUNCTIONS)}")
        function = FUNCTIONS[name]
        if len(arguments) != function.arguments:
            raise ExpressionError(
                f"{name} takes {function.arguments}, not {len(arguments)}, values"
            )
        if all(isinstance(argument, float) for argument in arguments):
            return function.scalar(*arguments)
        return function.symbolic(*map(_symbolic, arguments))


def _combine(apply: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    if isinstance(left, float) and isinstance(right, float):
        return apply(left, right)
    result = apply(_symbolic(left), _symbolic(right))
    return result if result.free_symbols else float(result)


def _symbolic(value: Any) -> Expression:
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        raise ArithmeticError
    if value.is_integer() and abs(value) <= HIGHEST_POWER:
        return sympy.Integer(int(value))
    return sympy.Float(value, 17)
