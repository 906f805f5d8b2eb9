"""What the joints that are not controlled do to the model of those that are."""

import math
from typing import Any
from xml.etree import ElementTree

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.model.urdf import Urdf


class Stance:
    """Such a joint shifts the controlled joints after it, and reshapes the body before it.

    That is worked out on the whole robot when one moves, and written into the reduced `model`.
    So a control step costs the same with them as without.
    """

    def __init__(self, pinocchio: Any, urdf: Urdf, model: Any, hand: int) -> None:
        text = ElementTree.tostring(urdf.element(with_others=True), "unicode")
        whole = self._whole = pinocchio.buildModelFromXML(text)
        self._data, self._kinematics = whole.createData(), pinocchio.forwardKinematics
        self._crba, self._count = pinocchio.crba, len(urdf.others)
        self._model, self._q = model, np.zeros(whole.nq)
        self._couplings = [(whole.getJointId(each.joint) - 1, each) for each in urdf.followers]
        kept = self._kept = [0, *map(whole.getJointId, list(model.names)[1:])]
        bodies = [0]
        for joint in range(1, whole.njoints):
            bodies.append(kept.index(joint) if joint in kept else bodies[whole.parents[joint]])
        self._shifted = [b for b in range(1, len(kept)) if whole.parents[kept[b]] not in kept]
        self._parts: dict[int, list[int]] = {}
        for joint, body in enumerate(bodies):
            if body and joint not in kept:
                self._parts.setdefault(body, []).append(joint)
        frame = whole.frames[whole.getFrameId(urdf.payload_link, pinocchio.BODY)]
        joint = carrier_of(frame)
        self._hand = None if joint in kept else (hand, bodies[joint], joint, frame.placement)

    def take(self, positions: Floats, twin: Any) -> list[int]:
        """Place the joints of the model and its `twin`, and give the bodies that were reshaped.

        `positions` are those of `Urdf.others`, and NaN leaves a joint and its mimics at 0.
        """
        for row, (_, leader, factor, offset) in self._couplings:
            position = factor * positions[leader] + offset
            self._q[row] = 0.0 if math.isnan(position) else position
        self._kinematics(self._whole, self._data, self._q)
        model, inertias = self._model, self._whole.inertias
        for body in self._shifted:
            placement = self._between(model.parents[body], self._kept[body])
            model.jointPlacements[body] = twin.jointPlacements[body] = placement
        for body, parts in self._parts.items():
            moved = (self._between(body, part).act(inertias[part]) for part in parts)
            model.inertias[body] = sum(moved, inertias[self._kept[body]])
        if self._hand is not None:
            frame, body, joint, placement = self._hand
            model.frames[frame].placement = self._between(body, joint) * placement
        return list(self._parts)

    def drag(self, pose: Array) -> Array:
        """Shape (model's joints, others): the effort for a unit of each one's acceleration."""
        rows, q = np.array(self._kept[1:]) - 1, np.zeros(len(self._q))
        q[rows] = pose
        upper = np.triu(self._crba(self._whole, self._data, q))
        drag = np.zeros((len(rows), self._count))
        for row, coupling in self._couplings:
            drag[:, coupling.leader] += coupling.factor * (upper[rows, row] + upper[row, rows])
        return drag

    def _between(self, body: int, joint: int) -> Any:
        """The frame of a joint of the whole robot, in that of a body of the reduced one."""
        return self._data.oMi[self._kept[body]].actInv(self._data.oMi[joint])


def carrier_of(frame: Any) -> int:
    """The joint that a frame moves with, which Pinocchio 3 renamed."""
    return frame.parentJoint if hasattr(frame, "parentJoint") else frame.parent
