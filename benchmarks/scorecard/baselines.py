"""Two classical controllers with the URDF's feed-forward, and gains scaled by its mass matrix."""

import copy
import math

import mujoco
import numpy as np

from benchmarks.scorecard.plant import Array, Plant
from spicl_ros import Setpoint, State

_K, _ALPHA = 30.0, 10.0
_INTEGRAL_RATE, _OBSERVER_BANDWIDTH = 4.0, 30.0


class _ComputedTorque:
    fault = ""

    def __init__(self, plant: Plant, rotors: Array) -> None:
        self._model = copy.copy(plant.nominal)
        self._model.dof_armature[:] = rotors
        self._data, self._period = mujoco.MjData(self._model), 1.0 / plant.rate

    def _pd(self, state: State, setpoint: Setpoint) -> Array:
        data = self._data
        s = setpoint.velocity - state.velocity + _ALPHA * (setpoint.position - state.position)
        data.qpos[:], data.qvel[:] = state.position, setpoint.velocity
        data.qacc[:] = setpoint.acceleration + _K * s
        mujoco.mj_inverse(self._model, data)
        return data.qfrc_inverse

    def _times_mass(self, vector: Array) -> Array:
        product = np.empty_like(vector)
        mujoco.mj_mulM(self._model, self._data, product, vector)
        return product


class Pid(_ComputedTorque):
    """It assumes rotors that are typical of the arm."""

    def __init__(self, plant: Plant) -> None:
        acceleration = np.mean(plant.arm.rotor_acceleration) * plant.radian
        super().__init__(plant, plant.arm.rated_effort / acceleration)
        self._integral = np.zeros(self._model.nv)

    def step(self, t: float, state: State, setpoint: Setpoint) -> Array:
        command, gain = self._pd(state, setpoint), _INTEGRAL_RATE * _K * _ALPHA
        self._integral += gain * self._period * self._times_mass(setpoint.position - state.position)
        return command + self._integral


class Observer(_ComputedTorque):
    """PD with a disturbance observer. It is told the true rotors, effort limits and delay."""

    def __init__(self, plant: Plant) -> None:
        super().__init__(plant, plant.rotors)
        self._limit, self._delay = plant.effort_limit, plant.delay
        self._share = -math.expm1(-_OBSERVER_BANDWIDTH * self._period)
        self._disturbance = self._velocity = np.zeros(self._model.nv)
        self._sent: list[Array] = []

    def step(self, t: float, state: State, setpoint: Setpoint) -> Array:
        command = self._pd(state, setpoint)
        if len(self._sent) > self._delay:
            acceleration = (state.velocity - self._velocity) / self._period
            unexplained = self._sent.pop(0) - self._data.qfrc_bias - self._times_mass(acceleration)
            self._disturbance = self._disturbance + self._share * (unexplained - self._disturbance)
        command = np.minimum(np.maximum(command + self._disturbance, -self._limit), self._limit)
        self._velocity = state.velocity
        self._sent.append(command)
        return command
