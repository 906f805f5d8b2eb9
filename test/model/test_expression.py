import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from spicl_ros.errors import ExpressionError
from spicl_ros.model.expression import parse
from spicl_ros.model.formulas import Formulas
from spicl_ros.model.functions import FUNCTIONS
from spicl_ros.model.library import Library, monomials, polynomial_library
from spicl_ros.model.model import format_sum


def value(text, x):
    return Formulas([parse(text, ["x"])], ["x"])(x)[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [("-x^2", -4), ("2^x^2", 16), ("1/x/4", 0.125), ("x**3 - 1e-1", 7.9), ("sin(pi/x)", 1)],
)
def test_arithmetic(text, expected):
    assert value(text, 2.0) == pytest.approx(expected)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_derivatives_match_differences_and_arrays_match_numbers(name):
    text = f"{name}(x, 2*x^2)" if FUNCTIONS[name].arguments == 2 else f"{name}(x)"
    expression = parse(text, ["x"])
    formulas = Formulas([expression, expression.diff(sympy.Symbol("x"))], ["x"])
    slope = (value(text, 0.3 + 1e-6) - value(text, 0.3 - 1e-6)) / 2e-6
    assert formulas(0.3)[1] == pytest.approx(slope, abs=1e-7)
    assert formulas.over(np.array([0.3]))[0] == pytest.approx(formulas(0.3))


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()", "x.real", "[x]", "x if x else 1", "lambda: 1", "'x'", "",
        "9^9^9^9", "x^999", "((x^60)^60)^60", "1/0", "sqrt(-1)", "1e999", "x # y", "sin(x, x)",
        "sin(" * 300 + "x" + ")" * 300, "-" * 1900 + "x", "x+" * 5000 + "x",
    ],
    ids=lambda text: text[:20],
)  # fmt: skip
def test_anything_else_is_refused(text):
    with pytest.raises(ExpressionError):
        parse(text, ["x"])


TOKENS = ["x", "9", "0", ".5", "1e308", *"+-*/^(),", "**", "sin(", "exp(", "min(", "sqrt(", "pi"]


@settings(max_examples=600)
@given(st.lists(st.sampled_from(TOKENS), max_size=14).map("".join) | st.text(max_size=20))
def test_any_text_gives_a_real_function_or_a_refusal(text):
    try:
        result = value(text, -0.7)
    except ExpressionError as error:
        assert "\n" not in str(error)
    else:
        assert isinstance(result, int | float)


def test_a_term_with_no_value_is_nan():
    assert all(math.isnan(value(text, -1.0)) for text in ("sqrt(x)", "x^0.5", "1/(x + 1)"))


def test_monomials_are_in_the_papers_order():
    names = "1 x1 x2 x1^2 x1*x2 x2^2 x1^3 x1^2*x2 x1*x2^2 x2^3"
    assert " ".join(monomials(["x1", "x2"], 3)) == names


def test_repeated_terms_are_merged_however_spelt():
    library = polynomial_library(["a", "b"], 2, ["b*a", "sin( a )", "sin(a)"], 2)
    assert library.names == ("1", "a", "b", "a^2", "a*b", "b^2", "sin(a)")


def test_a_printed_equation_reads_back():
    library = Library(["x"], ["1", "x^2", "x-1"])
    text = format_sum({"1": -2.0, "x^2": 0.001, "x-1": -3.0})
    assert value(text, 5.0) == pytest.approx(np.dot([-2, 0.001, -3], library.evaluate(5.0)))
