"""A model that was fitted to scaled currents, as far as their factors are known."""

import math
import re

from spicl_ros.control.monitoring.currents import in_torques
from spicl_ros.estimation.current_factors.gains import FOUND
from spicl_ros.identify.survey.units import Factors
from spicl_ros.model.model import Model, format_sum


def of_currents(model: Model, factors: Factors) -> tuple[Model, list[str]]:
    """In torques, with warnings. The terms of a guessed factor may be far too large, and go."""
    model, rough, warnings = in_torques(model, factors.values), [], []
    for joint, error in zip(model.joints, factors.errors.tolist(), strict=True):
        if math.isinf(error):
            factor = model.factors.pop(joint)
            terms = {name: value / factor for name, value in model.coefficients[joint].items()}
            for name in model.coefficients:
                if name == joint or joint in re.split(" [+-] ", name):
                    model.coefficients[name], model.uncertainties[name] = {}, {}
            warnings.append(
                f"{joint} bears too little weight to show its factor, so the model has no terms "
                f"for it; beyond the URDF, its current is {format_sum(terms)}"
            )
        elif error > FOUND:
            rough.append(f"{joint} (±{error:.0%})")
    if rough:
        warnings.append(
            f"the factor, and so each term, is only rough for {', '.join(rough)}; "
            "add a log with a --known-payload"
        )
    return model, warnings
