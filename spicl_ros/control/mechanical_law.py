"""The Slotine–Li control law."""

import math
from collections.abc import Generator

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.encoders import Encoders
from spicl_ros.control.feed_forward import FeedForward, Motion
from spicl_ros.control.feedback_gain import feedback_gain
from spicl_ros.control.law import Floats, Measurement, Tracking
from spicl_ros.control.mechanical import Mechanical
from spicl_ros.control.modes import Fault
from spicl_ros.control.signals import Setpoint, State, as_floats, is_sane
from spicl_ros.control.strides import Strider
from spicl_ros.control.trajectory import Bounds
from spicl_ros.errors import ConfigError
from spicl_ros.learning.estimator import Drive
from spicl_ros.learning.window import Batch
from spicl_ros.settings.settings import Settings

LARGEST_LEAP = 0.1
_OFFSET_LEAK = 0.3


class MechanicalLaw:
    """effort = M·a_r + C·v_r + g + Y·θ̂ − K·inertia·s + offset.

    With e = q − q_d: s = ė + αe, v_r = v_d − αe and a_r = a_d − αė. The rigid body is evaluated
    once, at (v + v_r)/2, which gives C(q, v)·v_r up to a term in s². Friction is evaluated at
    v_d, since the measured sign chatters. A record is [q, v, −s, lag of v, measured effort].
    """

    def __init__(self, settings: Settings) -> None:
        equations = self.equations = Mechanical(settings)
        size = self._size = len(equations.joints)
        for joint in np.flatnonzero(equations.inertia <= 0.0)[:1]:
            raise ConfigError(
                f"inertia: that of '{equations.joints[joint]}' is not known. Set urdf, inertia, "
                "or an initial_model such as '0.5*a'"
            )
        self.bounds, is_rotary = Bounds.none(size, size), np.ones(size, dtype=bool)
        if urdf := equations.urdf:
            leap, is_rotary = (
                np.where(urdf.is_rotary, LARGEST_LEAP, LARGEST_LEAP / 5),
                urdf.is_rotary,
            )
            wraps = urdf.is_continuous.copy()
            self.bounds = Bounds(urdf.lower, urdf.upper, urdf.speed, leap, urdf.effort, wraps)
        self._encoders = Encoders(is_rotary, self.bounds.wraps)
        self._strider = Strider()
        self._model = FeedForward(equations)
        self._reads_effort = settings["learn_from"] == "effort"
        self._zeros = [0.0] * size
        self._offset, self._feedback = np.zeros((2, size))
        self._elapsed = 0.0
        self._motion: Motion | None = None
        self.tune(settings)

    def tune(self, settings: Settings) -> None:
        root = np.sqrt(self.equations.inertia)
        gain = root[:, None] * feedback_gain(settings["K"], self._size) * root
        alpha, one = settings["alpha"], np.eye(self._size)
        # From [q, v, −e, v_d, a_d] to q, (v + v_r)/2, a_r, −s and −K·inertia·s.
        mixing: list[list[float]] = [
            [1, 0, 0, 0, 0],
            [0, 0.5, alpha / 2, 0.5, 0],
            [0, -alpha, 0, alpha, 1],
            [0, -1, alpha, 1, 0],
        ]
        self._mixing = np.vstack([np.kron(mixing, one), np.kron(mixing[-1], gain)])
        self._compliance = 1.0 / gain.diagonal()
        self._offset_rate = settings["offset_rate"]

    def use(self, theta: Array) -> None:
        motion = self._motion if self._offset_rate else None
        if motion:
            self._offset += self._model.effort(*motion)
        self._model.use(theta)
        if motion:
            # The offset gives up what the model has learned, so the command does not jump.
            self._offset -= self._model.effort(*motion)

    def read(self, state: State) -> Measurement | None:
        position = as_floats(state.position, self._size, "the state's position")
        velocity = self._optional(state.velocity, "the state's velocity")
        effort = self._optional(state.effort, "the state's effort") if self._reads_effort else []
        return Measurement(position, velocity, effort) if is_sane(position) else None

    def complete(self, measured: Measurement, elapsed: float | None) -> Measurement:
        self._elapsed = elapsed or 0.0
        position, velocity = self._encoders.read(measured.position, measured.velocity, elapsed)
        return Measurement(position, velocity, measured.effort)

    def track(self, measured: Measurement, setpoint: Setpoint) -> Tracking:
        q, v, effort = measured.position, measured.velocity, measured.effort
        size, lag = self._size, self._encoders.lag
        q_d = as_floats(setpoint.position, size, "the setpoint's position")
        v_d = as_floats(setpoint.velocity, size, "the setpoint's velocity")
        a_d = self._zeros
        if setpoint.acceleration is not None:
            a_d = as_floats(setpoint.acceleration, size, "the setpoint's acceleration")
        if not is_sane(q_d + v_d + a_d):
            raise Fault("the setpoint is not finite")
        if lag:
            v = [speed + lag * change for speed, change in zip(v, a_d, strict=True)]
        error = self._encoders.error(q_d, q)
        command, slip = self._effort(q, v, error, v_d, a_d)
        if not self._model.has_value:
            raise Fault("the command is not finite: a term has no value")
        self._offset *= math.exp(-_OFFSET_LEAK * self._elapsed)
        if self._reads_effort:
            effort = effort or [math.nan] * size
        return command + self._offset, error, [*q, *v, *slip.tolist(), lag, *effort]

    def settle(self) -> None:
        self._offset += min(self._offset_rate * self._elapsed, 1.0) * self._feedback

    def hold(self, measured: Measurement, position: Floats) -> Array:
        q, zeros = measured.position, self._zeros
        error = self._encoders.error(position, q)
        command = self._effort(q, measured.velocity, error, zeros, zeros)[0]
        self._offset[:], self._motion = 0.0, None
        return command

    def blind(self, position: Floats) -> Array:
        """The gravity torque alone, with the payload's."""
        return self.hold(Measurement(position, self._zeros, []), position)

    def restart(self) -> None:
        self._strider.restart()

    def batch(self, samples: Array) -> Generator[None, None, Batch | None]:
        size = self._size
        efforts = samples[:-1, -size:]
        if self._reads_effort:
            measured = samples[:, -2 * size : -size]
            efforts = 0.5 * (measured[1:] + measured[:-1])
        velocities = None if samples[:, 3 * size + 1].any() else samples[:, size + 1 : 2 * size + 1]
        durations = samples[1:, 0] - samples[:-1, 0]
        strides = self._strider.add(durations, samples[:, 1 : size + 1], velocities, efforts)
        yield
        return None if strides is None else (yield from self.equations.batch(strides))

    def drive(self, samples: Array) -> Drive:
        """−∫Yᵀs dt, with Y at the latest step."""
        size, layout = self._size, self.equations.terms.layout
        slip = (samples[1:, 0] - samples[:-1, 0]) @ samples[1:, 2 * size + 1 : 3 * size + 1]
        assert self._motion is not None
        regressor = self._model.regressor(*self._motion)
        return Drive(
            layout.total(regressor * slip[:, None]),
            layout.total(regressor**2 * self._compliance[:, None]),
            float(samples[-1, 0] - samples[0, 0]),
        )

    def _optional(self, values: object, name: str) -> Floats:
        """Drivers leave out, or fill with NaN, what they do not measure."""
        if values is None or (hasattr(values, "__len__") and not len(values)):
            return []
        floats = as_floats(values, self._size, name)
        return floats if is_sane(floats) else []

    def _effort(
        self, q: Floats, v: Floats, error: Floats, v_d: Floats, a_d: Floats
    ) -> tuple[Array, Array]:
        mixed = self._mixing.dot(q + v + error + v_d + a_d).reshape(5, -1)
        self._motion, self._feedback = (mixed[0], mixed[1], mixed[2], v_d), mixed[4]
        return self._model.effort(*self._motion) + self._feedback, mixed[3]
