"""The equations of plants whose actuators are weak, strong or late.

python -m benchmarks.actuators
"""

from multiprocessing import Pool
from typing import Any

import numpy as np

from benchmarks import plants
from benchmarks.outcome import Outcome
from benchmarks.table import print_table
from spicl_ros.errors import SimulationError

_QUIET = {"noise": 0.001}
_CASES = {
    "gains 0.95": plants.with_gains([0.95, 0.95]),
    "delay 5 ms": {"delay": 0.005},
    "gains 0.7 and 1.5, delay 20 ms": plants.with_gains([0.7, 1.5]) | {"delay": 0.02},
    "the same, noise 0.01": plants.with_gains([0.7, 1.5]) | {"delay": 0.02, "noise": 0.01},
    "lag 20 ms": {"lag": 0.02},
    "noise 0.01, filtered over 20 ms": {"noise": 0.01, "noise_filter": 0.02},
    "delay 60 ms": {"delay": 0.06},
    "lag 50 ms": {"lag": 0.05},
    "lag 200 ms": {"lag": 0.2},
}
_SEEDS, _LOSS_TIME = range(5), 20.0


def compare(name: str) -> dict[str, Any]:
    runs = [Outcome(_QUIET | _CASES[name] | {"seed": seed}) for seed in _SEEDS]
    ours, off = runs[0], Outcome(_QUIET | _CASES[name] | {"learn_actuators": False})
    return {
        "case": name,
        "exact": sum(run.score.exact for run in runs),
        "converged": sum(run.model.status == "converged" for run in runs),
        "worst ‖θ̃‖": max(run.score.parameter_error for run in runs),
        "gains": ", ".join(f"{gain:.4f}" for gain in ours.of_actuators("gain")),
        "delays ms": ", ".join(f"{1e3 * delay:.1f}" for delay in ours.of_actuators("delay")),
        "off: terms": off.score.nonzeros,
        "off: ‖θ̃‖": off.score.parameter_error,
        "off: ‖e‖ ×": off.final_error / ours.final_error,
    }


def flawed(seed: int) -> list[float]:
    """The largest errors of a coefficient, a gain and a delay. Infinite unless it is exact."""
    case, gains = plants.flawed_plant(seed)
    try:
        ours = Outcome(case)
    except SimulationError:
        return [np.inf] * 3
    errors = (
        ours.run.thetas[-1] - ours.truth.theta,
        ours.of_actuators("gain") / gains - 1.0,
        ours.of_actuators("delay") - case["delay"],
    )
    return [float(np.abs(each).max()) if ours.score.exact else np.inf for each in errors]


def loss(case: plants.Overrides) -> tuple[float, bool]:
    """Seconds until the gain stays within 5% of a half, and whether the terms stayed true."""
    gains = []

    def watch(t: float, model: Any) -> None:
        gains.append(model.actuators.get("x1", {"gain": 1.0})["gain"])

    ours = Outcome(plants.weakening(case, _LOSS_TIME, 0.5) | {"duration": 35.0}, watch=watch)
    wrong = ours.run.theta_times[np.abs(np.array(gains) - 0.5) > 0.025]
    is_kept = ours.exact_from < _LOSS_TIME and not ours.diagnostics["plant_changes"]
    return float(wrong[-1] + 0.1 - _LOSS_TIME), is_kept


def main() -> None:
    with Pool() as pool:
        print_table(pool.map(compare, _CASES, chunksize=1))
        errors = np.array(pool.map(flawed, range(100)))
        own = [{"noise": plants.NOISES[seed % 3], "seed": seed} for seed in range(6)]
        losses = {
            "the paper's plant, 6 seeds": pool.map(loss, own),
            "20 random plants": pool.map(loss, map(plants.random_plant, range(20))),
        }
    is_exact = np.isfinite(errors[:, 0])
    coefficient, gain, delay = errors[is_exact].max(axis=0)
    rows = {
        "100 random plants": f"{is_exact.sum()} exact at 30 s, and "
        f"{(errors < [0.02, 0.01, 0.002]).all(axis=1).sum()} also within 0.02, 1% and 2 ms; at "
        f"worst a coefficient is {coefficient:.2g} off, a gain {gain:.2%}, a delay "
        f"{1e3 * delay:.2g} ms"
    }
    for name, results in losses.items():
        seconds, kept = np.array(results).T
        rows[f"half the strength is lost: {name}"] = (
            f"found after {np.median(seconds):.2g} s at the median, {seconds.max():.2g} s at "
            f"worst; the equations stay in {kept.sum():.0f}"
        )
    print_table([{"case": case, "result": result} for case, result in rows.items()])


if __name__ == "__main__":
    main()
