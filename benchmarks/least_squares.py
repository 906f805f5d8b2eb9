"""The field's method: weighted least squares of the base parameters, on filtered signals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfiltfilt

from spicl_ros.dynamics.arm.strides import Strides
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.estimation.work import finish
from spicl_ros.identify.batches import usual_step
from spicl_ros.logs.log import Log

_CUT_OFF, _RATE, _EDGE = 10.0, 50.0, 0.2
_SLIDING = 0.02
_INSTANT = 1e-6


class Signals(NamedTuple):
    """Low-passed at 10 Hz with no lag, at 50 Hz. Each but the times has shape (samples, n)."""

    times: np.ndarray
    q: np.ndarray
    v: np.ndarray
    a: np.ndarray
    effort: np.ndarray

    @classmethod
    def of(cls, log: Log) -> "Signals":
        step = usual_step(log.times)
        even, low_pass = (
            np.arange(*log.times[[0, -1]], step),
            butter(4, _CUT_OFF, fs=1 / step, output="sos"),
        )
        q, effort = (
            sosfiltfilt(low_pass, [np.interp(even, log.times, each) for each in values.T]).T
            for values in (log.positions, log.efforts)
        )
        v = np.gradient(q, step, axis=0)
        kept = slice(round(_EDGE / step), -round(_EDGE / step), round(1 / _RATE / step))
        return cls(*(each[kept] for each in (even, q, v, np.gradient(v, step, axis=0), effort)))

    def where(self, rows: np.ndarray) -> "Signals":
        return Signals(*(each[rows] for each in self))

    @property
    def slides(self) -> np.ndarray:
        """A joint that sticks carries any effort up to its friction, and is not counted."""
        return np.abs(self.v) > _SLIDING

    def errors_of(self, equations: Mechanical, theta: np.ndarray) -> np.ndarray:
        lengths = np.full((len(self.q), 1), _INSTANT)
        strides = Strides(lengths, self.q, self.v, self.a, _INSTANT * self.effort)
        pairs = finish(equations.batch(strides, theta, False)).increments / _INSTANT
        return np.einsum("mnk,nk->mn", pairs, equations.terms.layout.residual_weights(theta))


class LeastSquares:
    """Each joint has a rotor, viscous and Coulomb friction, and an offset.

    `motors` are the gears of shared motors. With `loaded`, friction also grows with the load.
    """

    def __init__(
        self, arm: Mechanical, signals: Signals, motors: Sequence = (), loaded: bool = False
    ) -> None:
        self._body, self._loaded = arm.body, loaded
        self._gears = np.vstack([np.eye(len(arm.joints)), *motors])
        self._inertial = arm.body.nominal
        weights = signals.slides / signals.effort.std(axis=0)
        for _ in range(3):
            regressor = self._regressor(signals) * weights[:, :, None]
            flat = regressor.reshape(-1, regressor.shape[2])
            sizes = np.linalg.norm(flat, axis=0)
            sizes[sizes < 1e-9 * sizes.max()] = np.inf
            target = (signals.effort * weights).ravel()
            self.theta = np.linalg.lstsq(flat / sizes, target, rcond=1e-8)[0] / sizes
            self._inertial = self.theta[: len(self._inertial)]
            squares = (self.errors(signals) * signals.slides) ** 2
            weights = signals.slides / np.sqrt(squares.sum(axis=0) / signals.slides.sum(axis=0))

    def errors(self, signals: Signals) -> np.ndarray:
        return signals.effort - self._regressor(signals) @ self.theta

    def _regressor(self, signals: Signals) -> np.ndarray:
        _, q, v, a, _ = signals
        gears, own = self._gears, np.eye(q.shape[1])
        rigid = np.array([self._body.regressor(*each).copy() for each in zip(q, v, a, strict=True)])
        drives = [
            gears.T * each[:, None] for each in (a @ gears.T, v @ gears.T, np.sign(v @ gears.T))
        ]
        further = [np.ones_like(v), *[np.abs(rigid @ self._inertial) * np.sign(v)] * self._loaded]
        return np.concatenate([rigid, *drives, *(own * each[:, None] for each in further)], axis=2)
