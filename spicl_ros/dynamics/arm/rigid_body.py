"""The URDF's rigid-body dynamics, from Pinocchio, as a regressor of inertial parameters."""

from functools import cached_property
from typing import Any
from xml.etree import ElementTree

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.dynamics.arm.possible import SCALE, Body
from spicl_ros.dynamics.arm.stance import Stance, carrier_of
from spicl_ros.dynamics.terms import Label
from spicl_ros.errors import ConfigError, import_extra
from spicl_ros.model.model import LINKS, PAYLOAD
from spicl_ros.model.urdf import Urdf

INERTIAL_PARAMETERS = ("mass", "mx", "my", "mz", "Ixx", "Ixy", "Iyy", "Ixz", "Iyz", "Izz")
"""A body's mass, first moments and inertia, about its joint's frame, in Pinocchio's order."""

_POSES, _SWAY_POSES = 60, 10
_QUIET_SPEED = 0.05
"""Of a joint that drags on the arm with as much inertia as the arm's heaviest joint has."""
_SMALLEST_NEW_PART = 1e-4
_LONGEST_TOOL = 0.5
"""Metres past `payload_link`. A larger arm may carry a tool of half its own length."""


class RigidBody:
    """effort = regressor(q, v, a)·π, where `nominal` is the URDF's π, ten numbers a body.

    θ corrects π along the columns of `basis`, and `labels` are their names: the payload's; a
    base set for the links, which leaves out whatever earlier columns already span; and last the
    scale of each link that has a mass. Those are chosen with the URDF's other joints at 0, so a
    saved model fits wherever they stand.
    """

    def __init__(self, urdf: Urdf) -> None:
        pinocchio = import_extra("pinocchio", "robot", "a URDF")
        try:
            model = pinocchio.buildModelFromXML(ElementTree.tostring(urdf.element(), "unicode"))
        except (ValueError, RuntimeError) as error:
            raise ConfigError(f"urdf: Pinocchio cannot read it: {error}") from None
        self._urdf, self._model, self._data = urdf, model, model.createData()
        self._regressor = pinocchio.computeJointTorqueRegressor
        self._corrections, self._rnea = model.copy(), pinocchio.rnea
        self._inertia_from = pinocchio.Inertia.FromDynamicParameters
        self._gravity, self._crba = pinocchio.computeGeneralizedGravity, pinocchio.crba
        self.nominal = np.concatenate([body.toDynamicParameters() for body in model.inertias[1:]])
        self._in_use = self.nominal.reshape(-1, 10)
        self.is_corrected, self._last_corrections = False, np.zeros(0)
        self._size = len(urdf.lower)
        self._spread, self._offset = np.zeros((model.nv, self._size)), np.zeros(model.nv)
        for joint, leader, factor, offset in urdf.couplings:
            row = model.getJointId(joint) - 1
            self._spread[row, leader], self._offset[row] = factor, offset
        self._is_lower = np.tri(model.nv, k=-1, dtype=bool)
        self._is_plain = np.array_equal(self._spread, np.eye(self._size))
        frame = model.frames[model.getFrameId(urdf.payload_link, pinocchio.BODY)]
        carrier = carrier_of(frame)
        if not carrier:
            raise ConfigError(f"payload_link: no controlled joint moves '{urdf.payload_link}'")
        motions = self._random_motions()
        self.inertia = self._mean_inertia(motions[0])
        columns, self.labels = self._base_set(motions, carrier - 1)
        bodies = np.flatnonzero(self.nominal[::10] > 0.0)
        self.labels += [(LINKS, f"{self._link(body)}.{SCALE}") for body in bodies.tolist()]
        places = np.arange(len(self.nominal))[:, None]
        scales = (places // 10 == bodies) * self.nominal[:, None]
        self.basis = np.hstack([places == columns, scales])
        self._carrier, self._poses = carrier, motions[0]
        self._flange = float(np.linalg.norm(frame.placement.translation))
        self.hand: Array = frame.placement.homogeneous
        """From `payload_link`'s frame to that of the joint which carries it, shape (4, 4)."""
        self._frame, self._local = model.getFrameId(frame.name, frame.type), pinocchio.LOCAL
        self._jacobian = pinocchio.computeFrameJacobian
        self._scales = {body + 1: len(columns) + i for i, body in enumerate(bodies.tolist())}
        self._stance = Stance(pinocchio, urdf, model, self._frame) if urdf.others else None
        self.sway = self._sway()
        """For each of the URDF's others, the most that it changes each joint's gravity torque."""

    def place(self, others: Floats) -> None:
        """Stand the joints of `Urdf.others` at these positions. NaN, not known, is taken as 0."""
        if self._stance is None:
            return
        reshaped = self._stance.take(others, self._corrections)
        if reshaped:
            self.nominal = self.nominal.copy()
            self.hand = self._model.frames[self._frame].placement.homogeneous
        for body in reshaped:
            rows = slice(10 * body - 10, 10 * body)
            self.nominal[rows] = self._model.inertias[body].toDynamicParameters()
            if body in self._scales:
                self.basis[rows, self._scales[body]] = self.nominal[rows]
        if reshaped and self.is_corrected:
            self.correct(self._last_corrections)

    def regressor(self, q: Array, v: Array, a: Array) -> Array:
        """Shape (n, 10·bodies)."""
        if self._is_plain:
            return self._regressor(self._model, self._data, q, v, a).reshape(self._size, -1)
        full = self._regressor(self._model, self._data, *self._spread_out(q, v, a))
        return self._spread.T.dot(full.reshape(len(self._spread), -1))

    def correct(self, corrections: Array) -> None:
        """Give `correction` its parameters, one for each of `labels`."""
        bodies = self.basis.dot(corrections).reshape(-1, 10)
        self.is_corrected, self._last_corrections = bool(corrections.any()), corrections
        for body in np.flatnonzero((bodies != self._in_use).any(axis=1)).tolist():
            mass, *moments = bodies[body].tolist()
            # Pinocchio divides by the mass.
            inertia = self._inertia_from(np.array([mass if abs(mass) > 1e-8 else 1e-8, *moments]))
            self._corrections.inertias[body + 1] = inertia
        self._in_use = bodies

    def effort(self, q: Array, v: Array, a: Array) -> Array:
        """The same as the regressor times `nominal`, and several times quicker."""
        return self._inverse_dynamics(self._model, q, v, a)

    def correction(self, q: Array, v: Array, a: Array) -> Array:
        """What the parameters given to `correct` add to `effort`."""
        return self._inverse_dynamics(self._corrections, q, v, a)

    def gravity(self, q: Array) -> Array:
        """The effort that holds the URDF's own links."""
        spread = self._spread
        return self._gravity(self._model, self._data, spread.dot(q) + self._offset).dot(spread)

    def weight(self, q: Array) -> Array:
        """The effort that holds one kilogram at the frame of the joint that carries the payload."""
        rest = np.zeros(self._size)
        return self.regressor(q, rest, rest)[:, 10 * (self._carrier - 1)].copy()

    def jacobian(self, q: Array) -> Array:
        """Shape (6, n): the velocity and angular velocity of `payload_link`, in its own frame."""
        full = self._spread.dot(q) + self._offset
        found = self._jacobian(self._model, self._data, full, self._frame, self._local)
        return found.reshape(6, -1) @ self._spread

    def mass(self, q: Array) -> Array:
        """The mass matrix, shape (n, n)."""
        upper = self._crba(self._model, self._data, self._spread.dot(q) + self._offset)
        full = np.where(self._is_lower, upper.T, upper)
        return full if self._is_plain else self._spread.T @ full @ self._spread

    @cached_property
    def largest_gravity(self) -> Array:
        """Of each joint, over poses spread through the joints' range."""
        return np.abs([self.gravity(q) for q in self._poses]).max(axis=0)

    def bodies(self, effort_limit: Array) -> dict[str, Body]:
        """Each link that moves, and the largest payload that the arm holds in half its poses."""
        model, found = self._model, {}
        offsets = [float(np.linalg.norm(place.translation)) for place in model.jointPlacements]
        for joint in range(1, model.njoints):
            mass, _, _, _, xx, _, yy, _, _, zz = self.nominal[10 * joint - 10 : 10 * joint].tolist()
            gyration = (abs(xx + yy + zz) / (2.0 * mass)) ** 0.5 if mass > 0.0 else 0.0
            children = (d for d, up in zip(offsets, model.parents, strict=True) if up == joint)
            reach = max(2.0 * gyration, *children, 0.0)
            found[self._link(joint - 1)] = Body(max(mass, 0.0), reach)
        weights = np.abs([self.weight(q) for q in self._poses])
        heaviest = np.median((effort_limit / (weights + 1e-12)).min(axis=1))
        carrier = found[self._link(self._carrier - 1)]
        tool = max(
            _LONGEST_TOOL, sum(offsets[joint] for joint in model.supports[self._carrier]) / 2
        )
        return {**found, PAYLOAD: Body(float(heaviest), max(carrier.reach, self._flange + tool))}

    @cached_property
    def quiet_speeds(self) -> Floats:
        """Of each of the URDF's others. Any slower, and its motion hardly stirs the arm."""
        if self._stance is None:
            return []
        poses = self._poses[:_SWAY_POSES] @ self._spread.T + self._offset
        drag = np.abs([self._spread.T @ self._stance.drag(q) for q in poses]).max(axis=(0, 1))
        return (_QUIET_SPEED * self.inertia.max() / (drag + 1e-12)).tolist()

    def _sway(self) -> dict[str, Array]:
        others, poses, found = self._urdf.others, self._poses[:_SWAY_POSES], {}
        at_zero = np.array(list(map(self.gravity, poses)))
        for joint in others:
            changes = []
            for end in np.linspace(max(joint.lower, -np.pi), min(joint.upper, np.pi), 4).tolist():
                self.place([end if each is joint else np.nan for each in others])
                changes.append(list(map(self.gravity, poses)) - at_zero)
            found[joint.name] = np.abs(changes).max(axis=(0, 1))
        self.place([np.nan] * len(others))
        return found

    def _link(self, body: int) -> str:
        return self._urdf.child_link(self._model.names[body + 1])

    def _inverse_dynamics(self, model: Any, q: Array, v: Array, a: Array) -> Array:
        if self._is_plain:
            return self._rnea(model, self._data, q, v, a)
        return self._rnea(model, self._data, *self._spread_out(q, v, a)).dot(self._spread)

    def _spread_out(self, q: Array, v: Array, a: Array) -> tuple[Array, Array, Array]:
        """From the controlled joints to all that move, in Pinocchio's order."""
        return self._spread.dot(q) + self._offset, self._spread.dot(v), self._spread.dot(a)

    def _random_motions(self) -> Array:
        random, urdf = np.random.default_rng(0), self._urdf
        motions = random.uniform(-2.0, 2.0, (3, _POSES, self._size))
        lower = np.where(np.isfinite(urdf.lower), urdf.lower, -np.pi)
        upper = np.where(np.isfinite(urdf.upper), urdf.upper, np.pi)
        motions[0] = random.uniform(lower, upper, (_POSES, self._size))
        return motions

    def _mean_inertia(self, poses: Array) -> Array:
        """The mass matrix's diagonal, averaged over the range of the joints."""
        rest, total = np.zeros(self._size), np.zeros(self._size)
        for q in poses:
            for joint, unit in enumerate(np.eye(self._size)):
                total[joint] += self.regressor(q, rest, unit)[joint] @ self.nominal
            total -= self.gravity(q)
        return total / len(poses)

    def _base_set(self, motions: Array, carrier: int) -> tuple[Array, list[Label]]:
        stacked = np.vstack([self.regressor(*motion) for motion in motions.transpose(1, 0, 2)])
        others = [body for body in reversed(range(self._model.nv)) if body != carrier]
        order = [(carrier, index) for index in range(10)]
        order += [(body, i) for group in (range(4), range(4, 10)) for body in others for i in group]
        # The rotors' inertias are terms of the joints already. Only the payload's mass comes first.
        rotors = np.vstack([np.diag(acceleration) for acceleration in motions[2]])
        basis, columns, labels = np.linalg.qr(rotors)[0], [], []
        largest = np.linalg.norm(stacked, axis=0).max()
        for body, index in order:
            column = stacked[:, 10 * body + index]
            new_part = column - basis @ (basis.T @ column)
            size, new_size = np.linalg.norm(column), np.linalg.norm(new_part)
            is_new = new_size > _SMALLEST_NEW_PART * size
            if size < 1e-7 * largest or not (is_new or (body, index) == (carrier, 0)):
                continue
            if is_new:
                basis = np.column_stack([basis, new_part / new_size])
            name, link = INERTIAL_PARAMETERS[index], self._link(body)
            columns.append(10 * body + index)
            labels.append((PAYLOAD, name) if body == carrier else (LINKS, f"{link}.{name}"))
        return np.array(columns, dtype=int), labels
