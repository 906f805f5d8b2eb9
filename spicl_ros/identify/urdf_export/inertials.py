"""A model's payload and link corrections, written as inertials that a simulator accepts."""

from xml.etree import ElementTree

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.dynamics.arm.rigid_body import RigidBody
from spicl_ros.dynamics.arm.stance import carrier_of
from spicl_ros.errors import import_extra
from spicl_ros.identify.urdf_export import moments
from spicl_ros.identify.urdf_export.document import Document
from spicl_ros.model.model import PAYLOAD, Model
from spicl_ros.model.urdf import Urdf

PAYLOAD_LINK = "spicl_payload"

_MOTIONS, _RUN_UP = 200, 0.5
"""Torques are compared over the joints' range, with top speed reached in this many seconds."""
_FASTEST, _SPEED_IF_UNLIMITED = 10.0, 2.0
"""A URDF's speed limit may be a placeholder, which would make gravity count for nothing."""
_WEAKEST_JOINT = 0.05
"""Of the largest torque. A joint that carries next to nothing must not decide the fit."""
_NEGLIGIBLE = 0.005
"""Of the torques. No link is reshaped, and no loss is listed, for less."""
_SEED = moments.from_inertial(0.1, np.zeros(3), 1e-3 * np.eye(3))
"""What a body that has no mass in the URDF is taken to be like."""


class Inertials:
    """A body is all the links that move with one joint, as moments in that joint's frame.

    `rotors` are the joints' positive terms `a`. They may hold inertia that is really a link's, as
    on a lone pivot, so `write` gives the links what they need of it.
    """

    def __init__(self, document: Document, urdf: Urdf, model: Model) -> None:
        # A new one, since the caller's has the URDF's other joints wherever its log left them.
        rigid, rows = RigidBody(urdf), model.coefficients
        theta = np.array([rows.get(row, {}).get(term, 0.0) for row, term in rigid.labels])
        self._document, self._model = document, model
        self.rotors = np.array([max(rows[joint].get("a", 0.0), 0.0) for joint in model.joints])
        self._frames, self._carrier = _frames(urdf)
        self._parts = [
            {link: m for link, f in body.items() if (m := f @ document.moments(link) @ f.T)[3, 3]}
            for body in self._frames
        ]
        is_payload = np.array([row == PAYLOAD for row, _ in rigid.labels])
        self._payload = _bodies(rigid.basis @ (theta * is_payload))[self._carrier]
        self._corrections = _bodies(rigid.basis @ (theta * ~is_payload))
        self._reach = rigid.bodies(urdf.effort)[PAYLOAD].reach
        parameters = rigid.nominal + rigid.basis @ theta
        self._regressor, self._spins = _regressors(rigid, urdf, parameters, self.rotors)

    def write(self) -> list[str]:
        """Gives what could not be written as it was identified."""
        document, listed = self._document, []
        if refused := document.refused_links():
            listed.append(f"the original's impossible inertia, now mended, of {', '.join(refused)}")
        for link in refused:
            document.set_moments(link, moments.thickened(document.moments(link)))
        rest, is_merged = self._write_payload()
        if is_merged:
            merged = self._model.equation(PAYLOAD)
            listed.append(f"{merged}: no body by itself, so it is merged into the links")
        changes = self._corrections + rest
        is_mended = np.array([not body.keys().isdisjoint(refused) for body in self._parts])
        wanted = changes + [sum(body.values(), np.zeros((4, 4))) for body in self._parts]
        lost = self._write_links(wanted, is_mended | changes.any(axis=(1, 2)))
        if lost > _NEGLIGIBLE:
            listed.append(
                "links: no possible bodies fit the model; the nearest are written, "
                f"whose torques differ by {lost:.1%} over the joints' range"
            )
        return listed

    def _write_payload(self) -> tuple[Array, bool]:
        """As a link of its own. Gives what is left to the other links, and whether that is all."""
        frames, rest = self._frames[self._carrier], np.zeros_like(self._corrections)
        # In a URDF that is itself a copy, the model's payload adds to the one that is there.
        name = next((link for link in frames if link.rstrip("_") == PAYLOAD_LINK), "")
        if not self._payload.any():
            return rest, False
        payload = self._payload + self._parts[self._carrier].pop(name, 0.0)
        if not np.linalg.norm(payload[3, :3]) < payload[3, 3] * self._reach:
            rest[self._carrier] = payload
            if name:
                self._document.set_moments(name, None)
            return rest, True
        own, back = moments.thickened(payload), np.linalg.inv(frames.get(name, np.eye(4)))
        name = name or self._document.add_link(PAYLOAD_LINK, next(iter(frames)))
        self._document.set_moments(name, back @ own @ back.T)
        rest[self._carrier] = payload - own
        return rest * (np.linalg.norm(self._torques(rest)) > _NEGLIGIBLE), False

    def _write_links(self, wanted: Array, is_changed: Mask) -> float:
        """Exactly if they can be, or else with all others' help. Gives the torques' share lost."""
        usual = [
            {link: moments.thickened(m) for link, m in body.items()} or {next(iter(links)): _SEED}
            for body, links in zip(self._parts, self._frames, strict=True)
        ]
        written, rotors = wanted.copy(), self.rotors
        if not all(map(moments.is_possible, wanted[is_changed])):
            is_changed = is_changed | np.array([bool(body) for body in self._parts])
            sums = np.array([sum(body.values()) for body in usual])
            written[is_changed], self.rotors = self._fit(wanted, sums, is_changed)
        for body in np.flatnonzero(is_changed).tolist():
            shares = moments.shared_out(written[body], list(usual[body].values()))
            for link, share in zip(usual[body], shares, strict=True):
                back = np.linalg.inv(self._frames[body][link])
                self._document.set_moments(link, back @ share @ back.T)
        lost = self._torques(written - wanted) + self._spins @ (self.rotors - rotors)
        return float(np.linalg.norm(lost))

    def _fit(self, wanted: Array, usual: Array, is_free: Mask) -> tuple[Array, Array]:
        """A rotor takes part as a body of which only the mass is felt, and so stays positive."""
        count, rotors = len(self.rotors), self.rotors
        as_bodies = np.zeros((len(self._spins), count, 10))
        as_bodies[..., 0] = self._spins * rotors
        columns = np.hstack([self._regressor[:, is_free], as_bodies]).reshape(len(as_bodies), -1)
        units = np.tile(np.eye(4), (count, 1, 1))
        wanted, usual = (np.vstack([bodies[is_free], units]) for bodies in (wanted, usual))
        found = moments.nearest_possible(wanted, usual, columns)
        return found[:-count], rotors * found[-count:, 3, 3]

    def _torques(self, bodies: Array) -> Array:
        return np.tensordot(self._regressor, np.array([*map(moments.to_parameters, bodies)]), 2)


