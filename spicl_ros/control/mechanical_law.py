"""The Slotine–Li control law, with what is learned kept outside the loop."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.encoders import Encoders
from spicl_ros.control.feed_forward import FeedForward
from spicl_ros.control.feedback_gain import feedback_gain
from spicl_ros.control.law import Floats, Measurement, Tracking
from spicl_ros.control.mechanical import Mechanical
from spicl_ros.control.modes import Fault
from spicl_ros.control.offset import Offset
from spicl_ros.control.signals import Setpoint, State, as_floats, is_sane
from spicl_ros.control.strides import Strider
from spicl_ros.control.trajectory import Bounds
from spicl_ros.errors import ConfigError
from spicl_ros.learning.estimator import Drive
from spicl_ros.learning.window import Batch
from spicl_ros.safety.authority import Authority
from spicl_ros.safety.held_load import HeldLoad, borne_out, is_on_track
from spicl_ros.safety.obstacles import Obstacles, Step
from spicl_ros.settings.settings import Settings

LARGEST_LEAP = 0.1
_SETTLING_SECONDS = 1.0
"""An arm that moves this long after its plan stopped is being moved by something else."""


class MechanicalLaw:
    """effort = M·a_r + C·v_r + g − K·inertia·s + clip(Y(q_d, v_d, a_d)·θ̂) + clip(offset).

    With e = q − q_d: s = ė + αe, v_r = v_d − αe and a_r = a_d − αė. M, C and g are the URDF's,
    evaluated once, at (v + v_r)/2, which gives C(q, v)·v_r up to a term in s². Nothing measured
    goes into Y, so θ̂ is no part of the loop. A record is [q, v, −s, lag of v, measured effort].
    """

    _latest: Step | None
    _earlier: Step | None
    _held: HeldLoad | None
    _held_at: Floats
    _goal: Floats
    _learned: Array

    def __init__(self, settings: Settings) -> None:
        equations = self.equations = Mechanical(settings)
        size = self._size = len(equations.joints)
        for joint in np.flatnonzero(equations.inertia <= 0.0)[:1]:
            raise ConfigError(
                f"inertia: that of '{equations.joints[joint]}' is not known. Set urdf, inertia, "
                "or an initial_model with a positive a, such as '0.5*a'"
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
        self._elapsed, self._rested = 0.0, 0.0
        self._is_proven = False
        self._offset, self._obstacles = Offset(size), Obstacles(equations.joints)
        self.tune(settings)
        self.let_go()

    def tune(self, settings: Settings) -> None:
        root = np.sqrt(self.equations.inertia)
        gain = root[:, None] * feedback_gain(settings["K"], self._size) * root
        alpha, one = settings["alpha"], np.eye(self._size)
        self.authority = Authority(settings, self.bounds.effort, self.equations.inertia)
        # From [q, v, −e, v_d, a_d] to q_d, v_d, a_d, q, (v + v_r)/2, a_r, −s and −K·inertia·s.
        mixing: list[list[float]] = [
            [1, 0, 1, 0, 0],
            [0, 0, 0, 1, 0],
            [0, 0, 0, 0, 1],
            [1, 0, 0, 0, 0],
            [0, 0.5, alpha / 2, 0.5, 0],
            [0, -alpha, 0, alpha, 1],
            [0, -1, alpha, 1, 0],
        ]
        self._mixing = np.vstack([np.kron(mixing, one), np.kron(mixing[-1], gain)])
        self._stiffness, self._compliance = alpha * gain.diagonal(), 1.0 / gain.diagonal()
        self._offset.tune(settings["offset_rate"], self.authority)
        self._learns = settings["learn"]
        give = self._offset.share_left / self._stiffness
        self._obstacles.blockage.tune(gain.diagonal(), self.authority.capacity, give)
        self._obstacles.collision.tune(gain.diagonal(), self.authority.capacity)

    @property
    def efforts(self) -> dict[str, float]:
        return {
            "learned_effort": float(np.abs(self._learned / self.authority.capacity).max()),
            "offset": float(np.abs(self._offset.effort / self.authority.capacity).max()),
        }

    @property
    def warning(self) -> str:
        largest = self.authority.learned.largest
        for joint in np.flatnonzero((np.abs(self._learned) >= largest) & (largest > 0.0))[:1]:
            name = self.equations.joints[joint]
            return f"the model asks more of {name} than limits.learned_effort allows"
        return ""

    def use(self, theta: Array, is_proven: bool = False) -> None:
        self._model.use(theta)
        self._is_proven = is_proven
        if self._offset.rate and self._held is None and self._latest is not None:
            before, self._learned = self._learned, self._bounded(*self._latest.desired)
            # The offset gives up what the model takes on, so the command does not jump.
            self._offset.set(self._offset.effort - (self._learned - before))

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
        mixed = self._mixing.dot(q + v + error + v_d + a_d).reshape(8, -1)
        desired, feedback = (mixed[0], mixed[1], mixed[2]), mixed[7]
        learned = self._model.learned(*desired)
        if not self.authority.learned.holds(learned):
            if not np.isfinite(learned).all():
                raise Fault("the command is not finite: a term has no value")
            learned = self.authority.learned.clip(learned)
        if self._held is not None:
            self._end_hold()
        self._learned = learned
        modelled = self._model.known(mixed[3], mixed[4], mixed[5]) + learned
        step = Step(desired, v, v_d, error, modelled, feedback)
        self._earlier, self._latest = self._latest, step
        self._rested = self._rested + self._elapsed if q_d == self._goal else 0.0
        self._goal = q_d
        if self._reads_effort:
            effort = effort or [math.nan] * size
        command = modelled + feedback + self._offset.effort
        return command, error, [*q, *v, *mixed[6].tolist(), lag, *effort]

    def apply(self, command: Array, is_limited: bool) -> None:
        step, elapsed = self._latest, self._elapsed
        assert step is not None
        if reason := self._obstacles.met(step, command, elapsed, self._is_proven and self._learns):
            self._offset.effort[:] = 0.0
            raise Fault(reason)
        self._offset.advance(step.feedback if self._learns and not is_limited else None, elapsed)

    def hold(self, measured: Measurement, position: Floats) -> Array:
        q, zeros = measured.position, self._zeros
        error = self._encoders.error(position, q)
        if self._held is None:
            self._held = HeldLoad(self._load(position, with_offset=True))
        elif position != self._held_at:
            self._held.effort += self._static(position) - self._static(self._held_at)
        self._held_at = position
        self._held.shed(np.array(error), self._stiffness, self._elapsed)
        mixed = self._mixing.dot(q + measured.velocity + error + zeros + zeros).reshape(8, -1)
        load = self.authority.both.clip(self._held.effort)
        self._carried = load + self._stiffness * error
        self._learned = self.authority.learned.clip(load)
        self._offset.effort = load - self._learned
        return self._model.known(mixed[3], mixed[4], mixed[5]) + mixed[7] + load

    def blind(self, position: Floats) -> Array:
        """The gravity torque alone. With no feedback, a push that ended could not be shed."""
        q, still = np.array(position), np.zeros(self._size)
        load = self._load(position, with_offset=False)
        if self._held is not None:
            load = borne_out(load, self._held.effort - load)
        return self._model.known(q, still, still) + load

    def let_go(self) -> None:
        self._offset.effort, self._learned, self._carried = np.zeros((3, self._size))
        self._obstacles.restart()
        self._latest = self._earlier = self._held = None
        self._held_at = self._goal = self._zeros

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
        if strides is None:
            return None
        batch = yield from self.equations.batch(strides)
        if self._rested > _SETTLING_SECONDS:
            return replace(batch, doubtful=np.ones(size, dtype=bool), moving=False)
        return batch

    def drive(self, samples: Array) -> Drive:
        """−∫Yᵀs dt, with Y at the latest setpoint."""
        size, layout = self._size, self.equations.terms.layout
        slip = (samples[1:, 0] - samples[:-1, 0]) @ samples[1:, 2 * size + 1 : 3 * size + 1]
        assert self._latest is not None
        regressor = self._model.regressor(*self._latest.desired)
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

    def _bounded(self, q: Array, v: Array, a: Array) -> Array:
        """The learned effort, and none for a joint whose terms have no value here."""
        learned = self._model.learned(q, v, a)
        return self.authority.learned.clip(np.where(np.isfinite(learned), learned, 0.0))

    def _static(self, position: Floats) -> Array:
        return self._bounded(np.array(position), *np.zeros((2, self._size)))

    def _load(self, position: Floats, with_offset: bool) -> Array:
        """What was acting beyond the URDF's gravity, a step before the one that may be a fault."""
        static, step = self._static(position), self._earlier
        if step is None:
            return static
        if with_offset and is_on_track(step.error):
            return static + self._offset.effort
        return borne_out(static, self._offset.effort + step.feedback)

    def _end_hold(self) -> None:
        """The offset takes over where the hold's static effort differed from the model's."""
        carried = self._carried - self._static(self._held_at)
        self.let_go()
        self._offset.set(carried)
