"""What is known of an arm's load before any data, and how the arm's own terms depend on it."""

from collections.abc import Mapping

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.dynamics.arm_parts.possible import SCALE, Body
from spicl_ros.dynamics.arm_parts.rigid_body import INERTIAL_PARAMETERS
from spicl_ros.dynamics.terms import Terms
from spicl_ros.learning.loads.loading import Loading
from spicl_ros.model.formulas import Formulas
from spicl_ros.model.model import LINKS, PAYLOAD

_CALIBRATION_SPREAD = 0.06
"""Link masses and torque constants are taken to be within 10%, which is this deviation."""

_GEAR_SPREAD = 0.03
"""How much the gears of one arm differ in the share of the load that their friction takes."""

_LINK_SPREAD = 0.15
"""Of the most that a link's parameter can be."""

_USUAL_REACH = 0.15
"""Of the longest tool. Early in a move, how far a part hangs below the hand is hardly felt."""

_GYRATION = 0.07
"""In metres: how far a part's mass spreads about its centre, unless the data say more."""

_LIGHTEST_SHARE = 0.01
"""Of the heaviest load. A part that is lighter has no centre that could be found."""

_SURPRISE_KEPT = 0.7
"""Of how far the data have pulled an inertia. A long bar is rare, and must still be believed."""

_ANY_SIZE = 1e3


class Payload:
    """Gives the estimator's `loading`.

    A window's context holds the means of q, v, a, the `load` that its terms were given, and the
    URDF's own effort.
    """

    def __init__(self, terms: Terms, bodies: Mapping[str, Body], rigid: int, usual: Mask) -> None:
        labels, layout, library = terms.labels, terms.layout, terms.library
        places = [place for place, (owner, _) in enumerate(labels) if owner == PAYLOAD]
        self._entries = [INERTIAL_PARAMETERS.index(labels[place][1]) for place in places]
        self._largest = bodies[PAYLOAD]
        self._sizes = np.array([self._largest.size_of(name) for name in INERTIAL_PARAMETERS])
        self._rigid_columns = slice(layout.own, layout.own + rigid)
        self._rigid_places = layout.shared_places[:rigid]
        self._loaded = library.using("load")
        self._loaded_terms = Formulas(
            [library.expressions[index] for index in self._loaded], library.variables
        )
        alike = np.array([name == "abs(load)*sign(v)" for _, name in labels])
        calibration, spreads = alike.copy(), np.where(alike, _GEAR_SPREAD, np.inf)
        for place, (owner, name) in enumerate(labels):
            link, _, parameter = name.rpartition(".")
            if name == "load" or (owner == LINKS and parameter == SCALE):
                calibration[place], spreads[place] = True, _CALIBRATION_SPREAD
            elif owner == LINKS:
                spreads[place] = _LINK_SPREAD * bodies[link].size_of(parameter) or np.inf
        has_mass = self._entries[:1] == [0]
        self.loading = Loading(
            layout,
            np.array(places),
            has_mass,
            calibration,
            alike,
            usual,
            spreads,
            self._prior,
            self._reload,
        )

    def _prior(self, load: Array | None, widens: bool) -> tuple[Array, Array]:
        """A part's centre lies within reach, and its inertia is nearly a point's there."""
        mean, spreads = np.zeros(10), np.minimum(self._sizes, _ANY_SIZE)
        if self.loading.has_mass and load is not None:
            full = np.zeros(10)
            full[self._entries] = load
            mass, x, y, z = full[:4].tolist()
            heaviest, reach = self._largest
            mass = max(abs(mass), (x * x + y * y + z * z) ** 0.5 / reach)
            mass += _LIGHTEST_SHARE * min(heaviest, 100.0)
            mean[4:] = y * y + z * z, -x * y, x * x + z * z, -x * z, -y * z, x * x + y * y
            mean /= mass
            spreads[1:4] = mass * reach * _USUAL_REACH
            spreads[4:] = np.hypot(mass * _GYRATION**2, widens * _SURPRISE_KEPT * (full - mean)[4:])
        return mean[self._entries], spreads[self._entries]

    def _reload(self, pairs: Array, context: Array, theta: Array) -> tuple[Array, Array]:
        if not self._loaded:
            return pairs, context
        q, v, a, given, nominal = np.moveaxis(context, -1, 0)
        load = nominal + pairs[..., self._rigid_columns] @ theta[self._rigid_places]
        motion = (np.broadcast_to(each, (2, *q.shape)) for each in (q, v, a))
        now, before = self._loaded_terms.over(*motion, np.array([load, given]))
        pairs, context = pairs.copy(), context.copy()
        context[..., 3] = load
        pairs[..., self._loaded] += np.nan_to_num(now - before, posinf=0.0, neginf=0.0)
        return pairs, context
