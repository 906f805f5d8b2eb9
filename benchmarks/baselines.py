"""The plain controllers that ours is measured beside."""

from xml.etree import ElementTree

import numpy as np

from spicl_ros import Controller, Setpoint, State
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import import_extra

_INTEGRAL_RATE = 5.0


class Pid:
    """PID with the URDF's feed-forward, a controller's PD gains, and Ki = 5·Kp."""

    def __init__(self, like: Controller) -> None:
        equations = like.equations
        assert isinstance(equations, Mechanical) and equations.urdf is not None
        pinocchio = import_extra("pinocchio", "robot", "the PID baseline")
        urdf = ElementTree.tostring(equations.urdf.element(), "unicode")
        self._model = pinocchio.buildModelFromXML(urdf)
        self._data, self._rnea = self._model.createData(), pinocchio.rnea
        self._kd = like.settings["K"] * equations.inertia
        self._kp = like.settings["alpha"] * self._kd
        self._ki = _INTEGRAL_RATE * self._kp
        self._integral, self._time = np.zeros(len(like.joints)), 0.0

    def step(self, t: float, state: State, setpoint: Setpoint) -> np.ndarray:
        q_d, v_d = setpoint.position, setpoint.velocity
        error = q_d - state.position
        self._integral += (t - self._time) * error
        self._time = t
        feedback = self._kp * error + self._kd * (v_d - state.velocity) + self._ki * self._integral
        return self._rnea(self._model, self._data, q_d, v_d, setpoint.acceleration) + feedback


class Observer(Pid):
    """PD with the URDF's feed-forward and a disturbance observer. It is told the `rotors`.

    The observer low-passes the last command less the model's effort at the measured motion.
    """

    def __init__(self, like: Controller, rotors: np.ndarray, bandwidth: float) -> None:
        super().__init__(like)
        self._rotors, self._bandwidth = rotors, bandwidth
        self._disturbance = np.zeros(len(rotors))
        self._last: tuple[np.ndarray, np.ndarray] | None = None

    def step(self, t: float, state: State, setpoint: Setpoint) -> np.ndarray:
        q, v, elapsed = state.position, state.velocity, t - self._time
        if self._last is not None:
            command, velocity = self._last
            unexplained = command - self._effort(q, v, (v - velocity) / elapsed)
            share = -np.expm1(-self._bandwidth * elapsed)
            self._disturbance += share * (unexplained - self._disturbance)
        q_d, v_d = setpoint.position, setpoint.velocity
        feedback = self._kp * (q_d - q) + self._kd * (v_d - v)
        command = self._effort(q_d, v_d, setpoint.acceleration) + feedback + self._disturbance
        self._last, self._time = (command, v), t
        return command

    def _effort(self, q: np.ndarray, v: np.ndarray, a: np.ndarray) -> np.ndarray:
        return self._rnea(self._model, self._data, q, v, a) + self._rotors * a


class PlainLaw:
    """u = ẋ_d − Y(x)θ − Ke in NumPy, for the paper's cubic library, with no learning."""

    def __init__(self) -> None:
        self._theta, self._gain = np.zeros((2, 10)), 10.0 * np.eye(2)

    def step(self, t: float, state: State, setpoint: Setpoint) -> np.ndarray:
        x1, x2 = state.position
        terms = np.array([1, x1, x2, x1**2, x1 * x2, x2**2, x1**3, x1**2 * x2, x1 * x2**2, x2**3])
        error = state.position - setpoint.position
        return setpoint.velocity - self._theta @ terms - self._gain @ error
