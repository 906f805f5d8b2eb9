"""The paper's system, ẋ = f₀(x) + Y(x)θ + g(x)u, and its control law."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.control.feedback_gain import feedback_gain
from spicl_ros.control.input_matrix import InputMatrix
from spicl_ros.control.modes import Fault
from spicl_ros.control.signals import Setpoint, State
from spicl_ros.errors import ConfigError
from spicl_ros.learning.layout import Layout
from spicl_ros.learning.window import Batch
from spicl_ros.model.expression import check_variable_names, parse_parameter
from spicl_ros.model.formulas import Formulas
from spicl_ros.model.library import polynomial_library
from spicl_ros.settings.settings import Settings


class Sample(NamedTuple):
    """One step, kept until the estimator has seen it. The command acts from `time` on."""

    time: float
    state: State
    setpoint: Setpoint
    command: Array


class FirstOrderSystem:
    """Every equation draws on the same terms φ(x), so Y = I ⊗ φᵀ."""

    def __init__(self, settings: Settings) -> None:
        joints = settings.joints()
        check_variable_names("joints", joints)
        self.library = polynomial_library(
            joints, settings["library.degree"], settings["library.terms"], len(joints)
        )
        self.layout = Layout(rows=len(joints), own=len(self.library))
        self.labels = [(joint, term) for joint in joints for term in self.library.names]
        known = settings["known_dynamics"] or ("0",) * len(joints)
        if len(known) != len(joints):
            raise ConfigError(
                f"known_dynamics: needs {len(joints)} expressions, one per joint; got {len(known)}"
            )
        self.known_dynamics = parse_parameter("known_dynamics", known, joints)
        self._known = Formulas(self.known_dynamics, joints)
        self._input_matrix = InputMatrix(settings["g"], joints, len(settings.inputs()))
        self.tune(settings)

    def tune(self, settings: Settings) -> None:
        self._gain = feedback_gain(settings["K"], self.layout.rows)

    def command(self, state: State, setpoint: Setpoint, theta: Array) -> Array:
        """u = g⁺(x)(ẋ_d − f₀(x) − Y(x)θ̂ − Ke), with e = x − x_d."""
        x = state.position.tolist()
        feedback = self._gain @ (state.position - setpoint.position)
        rate = setpoint.velocity - self._drift(x, theta) - feedback
        command, full_rank = self._input_matrix.solve(x, rate)
        if not full_rank:
            raise Fault(f"g lost rank at x = {np.array2string(state.position, precision=4)}")
        return command

    def hold(self, state: State, position: Array, theta: Array) -> Array:
        """Stay at `position`, with as much of the model and of g as can still be evaluated."""
        x = state.position.tolist()
        drift = np.nan_to_num(self._drift(x, theta), nan=0.0, posinf=0.0, neginf=0.0)
        return self._input_matrix.solve(x, -drift - self._gain @ (state.position - position))[0]

    def batch(self, samples: Sequence[Sample]) -> Batch:
        """Integrate between samples: terms of x by the trapezoid rule, the held command exactly."""
        durations = np.diff([sample.time for sample in samples])
        states = np.array([sample.state.position for sample in samples])
        commands = np.array([sample.command for sample in samples[:-1]])
        errors = states[1:] - [sample.setpoint.position for sample in samples[1:]]
        terms = self.library.evaluate.over(*states.T)
        applied = np.einsum("inm,im->in", _midpoints(self._input_matrix.over(states)), commands)
        explained = _midpoints(self._known.over(*states.T)) + applied

        lengths = durations[:, None]
        increments = np.empty((len(durations), self.layout.rows, self.layout.own + 1))
        increments[..., :-1] = (lengths * _midpoints(terms))[:, None]
        increments[..., -1] = np.diff(states, axis=0) - lengths * explained
        return Batch(durations, increments, drive=(lengths * errors).T @ terms[1:])

    def _drift(self, x: list[float], theta: Array) -> Array:
        return theta.reshape(self.layout.rows, -1) @ self.library.evaluate(*x) + self._known(*x)


def _midpoints(values: Array) -> Array:
    return 0.5 * (values[1:] + values[:-1])
