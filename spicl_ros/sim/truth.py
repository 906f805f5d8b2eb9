"""The plant's true coefficients in the controller's library. Only scores may look at them."""

from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.first_order import FirstOrder
from spicl_ros.dynamics.terms import Table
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
        terms, missing, actuators = equations.terms, {}, {}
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
            actuators = _actuators(plant, equations, t)
        system, base = equations.settings["system"], equations.relative_to
        model = Model(system, plant.joints, table, relative_to=base, actuators=actuators)
        return cls(theta, model, missing, complete=isinstance(plant, ExpressionPlant))


def _actuators(plant: ExpressionPlant, equations: FirstOrder, t: float) -> Table:
    """The gain and the delay of each input that does a multiple of what the controller's g says."""
    # Two states, so that a factor that varies does not pass for a gain.
    states = plant.position + np.array([[0.0], [0.1]])
    g = equations.input_matrix
    true = np.vstack([plant.input_matrix(t, state) for state in states])
    nominal = np.vstack([g.mean(np.array([state] * 3)).reshape(len(state), -1) for state in states])
    table = {}
    for name, effect, expected in zip(plant.inputs, true.T, nominal.T, strict=False):
        gain = round(float(effect @ expected) / (float(expected @ expected) or 1.0), 9)
        if np.allclose(effect, gain * expected, rtol=1e-6, atol=0.0):
            table[name] = {"gain": gain, "delay": plant.lateness}
    return table
