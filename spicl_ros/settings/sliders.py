"""The span of a parameter's slider in rqt_reconfigure.

The panel divides a span into 100 steps and sends whole multiples of the step, counted from 0.
It sends no typed value that is outside the span.
"""

import math

from spicl_ros.settings.parameter import LARGEST_NUMBER, Parameter

STEPS = 100
_LEAST_REACH, _MOST_REACH = 2.0, 20.0
"""A slider's width in multiples of its value: room to double it, and five steps below a gain."""

_ROUND_STEPS = [float(f"{digit}e{power}") for power in range(-16, 15) for digit in (1, 2, 5)]


def slider_span(parameter: Parameter, value: object) -> tuple[float, float] | None:
    """The table's span, brought to the value's scale. None if there is to be no slider."""
    if parameter.slider is None or not isinstance(value, float):
        return None
    low, high = parameter.slider
    width = max(high - low, _LEAST_REACH * abs(value))
    if parameter.is_gain and value:
        width = min(width, _MOST_REACH * value)
    largest = parameter.at_most or LARGEST_NUMBER
    steps = [step for step in _ROUND_STEPS if STEPS * step <= largest]
    step = next((step for step in steps if STEPS * step >= width * (1.0 - 1e-9)), steps[-1])
    # The end of a span that starts above 0 must not be rounded to 0.
    first = 1 if low > 0.0 else math.floor(min(low, value) / step)
    first = max(first, math.ceil(value / step) - STEPS)
    return float(f"{first * step:.12g}"), float(f"{(first + STEPS) * step:.12g}")
