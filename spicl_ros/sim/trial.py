"""One run of a sweep, reduced to what its tables and figures need."""

from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.model.model import Model
from spicl_ros.settings.configuration import Configuration
from spicl_ros.sim.loop import Simulation
from spicl_ros.sim.score import Score
from spicl_ros.sim.truth import Truth


@dataclass(frozen=True)
class Trial:
    """The scores, the final model, and ‖e‖ and ‖θ̃‖ at `times`."""

    score: Score
    model: Model
    times: Array
    tracking_errors: Array
    parameter_errors: Array


def run_trial(configuration: Configuration) -> Trial:
    simulation = Simulation(configuration)
    run = simulation.run()
    truth = Truth.of(simulation, run.times[-1])
    return Trial(
        Score.of(run, truth),
        run.model,
        run.theta_times,
        np.interp(run.theta_times, run.times, run.error_norms),
        np.linalg.norm(run.thetas - truth.theta, axis=1),
    )
