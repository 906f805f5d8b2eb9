"""The plant's true coefficients in the controller's library. Only scores may look at them."""

from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.first_order import FirstOrder
from spicl_ros.model.expression import as_text
from spicl_ros.model.model import Model
from spicl_ros.sim.arm_plant import ArmPlant
from spicl_ros.sim.first_order.expression_plant import ExpressionPlant
from spicl_ros.sim.loop import Simulation


@dataclass(frozen=True)
class Truth:
    """θ, shape (p,), the same as equations, and whatever of each equation the library lacks.

    For an arm it holds the joints' terms and the payload's mass, and is not `complete`.
    """

    theta: Array
    model: Model
    missing: dict[str, str]
    complete: bool

    @classmethod
    def of(cls, simulation: Simulation, t: float) -> "Truth":
        """The truth at time `t`, for a plant that may change."""
        equations, plant = simulation.controller.equations, simulation.plant
        terms, missing = equations.terms, {}
        if isinstance(plant, ArmPlant):
            table = plant.true_coefficients(t)
            theta = np.array([table.get(owner, {}).get(term, 0.0) for owner, term in terms.labels])
        else:
            assert isinstance(plant, ExpressionPlant) and isinstance(equations, FirstOrder)
            drifts = zip(plant.drift(t), equations.known_dynamics, strict=True)
            parts = [terms.library.decompose(drift - known) for drift, known in drifts]
            theta = np.concatenate([row for row, _ in parts])
            rests = zip(plant.joints, (rest for _, rest in parts), strict=True)
            missing = {joint: as_text(rest) for joint, rest in rests if not rest.is_zero}
            table = terms.table(theta, theta != 0.0)
        system = equations.settings["system"]
        model = Model(system, plant.joints, table, relative_to=equations.relative_to)
        return cls(theta, model, missing, complete=isinstance(plant, ExpressionPlant))
