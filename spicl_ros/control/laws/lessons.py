"""What a mechanical law's samples teach."""

import math
from dataclasses import replace

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.laws.feed_forward import FeedForward, Motion
from spicl_ros.control.laws.samples import Samples, sample_type
from spicl_ros.dynamics.arm_parts.delay import LateStrider, Timing
from spicl_ros.dynamics.mechanical import CREEP, Mechanical
from spicl_ros.errors import ConfigError
from spicl_ros.learning.pieces import Work
from spicl_ros.learning.step.estimate import Drive
from spicl_ros.learning.windows.window import Batch
from spicl_ros.settings.settings import Settings

_SETTLING_SECONDS = 1.0
"""An arm that moves this long after its plan stopped is being moved by something else."""


def learns_from_effort(settings: Settings) -> bool:
    if settings["learn_from"] == "effort" and settings["effort_unit"] == "current":
        raise ConfigError("learn_from: effort needs a torque, and effort_unit is current")
    return settings["learn_from"] == "effort"


class Lessons:
    """A sample's `slip` is s, its `lag` that of the velocity, and its `effort` the measured one."""

    def __init__(self, equations: Mechanical, reads_effort: bool) -> None:
        self._equations, self._reads_effort = equations, reads_effort
        size = len(equations.joints)
        self.sample_type = sample_type(
            size, position=size, velocity=size, slip=size, lag=1, effort=size * reads_effort
        )
        self._strider = LateStrider()
        self._gravity_evidence = 0.0
        self.impulse = np.zeros((0, size))
        """∫effort dt over each interval of the latest batch."""

    def has_gravity(self) -> bool:
        """Whether the measured effort includes the gravity torque that the driver adds."""
        return self._gravity_evidence > 0.0

    def restart(self) -> None:
        self._strider.restart()

    def fields(
        self, position: Floats, velocity: Floats, slip: Floats, lag: float, effort: Floats
    ) -> Floats:
        if self._reads_effort:
            effort = effort or [math.nan] * len(position)
        return [*position, *velocity, *slip, lag, *effort]

    def batch(
        self, samples: Samples, theta: Array, should_rest: bool, timing: Timing | None = None
    ) -> Work[Batch | None]:
        """A joint that is slow, and not as planned, is taken to be stuck."""
        times, positions = samples["time"], samples["position"]
        efforts, lacks_gravity = samples["command"][:-1], self._equations.leaves_out_gravity
        if self._reads_effort:
            measured = samples["effort"]
            commands, efforts = efforts, 0.5 * (measured[1:] + measured[:-1])
            if lacks_gravity:
                lacks_gravity = not self._includes_gravity(positions[-1], efforts - commands)
        velocities = None if samples["lag"].any() else samples["velocity"]
        strides = self._strider.add(times[1:] - times[:-1], positions, velocities, efforts, timing)
        yield
        if strides is None:
            return None
        self.impulse = strides.impulse
        creep = CREEP * self._equations.stiction_speed
        creep = creep if should_rest else np.minimum(creep, np.abs(samples["slip"][-1]))
        return (yield from self._equations.batch(strides, theta, lacks_gravity, creep=creep))

    def drive(self, samples: Samples, regressor: Array, damping: Array) -> Drive:
        """−∫Yᵀs dt, with this Y throughout."""
        times, layout = samples["time"], self._equations.problem.layout
        if layout.last:
            # The tracking error does not move a delay.
            regressor = np.concatenate([regressor, np.zeros((layout.rows, layout.last))], axis=1)
        slip = (times[1:] - times[:-1]) @ samples["slip"][1:]
        return Drive(
            layout.total(regressor * -slip[:, None]),
            layout.total(regressor**2 / damping[:, None]),
            float(times[-1] - times[0]),
        )

    def _includes_gravity(self, position: Array, beyond_commands: Array) -> bool:
        """Whether the measured effort has been nearer to command + gravity than to the command."""
        if (body := self._equations.body) is None:
            return False
        gravity = body.gravity(position)
        evidence = float(gravity @ (beyond_commands.mean(axis=0) - gravity / 2.0))
        self._gravity_evidence += evidence if np.isfinite(evidence) else 0.0
        return self.has_gravity()


class Course:
    """The plan that a law follows. It says when the arm should rest, and what a delay would do."""

    def __init__(self, equations: Mechanical, model: FeedForward, lessons: Lessons) -> None:
        self._model, self._lessons, self._learns_delay = model, lessons, bool(equations.delay)
        self._every_joint = np.ones(len(equations.joints), dtype=bool)
        self._rested, self._has_urdf = 0.0, equations.body is not None
        self._plan: Motion | None = None
        self._before: Motion | None = None
        self._sent: Array | None = None
        self.begin()

    def begin(self) -> None:
        """The next setpoint is a new one."""
        self._goal: Floats = [0.0] * len(self._every_joint)

    def note(self, goal: Floats, plan: Motion, elapsed: float) -> None:
        """`goal` is the plan's position."""
        self._rested = self._rested + elapsed if goal == self._goal else 0.0
        self._goal, self._plan = goal, plan

    def restart(self) -> None:
        self._lessons.restart()
        self._before = self._sent = None

    def batch(self, samples: Samples, theta: Array, is_proven: bool) -> Work[Batch | None]:
        timing, should_rest = None, self._rested > 0.0
        if self._learns_delay and self._plan is not None:
            timing = self._timing(samples, is_proven)
            yield
        batch = yield from self._lessons.batch(samples, theta, should_rest, timing)
        if batch is not None and self._rested > _SETTLING_SECONDS:
            return replace(batch, doubtful=self._every_joint, moving=False)
        return batch

    def _timing(self, samples: Samples, is_proven: bool) -> Timing:
        """With no URDF, a young model knows little of the effort, so the command stands in."""
        assert self._plan is not None
        plan, model = self._plan, self._model
        before, self._before = self._before or plan, plan
        if is_proven or self._has_urdf:
            self._sent = None
            return Timing(model.delays, model.change(before, plan))
        sent = samples["command"][:-1].mean(axis=0)
        change, self._sent = sent - (sent if self._sent is None else self._sent), sent
        return Timing(model.delays, change * model.slides(before, plan))
