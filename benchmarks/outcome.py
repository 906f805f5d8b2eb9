"""One simulation of a first-order plant, and the measures taken of it."""

from collections.abc import Callable, Mapping

import numpy as np

from spicl_ros import Model
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import find_config
from spicl_ros.sim.loop import Simulation
from spicl_ros.sim.score import Score, final_tracking_error
from spicl_ros.sim.truth import Truth


class Outcome:
    def __init__(
        self,
        overrides: Mapping[str, object],
        config: str = "sim",
        watch: Callable[[float, Model], None] | None = None,
    ) -> None:
        self.simulation = Simulation(
            Configuration.read(find_config(config)).with_overrides(overrides)
        )
        self.run = run = self.simulation.run(watch)
        self.model = run.model
        self.truth = Truth.of(self.simulation, run.times[-1])
        self.score = Score.of(run, self.truth)
        self.diagnostics = self.simulation.controller.diagnostics().values
        self.final_error = final_tracking_error(run)
        self.peak_error = float(run.error_norms[run.times > 0.5].max(initial=0.0))

    @property
    def exact_from(self) -> float:
        """The time from which the published terms are the true ones and no others."""
        threshold = self.simulation.controller.settings["sparsity.threshold"]
        wrong = ((np.abs(self.run.thetas) > threshold) != (self.truth.theta != 0.0)).any(axis=1)
        after_last = np.flatnonzero(wrong)[-1] + 1 if wrong.any() else 0
        return float(np.append(self.run.theta_times, np.inf)[after_last])

    def of_actuators(self, key: str) -> np.ndarray:
        """Each input's "gain" or "delay"."""
        ideal = {"gain": 1.0, "delay": 0.0}
        return np.array([self.model.actuators.get(name, ideal)[key] for name in self.run.inputs])

    def deviations(self) -> list[float]:
        """Each true term's error, in units of its uncertainty."""
        found, spreads = self.model.coefficients, self.model.uncertainties
        return [
            abs(found[joint][term] - value) / spreads[joint][term]
            if term in found[joint]
            else np.inf
            for joint, row in self.truth.model.coefficients.items()
            for term, value in row.items()
        ]

    def oracle_error(self, window: float = 0.25) -> float:
        """‖θ̃‖ of least squares that is told the true terms, over a window at every sample."""
        run, library = self.run, self.simulation.controller.equations.terms.library
        lengths, lag = np.diff(run.times)[:, None], round(window / self.simulation.plant.period)
        terms = library.evaluate.over(*run.measured.T)
        regressors = np.cumsum(lengths * (terms[1:] + terms[:-1]) / 2, axis=0)
        targets = np.cumsum(np.diff(run.measured, axis=0) - lengths * run.commands[:-1], axis=0)
        regressors, targets = (sums[lag:] - sums[:-lag] for sums in (regressors, targets))
        errors = [
            np.linalg.lstsq(regressors[:, true != 0], target, rcond=None)[0] - true[true != 0]
            for true, target in zip(
                self.truth.theta.reshape(len(targets.T), -1), targets.T, strict=True
            )
        ]
        return float(np.linalg.norm(np.concatenate(errors)))