def _frames(urdf: Urdf) -> tuple[list[dict[str, Array]], int]:
    """For each body, where its links are, with its joint's own first. And which has the payload."""
    pinocchio = import_extra("pinocchio", "robot", "a URDF")
    tree = pinocchio.buildModelFromXML(ElementTree.tostring(urdf.element(), "unicode"))
    frames = [{urdf.child_link(joint): np.eye(4)} for joint in list(tree.names)[1:]]
    for frame in tree.frames:
        if frame.type == pinocchio.BODY and carrier_of(frame):
            frames[carrier_of(frame) - 1][frame.name] = frame.placement.homogeneous
    return frames, next(body for body, links in enumerate(frames) if urdf.payload_link in links)


def _regressors(
    rigid: RigidBody, urdf: Urdf, parameters: Array, rotors: Array
) -> tuple[Array, Array]:
    """The bodies', (rows, bodies, 10), and the rotors'. A product's norm is a share of torque."""
    random, count = np.random.default_rng(0), len(rotors)
    lower, upper = np.nan_to_num([urdf.lower, urdf.upper], neginf=-np.pi, posinf=np.pi)
    top = np.where(urdf.speed <= _FASTEST, urdf.speed, _SPEED_IF_UNLIMITED)
    q, v, a = (
        random.uniform(low, high, (_MOTIONS, count))
        for low, high in ((lower, upper), (-top, top), (-top / _RUN_UP, top / _RUN_UP))
    )
    rows = np.array(list(map(rigid.regressor, q, v, a)))
    sizes = np.linalg.norm(rows @ parameters + a * rotors, axis=0)
    sizes = np.maximum(sizes, _WEAKEST_JOINT * sizes.max() or 1.0)[:, None] * count**0.5
    spins = a[..., None] * np.eye(count) / sizes
    return (rows / sizes).reshape(a.size, -1, 10), spins.reshape(a.size, count)


def _bodies(parameters: Array) -> Array:
    return np.array([moments.from_parameters(body) for body in parameters.reshape(-1, 10)])
