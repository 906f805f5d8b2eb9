"""The paper's control law."""

import math
import operator

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.laws.drift_observer import DriftObserver
from spicl_ros.control.laws.fading import FeedForwardFading
from spicl_ros.control.laws.feedback_gain import feedback_gain
from spicl_ros.control.laws.linear import placeholders
from spicl_ros.control.laws.samples import Samples, sample_type
from spicl_ros.dynamics.first_order import FirstOrder
from spicl_ros.estimation.assessment import Estimate
from spicl_ros.estimation.update.adaptation import Drive
from spicl_ros.estimation.windows.window import Batch
from spicl_ros.estimation.work import Work
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.trajectory import Bounds
from spicl_ros.safety.fault import Fault
from spicl_ros.safety.states.filter import PlainReader
from spicl_ros.safety.states.state import Measurement, as_floats, is_sane
from spicl_ros.settings.settings import Settings

_RESTING_SHARE_OF_TOP_SPEED = 1e-3


class FirstOrderLaw:
    """u = g⁺(x)(ẋ_d − f₀(x) − βY(x)θ̂ − Ke), with e = x − x_d.

    β is each equation's `FeedForwardFading`, and 1 with the paper's memories, as in its law.
    Where actuators are learned, u is divided by their gains, and ẋ_d, f₀ and Y are taken one delay
    ahead.
    """

    acceleration = observer = give_way = None
    detectors, burst_seconds = (), 0.0

    def __init__(self, equations: FirstOrder, settings: Settings) -> None:
        self.equations = equations
        self._size = size = len(self.equations.joints)
        self.reader, self.regressor = PlainReader(size), self
        self._own = self.equations.terms.layout.own
        self.bounds = Bounds.none(size, len(settings.inputs()))
        self.sample_type = sample_type(len(settings.inputs()), state=size, error=size, speed=1)
        """x, desired − measured, and ‖ẋ_d‖."""
        self._functions = self.equations.functions
        self._input_matrix = self.equations.input_matrix
        self._input_matrix.check_rank()
        self._top_speed = 0.0
        self._goal: Floats = []
        self._last_goal: Floats = []
        has_known = self.equations.relative_to == "known_dynamics"
        self._placeholders = placeholders(self._own, size * has_known, size, size)
        self._delayed = equations.actuators.delayed_commands() if equations.actuators else None
        self._gains: Array | None = None
        self._lead, self._leads = 0.0, np.zeros(size)
        """The longest delay, and each equation's share of it."""
        self._to_parts = np.zeros((3 * size, sum(map(len, self._placeholders))))
        """From [φ(x), f₀(x), −e, ẋ_d] to Y(x)θ̂, Ke and ẋ_d − f₀(x) − Ke."""
        self._to_modelled, self._to_feedback, self._to_rest = np.split(self._to_parts, 3)
        self._drift = DriftObserver(self._accounted)
        self._fading = FeedForwardFading(size, self._drift)
        self._doubts = settings["memory.kind"] == "average"
        self._elapsed = 0.0
        self.tune(settings)

    @property
    def efforts(self) -> dict[str, float]:
        return {"credence": self._fading.least_share}

    @property
    def warnings(self) -> list[str]:
        return []

    def tune(self, settings: Settings) -> None:
        gain = feedback_gain(settings["K"], self._size)
        _, known, behind, desired_rate = self._placeholders
        feedback = gain @ -behind
        self._to_feedback[:] = feedback
        self._to_rest[:] = desired_rate - (known if len(known) else 0.0) - feedback
        self._fading.tune(gain.diagonal().tolist())
        self._compliance = 1.0 / np.linalg.eigvalsh(gain)[0]
        self._compose()

    def use(self, estimate: Estimate) -> None:
        theta = estimate.theta
        count, actuators = self._size * self._own, self.equations.actuators
        self._to_modelled[:, : self._own] = theta[:count].reshape(self._size, -1)
        self._gains, self._lead = None, 0.0
        if actuators is not None and np.count_nonzero(theta[count:]):
            delays = actuators.shares.dot(actuators.actuation.delays(theta))
            self._gains, self._lead = actuators.actuation.gains(theta), float(delays.max())
            self._leads = delays / (self._lead or 1.0)
        self._compose()

    def see(self, measured: Measurement) -> None:
        self._elapsed = measured.elapsed * measured.follows
        self._drift.see(measured.position, measured.elapsed if measured.follows else None)

    def compare(self, measured: Measurement, setpoint: Setpoint) -> Floats:
        self._goal = as_floats(setpoint.position, self._size, "the setpoint's position")
        self._setpoint = setpoint
        return list(map(operator.sub, self._goal, measured.position))

    def track(self, measured: Measurement, error: Floats) -> tuple[Array, Floats]:
        x, setpoint = measured.position, self._setpoint
        velocity = as_floats(setpoint.velocity, self._size, "the setpoint's velocity")
        factors = self._functions(*x) + error + velocity
        if not is_sane(factors):
            raise Fault("the command is not finite: the setpoint or a term has no value")
        if self._lead:
            factors += self._ahead(factors, x, error, velocity, setpoint.acceleration)
        command, full_rank = self._command(x, factors)
        if not full_rank:
            raise Fault(f"g lost rank at x = {np.array2string(np.array(x), precision=4)}")
        return command, [*x, *error, math.hypot(*velocity)]

    def apply(self, command: Array, is_limited: bool) -> None:
        self._drift.send(command)

    def hold(self, measured: Measurement, position: Floats) -> Array:
        """Uses as much of the model and of g as can still be evaluated."""
        x = measured.position
        values = self._functions(*x)
        values = values if is_sane(values) else [0.0] * len(values)
        factors = [*values, *map(operator.sub, position, x), *[0.0] * self._size]
        command = self._command(x, factors * 2 if self._lead else factors)[0]
        self._drift.send(command)
        return command

    def blind(self, silence: float) -> Array:
        """Nothing: with no feedback, a command would drive the state away."""
        return np.zeros(len(self.bounds.effort))

    def carry(self, load: Array | float | None) -> None:
        pass

    def let_go(self) -> None:
        pass

    def restart(self) -> None:
        if self._delayed is not None:
            self._delayed.restart()

    def batch(self, samples: Samples, theta: Array) -> Work[Batch]:
        # A setpoint may also move in steps, with no velocity.
        speed = samples["speed"].item(-1) or math.dist(self._goal, self._last_goal or self._goal)
        self._last_goal = self._goal
        self._top_speed = max(self._top_speed, speed)
        yield
        durations, commands = samples["time"][1:] - samples["time"][:-1], samples["command"][:-1]
        sent = commands if self._delayed is None else self._delayed.add(durations, commands, theta)
        moving = speed > _RESTING_SHARE_OF_TOP_SPEED * self._top_speed
        return self.equations.batch(durations, samples["state"], sent, moving)

    def drive(self, samples: Samples) -> Drive:
        """Y at the step's middle sample, times ∫e dt."""
        times, middle = samples["time"], samples["state"][len(samples) // 2].tolist()
        terms = np.array(self._functions(*middle)[: self._own])
        errors = (times[:-1] - times[1:]).dot(samples["error"][1:])
        integral, feedback = np.zeros((2, self.equations.problem.layout.size))
        count = self._size * self._own
        integral[:count] = (errors[:, None] * terms).ravel()
        feedback[:count].reshape(self._size, -1)[:] = terms * terms * self._compliance
        return Drive(integral, feedback, float(times[-1] - times[0]))

    def _ahead(
        self, now: Floats, x: Floats, error: Floats, velocity: Floats, acceleration: object
    ) -> Floats:
        """The factors after the longest delay, or those of `now` where they have no value."""
        lead = self._lead
        later = [position + lead * rate for position, rate in zip(x, velocity, strict=True)]
        if acceleration is not None:
            changes = as_floats(acceleration, self._size, "the setpoint's acceleration")
            velocity = [rate + lead * each for rate, each in zip(velocity, changes, strict=True)]
        factors = self._functions(*later) + error + velocity
        return factors if is_sane(factors) else now

    def _command(self, x: Floats, factors: Floats) -> tuple[Array, bool]:
        command, full_rank = self._input_matrix.solve(x, self._rate(factors))
        return command if self._gains is None else command / self._gains, full_rank

    def _rate(self, factors: Floats) -> Array:
        """ẋ_d − f₀(x) − βY(x)θ̂ − Ke. Most steps have β = 1, and take one product."""
        if not self._doubts or self._fading.is_settled(self._elapsed):
            return self._to_rate.dot(factors)
        modelled, feedback, rest = self._to_all.dot(factors).reshape(3, -1).tolist()
        return np.array(list(map(operator.sub, rest, self._fading.faded(modelled, feedback))))

    def _accounted(self, x: Floats, command: Array) -> Array:
        """f₀(x) + g(x)u."""
        known = self._functions(*x)[self._own :]
        command = command if self._gains is None else command * self._gains
        return self._input_matrix.apply(np.array([x] * 3), command[None])[0] + (known or 0.0)

    def _compose(self) -> None:
        parts, size = self._to_parts, self._size
        if self._lead:
            later = parts * np.tile(self._leads, 3)[:, None]
            parts = np.hstack([parts - later, later])
        self._to_all, self._to_rate = parts, parts[2 * size :] - parts[:size]
        self._fading.invalidate()
