"""Whether a log's effort includes the gravity torque that the driver adds."""

import numpy as np
from scipy.linalg import block_diag

from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.identify.stances import stand
from spicl_ros.logs.log import Log
from spicl_ros.model.model import PAYLOAD

_SAMPLES = 400
_DISTINCT_SHARE = 0.03
"""Of the gravity torque. If a payload can mimic all but this, as on one joint, size decides."""


def includes_gravity(log: Log, equations: Equations) -> bool:
    """A command leaves it out and a torque sensor does not, and a column's name may not tell.

    The effort is regressed on the URDF's gravity torque, beside a payload and friction.
    """
    if not isinstance(equations, Mechanical) or not equations.leaves_out_gravity:
        return False
    if (body := equations.body) is None or log.efforts is None or len(log.times) < 2:
        return False
    rows = np.unique(np.linspace(1, len(log.times) - 1, _SAMPLES).astype(int))
    poses, rest = log.positions[rows].astype(float), np.zeros(len(log.joints))
    payload = body.basis[:, [owner == PAYLOAD for owner, _ in body.labels]]
    moves = poses - log.positions[rows - 1]
    loads, torques = [], []
    for row, q in zip(rows.tolist(), poses, strict=True):
        stand(log, equations, row)
        loads.append(body.regressor(q, rest, rest) @ payload)
        torques.append(body.gravity(q))
    friction = np.vstack([block_diag(*np.c_[np.sign(move), move]) for move in moves])
    gravity, effort = np.concatenate(torques), log.efforts[rows].ravel()
    others = np.hstack([np.vstack(loads), friction])
    if not (np.isfinite(others).all() and np.isfinite(effort).all()):
        return False
    own = gravity - others @ np.linalg.lstsq(others, gravity, rcond=None)[0]
    if np.linalg.norm(own) < _DISTINCT_SHARE * np.linalg.norm(gravity):
        own = gravity * (not log.effort_is_held)
    return bool(own @ effort > 0.5 * own @ gravity)
