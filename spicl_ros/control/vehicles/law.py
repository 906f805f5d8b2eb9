"""The first-order law, for a vehicle."""

import math
from dataclasses import replace

import numpy as np

from spicl_ros.arrays import Array, Floats
from spicl_ros.control.laws.feedback_gain import feedback_gain
from spicl_ros.control.laws.first_order import FirstOrderLaw
from spicl_ros.control.laws.samples import Samples
from spicl_ros.control.vehicles.blocked_axes import BlockedAxes
from spicl_ros.control.vehicles.integral_action import IntegralAction
from spicl_ros.control.vehicles.oscillation_damping import OscillationDamping
from spicl_ros.dynamics.vehicles.equations import Vehicle
from spicl_ros.estimation.assessment import Estimate
from spicl_ros.estimation.update.adaptation import Drive
from spicl_ros.estimation.windows.window import Batch
from spicl_ros.estimation.work import Work
from spicl_ros.motion.velocity_smoother import VelocitySmoother
from spicl_ros.safety.fault import Fault
from spicl_ros.safety.states.state import Measurement, as_floats, is_sane
from spicl_ros.settings.settings import Settings

_ROUNDING_ERROR = 1e-9


class VehicleLaw(FirstOrderLaw):
    """u = g⁺(v̇_d − f₀(v_d) − βY(v_d)θ̂ + K(v_d − v) + offset) / gain, and v_d more for a twist.

    All but the feedback is taken at the setpoint, one delay ahead. So no term can make the loop
    unstable, and no noise passes through sign(v). A base that is to stand still gets exactly zero.
    """

    equations: Vehicle

    def __init__(self, equations: Vehicle, settings: Settings) -> None:
        size = len(equations.joints)
        self._offset, self._still = IntegralAction(size), np.zeros(size)
        least = settings.vector("stiction_speed", size)
        self._blocked_axes, self._damping = (
            BlockedAxes(least, equations.sticks),
            OscillationDamping(least),
        )
        self._is_unsure = np.ones(size, dtype=bool)
        self._values = np.zeros(len(equations.functions(*self._still.tolist())))
        """φ(v_d), followed by any f₀(v_d), at the latest step."""
        self._start = equations.problem.start[: equations.terms.layout.size].reshape(size, -1)
        self._theta, self._delays = self._start, self._still
        self._is_limited = False
        super().__init__(equations, settings)

    @property
    def efforts(self) -> dict[str, float]:
        return {**super().efforts, "offset": float(np.abs(self._offset.value).max())}

    @property
    def warnings(self) -> list[str]:
        joints = np.array(self.equations.joints)
        blocked = ", ".join(joints[self._offset.is_at_bound])
        damped = ", ".join(joints[self._damping.shares < 1.0])
        return [
            blocked and f"{blocked}: blocked, or a load beyond limits.acceleration is not modelled",
            damped and f"{damped}: swung to and fro, so K is lowered for now; is it too high?",
        ]

    def tune(self, settings: Settings) -> None:
        gain, bound = feedback_gain(settings["K"], self._size), VelocitySmoother.limits(settings)[1]
        super().tune(settings)
        self._feedback = gain
        self._offset.tune(gain.diagonal(), settings["offset_rate"], bound)
        self._damping.tune(gain.diagonal(), bound)

    def use(self, estimate: Estimate) -> None:
        theta = estimate.theta
        before, actuators = self._theta, self.equations.actuators
        self._theta = theta[: before.size].reshape(before.shape).copy()
        if actuators is not None:
            self._gains = actuators.actuation.gains(theta)
            self._delays = actuators.shares.dot(actuators.actuation.delays(theta))
            # With a wrong gain, terms are fitted to the inertia, and are wild in the next move.
            is_found = actuators.shares.dot(self._gains != 1.0) > 0.0
            is_unsure = self._is_unsure = ~(is_found | (estimate.gain_known or True))
            self._theta[is_unsure] = self._start[is_unsure]
        self._offset.give_up((before - self._theta).dot(self._values[: self._own]))
        self._fading.invalidate()

    def track(self, measured: Measurement, error: Floats) -> tuple[Array, Floats]:
        setpoint = self._setpoint
        jerk = self._still if setpoint.acceleration is None else setpoint.acceleration
        speed, rate, jerk = (
            np.array(as_floats(each, self._size, "the setpoint"))
            for each in (setpoint.position, setpoint.velocity, jerk)
        )
        v = measured.position
        fields = [*v, *error, math.hypot(*rate.tolist())]
        if self.equations.takes_twists and not (speed.any() or rate.any()):
            return self._stand(), fields
        # The command stays on for a period, so on average it acts half a period later still.
        lead = self._delays + 0.5 * self._elapsed
        ahead = speed + lead * (rate + 0.5 * lead * jerk)
        values = self._functions(*ahead.tolist())
        if not is_sane([*values, *fields]):
            raise Fault("the command is not finite: the setpoint or a term has no value")
        command, full_rank = self._answer(v, np.array(error), values, rate + lead * jerk)
        if not full_rank:
            raise Fault(f"g lost rank at {np.round(v, 4).tolist()}")
        return command + ahead if self.equations.takes_twists else command, fields

    def apply(self, command: Array, is_limited: bool) -> None:
        super().apply(command, is_limited)
        self._is_limited = is_limited

    def hold(self, measured: Measurement, position: Floats) -> Array:
        if self.equations.takes_twists:
            return self._stand()
        self._goal = list(position)
        values, error = self._functions(*position), np.subtract(position, measured.position)
        values = values if is_sane(values) else [0.0] * len(values)
        command = self._answer(measured.position, error, values, self._still)[0]
        self.apply(command, False)
        return command

    def let_go(self) -> None:
        self._offset.clear()

    def batch(self, samples: Samples, theta: Array) -> Work[Batch]:
        """A vehicle that is parked teaches nothing, nor does an axis that is held."""
        batch = yield from super().batch(samples, theta)
        speed = samples["state"].mean(axis=0)
        desired = speed + samples["error"].mean(axis=0)
        doubtful = self._blocked_axes.holds(speed, desired) | (
            np.abs(desired).max() < _ROUNDING_ERROR
        )
        if batch.doubtful is not None:
            doubtful |= batch.doubtful
        return replace(batch, doubtful=doubtful)

    def drive(self, samples: Samples) -> Drive:
        """The offset takes the tracking error, and the memory alone moves θ̂."""
        nothing = np.zeros(self.equations.problem.layout.size)
        return Drive(nothing, nothing, float(samples["time"][-1] - samples["time"][0]))

    def _answer(self, v: Floats, error: Array, values: Floats, rate: Array) -> tuple[Array, bool]:
        self._damping.see(error.tolist(), self._goal, self._elapsed, self._is_limited)
        # From both sides, so that a K with couplings stays positive definite.
        shares, roots = self._damping.shares, np.sqrt(self._damping.shares)
        self._values, feedback = np.array(values), roots * self._feedback.dot(roots * error)
        modelled = self._theta.dot(self._values[: self._own])
        if not self._fading.is_settled(self._elapsed):
            unexplained = -feedback - self._offset.value
            modelled = np.array(self._fading.faded(modelled.tolist(), unexplained.tolist()))
        # With no model, the offset has to carry the drag too. At a wall there is none.
        self._offset.carry_drag(self._is_unsure * self._feedback.diagonal() * v, self._elapsed)
        offset = self._offset.advance(error, shares, modelled, self._elapsed, not self._is_limited)
        wanted = rate - modelled - (values[self._own :] or self._still) + feedback + offset
        command, full_rank = self._input_matrix.solve(v, wanted)
        return command if self._gains is None else command / self._gains, full_rank

    def _accounted(self, x: Floats, command: Array) -> Array:
        return super()._accounted(x, command - x if self.equations.takes_twists else command)

    def _stand(self) -> Array:
        self._offset.clear()
        return np.zeros(self._size)
