"""The bounds on an arm's motion, from its URDF."""

import numpy as np

from spicl_ros.model.urdf import Urdf
from spicl_ros.motion.trajectory import Bounds

LARGEST_LEAP = 0.1


def bounds_of(urdf: Urdf) -> Bounds:
    leap = np.where(urdf.is_rotary, LARGEST_LEAP, LARGEST_LEAP / 5)
    return Bounds(urdf.lower, urdf.upper, urdf.speed, leap, urdf.effort, urdf.is_continuous.copy())
