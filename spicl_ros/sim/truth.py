"""The plant's true coefficients in the controller's library. Only scores may look at them."""

from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.model.expression import as_text
from spicl_ros.model.model import Model
from spicl_ros.sim.loop import Simulation


@dataclass(frozen=True)
class Truth:
    """θ, shape (p,), the same as equations, and whatever of each equation the library lacks."""

    theta: Array
    model: Model
    missing: dict[str, str]

    @classmethod
    def of(cls, simulation: Simulation, t: float) -> "Truth":
        """The truth at time `t`, for a plant that may change."""
        controller = simulation.controller
        library, rows, missing = controller.equations.terms.library, [], {}
        drifts = zip(simulation.plant.drift(t), controller.equations.known_dynamics, strict=True)
        for joint, (drift, known) in zip(controller.joints, drifts, strict=True):
            row, rest = library.decompose(drift - known)
            rows.append(row)
            if not rest.is_zero:
                missing[joint] = as_text(rest)
        coefficients = {
            joint: {
                term: value
                for term, value in zip(library.names, row.tolist(), strict=True)
                if value
            }
            for joint, row in zip(controller.joints, rows, strict=True)
        }
        model = Model(controller.settings["system"], controller.joints, coefficients)
        return cls(np.concatenate(rows), model, missing)
