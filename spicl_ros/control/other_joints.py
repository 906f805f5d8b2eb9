"""What a mechanical law does when a joint moves that it does not control."""

import numpy as np

from spicl_ros.arrays import Floats
from spicl_ros.control.laws.carrier import Carrier
from spicl_ros.control.laws.feedback import Feedback
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.safety.states.others import Others

_REVIEW_DISTANCE = 0.02


def other_joints(equations: Mechanical, carrier: Carrier, feedback: Feedback) -> Others | None:
    """The model, a held load and the feedback's bound all follow them. None if there are none."""
    if equations.urdf is None or (body := equations.body) is None or not equations.urdf.others:
        return None
    reviewed_at = [0.0] * len(equations.urdf.others)

    def place(positions: Floats) -> None:
        carrier.follow(lambda: body.place(positions))
        if any(abs(a - b) > _REVIEW_DISTANCE for a, b in zip(positions, reviewed_at, strict=True)):
            reviewed_at[:] = np.nan_to_num(positions).tolist()
            feedback.review_again()

    return Others(equations.urdf.others, body.quiet_speeds, place, equations.weighty_others)
