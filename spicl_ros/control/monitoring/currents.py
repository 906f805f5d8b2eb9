"""A model that was learned from scaled currents, as one of torques."""

from dataclasses import replace

from spicl_ros.arrays import Array
from spicl_ros.model.model import Model


def in_torques(model: Model, factors: Array) -> Model:
    """factor·current = (1 + g)·load + terms, so the `load` term g belongs in the factor.

    A constant is the sensor's offset, and no torque.
    """
    coefficients, uncertainties, found = dict(model.coefficients), dict(model.uncertainties), {}
    for joint, factor in zip(model.joints, factors.tolist(), strict=True):
        gain = 1.0 + coefficients[joint].get("load", 0.0)
        for table in (coefficients, uncertainties):
            table[joint] = {t: x / gain for t, x in table[joint].items() if t not in ("load", "1")}
        if factor:
            found[joint] = factor / gain
    return replace(model, coefficients=coefficients, uncertainties=uncertainties, factors=found)
