"""A simulated day with noise, stamps at today's epoch, and a plant that changes every 90 min.

python -m benchmarks.day [--hours 24]
"""

import argparse
import time

import numpy as np

from benchmarks.baselines import PlainLaw
from benchmarks.memory import resident_megabytes
from benchmarks.table import print_table
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import find_config
from spicl_ros.sim.loop import Simulation
from spicl_ros.sim.truth import Truth

_HOURS_PER_ROW = 4
_SWITCH = "sin(pi*(t + 900)/5400)"
_DYNAMICS = [
    "-x1 - x2",
    f"-0.5*x1 - 0.5*x2^2*step({_SWITCH}) + 0.7*x1*x2*step(-{_SWITCH}) - 0.5*x1^2*x2",
]
_STEPS_BETWEEN_PLAIN = 50


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24)
    hours = parser.parse_args().hours
    changes = {"noise": 0.01, "dynamics": _DYNAMICS}
    simulation = Simulation(Configuration.read(find_config("sim")).with_overrides(changes))
    plant, controller, epoch, rows = simulation.plant, simulation.controller, time.time(), []
    plain = PlainLaw()
    for _ in range(max(hours // _HOURS_PER_ROW, 1)):
        errors, exact, seconds, plain_seconds = [], 0, 0.0, 0.0
        for _ in range(2 * _HOURS_PER_ROW):
            for step in range(round(1800 / plant.period)):
                given = (epoch + plant.time, plant.measure(), simulation.reference.at(plant.time))
                began = time.perf_counter()
                command = controller.step(*given)
                seconds += time.perf_counter() - began
                if step % _STEPS_BETWEEN_PLAIN == 0:
                    began = time.perf_counter()
                    plain.step(*given)
                    plain_seconds += _STEPS_BETWEEN_PLAIN * (time.perf_counter() - began)
                plant.advance(command)
            truth = Truth.of(simulation, plant.time)
            errors.append(np.linalg.norm(controller.theta - truth.theta))
            exact += controller.model.terms == truth.model.terms
        rows.append(
            {
                "hours": round(plant.time / 3600),
                "exact at half hours": f"{exact} of {len(errors)}",
                "worst ‖θ̃‖": max(errors),
                "changes noticed": controller.diagnostics().values["plant_changes"],
                "changes made": int((plant.time + 900) // 5400),
                "step cost × plain": seconds / plain_seconds,
                "MB": f"{resident_megabytes():.1f}",
            }
        )
    print_table(rows)


if __name__ == "__main__":
    main()
