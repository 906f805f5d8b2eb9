"""From a mechanical system's samples to the estimator's batches."""

import math
from dataclasses import replace

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.arm.feedback import Feedback
from spicl_ros.control.arm.observer import MomentumObserver
from spicl_ros.control.laws.samples import Samples, sample_type
from spicl_ros.dynamics.arm.delay import LateStrider, Timing
from spicl_ros.dynamics.inverse_dynamics import Motion
from spicl_ros.dynamics.mechanical import CREEP, Mechanical
from spicl_ros.errors import ConfigError
from spicl_ros.estimation.update.adaptation import Drive
from spicl_ros.estimation.windows.window import Batch
from spicl_ros.estimation.work import Work
from spicl_ros.safety.states.joints import ArmReader
from spicl_ros.settings.settings import Settings

_SETTLING_SECONDS = 1.0
"""An arm that moves this long after its plan stopped is being moved by something else."""


def learns_from_effort(settings: Settings) -> bool:
    if settings["learn_from"] == "effort" and settings["effort_unit"] == "current":
        raise ConfigError("learn_from: effort needs a torque, and effort_unit is current")
    return settings["learn_from"] == "effort"


class Regression:
    """A sample's `slip` is s, its `lag` that of the velocity, and its `effort` the measured one."""

    def __init__(
        self, equations: Mechanical, reader: ArmReader, observer: MomentumObserver
    ) -> None:
        self._equations, self._reader, self._observer = equations, reader, observer
        size, reads_effort = len(equations.joints), reader.reads_effort
        self._model, self._reads_effort = observer.model, reads_effort
        self.sample_type = sample_type(
            size, position=size, velocity=size, slip=size, lag=1, effort=size * reads_effort
        )
        self._strider = LateStrider()
        self._gravity_evidence = 0.0
        self.impulse = np.zeros((0, size))
        """∫effort dt over each interval of the latest batch."""

    @property
    def burst_seconds(self) -> float:
        return self._reader.burst_seconds

    def restart(self) -> None:
        self._strider.restart()

    def fields(self, position: Floats, velocity: Floats, slip: Floats, effort: Floats) -> Floats:
        if self._reads_effort:
            effort = effort or [math.nan] * len(position)
        return [*position, *velocity, *slip, self._reader.encoders.lag, *effort]

    def integrate(
        self, samples: Samples, theta: Array, should_rest: bool, timing: Timing | None = None
    ) -> Work[Batch | None]:
        """A joint that is slow, and not as planned, is taken to be stuck."""
        times, positions = samples["time"], samples["position"]
        efforts, lacks_gravity = samples["command"][:-1], self._model.leaves_out_gravity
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

    def _includes_gravity(self, position: Array, beyond_commands: Array) -> bool:
        """Whether the measured effort has been nearer to command + gravity than to the command."""
        if (body := self._equations.body) is None:
            return False
        gravity = body.gravity(position)
        evidence = float(gravity @ (beyond_commands.mean(axis=0) - gravity / 2.0))
        self._gravity_evidence += evidence if np.isfinite(evidence) else 0.0
        self._observer.effort_has_gravity = self._gravity_evidence > 0.0
        return self._observer.effort_has_gravity


class PlannedRegression(Regression):
    """A controller's. Its plan says when the arm should rest, and what a delay would do."""

    def __init__(
        self,
        equations: Mechanical,
        reader: ArmReader,
        observer: MomentumObserver,
        feedback: Feedback,
    ) -> None:
        super().__init__(equations, reader, observer)
        self._feedback, self._every_joint = feedback, np.ones(len(equations.joints), dtype=bool)
        self._rested = 0.0
        self._goal: Floats = []
        self._plan: Motion | None = None
        self._before: Motion | None = None
        self._sent: Array | None = None

    def note(self, goal: Floats, plan: Motion, elapsed: float) -> None:
        """`goal` is the plan's position."""
        self._rested = self._rested + elapsed if goal == self._goal else 0.0
        self._goal, self._plan = goal, plan

    def restart(self) -> None:
        super().restart()
        self._before = self._sent = None

    def batch(self, samples: Samples, theta: Array) -> Work[Batch | None]:
        timing, should_rest = None, self._rested > 0.0
        if self._equations.delay:
            timing = self._timing(samples)
            yield
        batch = yield from self.integrate(samples, theta, should_rest, timing)
        if batch is not None and self._rested > _SETTLING_SECONDS:
            return replace(batch, doubtful=self._every_joint, moving=False)
        return batch

    def drive(self, samples: Samples) -> Drive:
        """−∫Yᵀs dt, with Y at the latest setpoint throughout."""
        assert self._plan is not None
        times, layout = samples["time"], self._equations.problem.layout
        regressor = self._model.regressor(*self._model.ahead(self._plan))
        slip = (times[1:] - times[:-1]) @ samples["slip"][1:]
        return Drive(
            layout.total(regressor * -slip[:, None]),
            layout.total(regressor**2 / self._feedback.damping[:, None]),
            float(times[-1] - times[0]),
        )

    def _timing(self, samples: Samples) -> Timing:
        """With no URDF, a young model knows little of the effort, so the command stands in."""
        assert self._plan is not None
        plan, model = self._plan, self._model
        before, self._before = self._before or plan, plan
        if self._equations.body or self._observer.estimate.is_validated:
            self._sent = None
            return Timing(model.delays, model.change(before, plan))
        sent = samples["command"][:-1].mean(axis=0)
        change, self._sent = sent - (sent if self._sent is None else self._sent), sent
        return Timing(model.delays, change * model.slides(before, plan))
