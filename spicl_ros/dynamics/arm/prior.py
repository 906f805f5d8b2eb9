"""How far a real arm and its load are likely to be from the URDF."""

from collections.abc import Mapping

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.arm.gears import GAIN, GEAR_FRICTION, Gears
from spicl_ros.dynamics.arm.possible import SCALE, Body
from spicl_ros.dynamics.arm.rigid_body import RigidBody
from spicl_ros.dynamics.terms import Terms
from spicl_ros.estimation.kalman.prior import Prior
from spicl_ros.model.model import LINKS, PAYLOAD
from spicl_ros.model.urdf import Urdf

_OF_RATED_EFFORT = {"a": 0.007, "v": 0.06, "sign(v)": 0.06, "sign(v)*exp(-10*abs(v))": 0.02}
_OF_RATED_EFFORT |= dict.fromkeys(("1", "abs(v)", "v*abs(v)", "q"), 0.005)
"""The deviation of each default term's coefficient. Most arms lack the last four."""

_OF_LOAD = {GAIN: 0.06, GEAR_FRICTION: 0.1}
"""The deviations of a torque constant, and of the share of its load that a gear's friction is."""

_OF_GEARS, _ALIKE = ("a", "v", "sign(v)", "sign(v)*exp(-10*abs(v))", GEAR_FRICTION), 0.7
"""One arm's gears are of one make, so these terms have this correlation from joint to joint."""

_EXPECTED = 0.2
"""Of the rated effort: the deviation of a term that the user has added or exempted."""

_LINK_MASS, _LINK_SHAPE = 0.15, 0.03
"""Of a link's mass, and of the most that any other of its inertial parameters could be."""

_LOAD_MASS, _LOAD_LEVER = 0.25, 0.2
"""Of the arm's own moving mass, and of the longest tool. Arms are rated for about twice that."""

_NOISE = 0.005
"""Of the rated effort: what the library cannot explain of a geared joint."""

_WARMING = 1e-4
"""Of its prior variance: what a term of friction gains in a second."""

_MOST_OVERSTATED = 5.0
"""A light link may also sit on a strong motor, whose limit is true."""

_RESERVE, _BRISK = 4.0, 5.0
"""Arms are built for up to so many times their own weight, and this acceleration in rad/s²."""


def rated_effort(urdf: Urdf, body: RigidBody, limits: Array) -> Array:
    """The effort `limits`, unless they are far more than the links need: some URDFs overstate them.

    A wrist needs next to nothing for itself, so the neediest joint of each kind is the yardstick.
    Where that joint may not be listed, the limits are believed.
    """
    needs = _RESERVE * (body.largest_gravity + _BRISK * body.inertia)
    needs = np.array([needs[urdf.is_rotary == kind].max() for kind in urdf.is_rotary])
    least = np.where(np.isfinite(limits), limits, 0.0)
    least /= _MOST_OVERSTATED if urdf.has_base_joint else 1.0
    rated = np.where(needs > 0.0, np.clip(needs, least, limits), limits)
    return np.where(np.isfinite(rated), rated, 1.0)


def arm_prior(terms: Terms, bodies: Mapping[str, Body], rated: Array, exempt: Array) -> Prior:
    """`bodies` has each link, and the largest payload. `exempt` marks the terms with no price."""
    labels, layout, largest = terms.labels, terms.layout, bodies[PAYLOAD]
    moving = sum(body.mass for name, body in bodies.items() if name != PAYLOAD)
    mass = min(_LOAD_MASS * moving or np.inf, 0.5 * largest.mass, 1e3)
    part = Body(mass, _LOAD_LEVER * largest.reach)
    efforts = layout.dense(np.ones(layout.columns.shape) * rated[:, None]).max(axis=0)

    def deviation(place: int, owner: str, name: str) -> float:
        if owner == PAYLOAD:
            return part.size_of(name)
        if owner == LINKS:
            link, _, parameter = name.rpartition(".")
            least = Body(max(bodies[link].mass, 0.1 * mass), max(bodies[link].reach, part.reach))
            return _LINK_MASS if parameter == SCALE else _LINK_SHAPE * least.size_of(parameter)
        share = _EXPECTED if exempt[place] else _OF_RATED_EFFORT.get(name, _EXPECTED)
        return _OF_LOAD.get(name, share * efforts[place])

    deviations = np.array([deviation(place, *label) for place, label in enumerate(labels)])
    owners, names = map(np.array, zip(*labels, strict=True))
    load = np.flatnonzero(owners == PAYLOAD)
    is_scale, is_own = np.char.endswith(names, f".{SCALE}"), np.isin(owners, terms.joints)
    is_common = is_own & np.isin(names, (*_OF_GEARS, GAIN))
    kinds = np.where(is_scale, SCALE, np.where(is_common, names, np.arange(len(names)).astype(str)))
    return Prior(
        deviations,
        kinds=np.unique(kinds, return_inverse=True)[1],
        correlations=_ALIKE * np.isin(kinds, _OF_GEARS),
        drift=_WARMING * deviations**2 * np.isin(names, ("v", "sign(v)")),
        noise=_NOISE * rated,
        load=load,
        has_mass=names[load[0]] == "mass",
        calibration=np.isin(names, list(_OF_LOAD)) | is_scale,
        load_terms=Gears(terms, int(np.isin(owners, (PAYLOAD, LINKS)).sum())),
    )
