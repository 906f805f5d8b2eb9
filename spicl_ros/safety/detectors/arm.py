"""The detectors that judge an arm's residual, besides that of a blocked joint."""

from spicl_ros.arrays import Array
from spicl_ros.dynamics.inverse_dynamics import InverseDynamics
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.safety.detectors.detector import FaultDetector
from spicl_ros.safety.detectors.external_effort import ExternalEffortLimit
from spicl_ros.safety.detectors.gravity import GravitySetting


def arm_detectors(arm: Mechanical, model: InverseDynamics, rated: Array) -> list[FaultDetector]:
    limit = ExternalEffortLimit(arm.joints, rated)
    return [limit] if arm.problem.prior is None else [GravitySetting(arm.problem, model), limit]
