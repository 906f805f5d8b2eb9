"""Draws docs/images/pick_and_place.png.

python -m benchmarks.picture
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks import arms
from benchmarks.baselines import Pid
from benchmarks.geared import LEG, REST, Job, work
from spicl_ros.sim.arm_plant import ArmPlant

_FILE = Path(__file__).parents[1] / "docs/images/pick_and_place.png"
_STEPS_AVERAGED = 100


def main() -> None:
    job = Job.of(arms.arms(None)[0], seed=0, cycles=4)
    controller, weighed = job.case.controller(), []

    def read(plant: ArmPlant) -> None:
        if round(plant.time / plant.period) % 10 == 0:
            weighed.append((plant.time, controller.model.coefficients["payload"].get("mass", 0.0)))

    figure = Figure((8.0, 4.6), constrained_layout=True)
    above, below = figure.subplots(2, sharex=True)
    for name, colour, record in (
        ("PID", "0.7", work(job, Pid(controller))),
        ("observer", "C1", work(job, job.observer())),
        ("spicl_ros", "C0", work(job, controller, read)),
    ):
        squares = np.square(record.errors).reshape(-1, _STEPS_AVERAGED * len(controller.joints))
        times = record.times[::_STEPS_AVERAGED]
        below.semilogy(times, 1e3 * squares.mean(axis=1) ** 0.5, colour, label=name)
    changes = np.maximum(LEG * np.arange(len(job.parts) + 1) - REST / 2, 0.0)
    above.stairs(job.parts, changes, baseline=None, color="black", linestyle="--", label="true")
    above.plot(*np.transpose(weighed), label="weighed")
    for panel, label in ((above, "part [kg]"), (below, "RMS error [mrad]")):
        panel.set_ylabel(label)
        panel.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False)
        panel.spines[["top", "right"]].set_visible(False)
    below.set_xlabel("time [s], from knowing only the URDF")
    figure.savefig(_FILE, dpi=100)


if __name__ == "__main__":
    main()
