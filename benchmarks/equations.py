"""How soon and how exactly the equations are found, beside three other methods.

python -m benchmarks.equations
"""

from multiprocessing import Pool
from typing import Any

import numpy as np

from benchmarks import plants
from benchmarks.outcome import Outcome
from benchmarks.sindy import WeakForm
from benchmarks.table import print_table
from spicl_ros.errors import SimulationError

_PAPER_LAW = {
    "gamma": 0.1,
    "lambda": 0.01,
    "memory.kind": "stack",
    "update.step": "explicit",
    "update.normalise": False,
    "sparsity.weights": "uniform",
    "sparsity.threshold": 0.05,
}
_GRADIENT = {**_PAPER_LAW, "gamma": 0.0, "memory.kind": "none"}
_THRESHOLDS = np.geomspace(1e-3, 1.0, 13).tolist()
_NOISY = {"noise": 0.01}
_CASES = {
    "paper's plant": {},
    "the same, noise 0.01": _NOISY,
    "Van der Pol": plants.example("van_der_pol"),
    "Lorenz": plants.example("lorenz"),
    "Euler's rigid body": plants.example("euler"),
    "pendulum with sin": plants.PENDULUM | _NOISY,
    "6 states": plants.SIX_STATES | _NOISY,
    "coefficients 5 and 0.05": plants.WIDE_RANGE | _NOISY,
    "units × 10": plants.in_units(10.0),
    "units × 0.1": plants.in_units(0.1),
}
_CHANGE_TIME = 20.0


def attempt(case: dict[str, Any]) -> Outcome | None:
    try:
        return Outcome(case)
    except SimulationError:
        return None


def sindy_error(outcome: Outcome) -> float:
    """Offline on our run's log, at the threshold that comes closest to the truth."""
    run, library = outcome.run, outcome.simulation.controller.equations.terms.library
    applied = np.cumsum(np.diff(run.times)[:, None] * run.commands[:-1], axis=0)
    unforced = run.measured - np.vstack([np.zeros(len(run.joints)), applied])
    weak = WeakForm(run.times, reach=0.5)
    regressors = weak.of(library.evaluate.over(*run.measured.T))
    fits = weak.fits(regressors, weak.of_derivative(unforced), _THRESHOLDS)
    return min(float(np.linalg.norm(fit.ravel() - outcome.truth.theta)) for fit in fits)


def compare(name: str) -> dict[str, Any]:
    def other(law: dict[str, Any]) -> float | str:
        outcome = attempt(_CASES[name] | law)
        return outcome.score.parameter_error if outcome else "diverges"

    ours, off = Outcome(_CASES[name]), Outcome(_CASES[name] | {"learn": False})
    return {
        "case": name,
        "exact from s": ours.exact_from,
        "peak ‖e‖ / learning off": ours.peak_error / off.peak_error,
        "‖θ̃‖": ours.score.parameter_error,
        "told the terms": ours.oracle_error(),
        "PySINDy": sindy_error(ours),
        "paper's law": other(_PAPER_LAW),
        "gradient": other(_GRADIENT),
    }


def seeded_noise(seed: int) -> tuple[float, float, float, float]:
    ours = Outcome(_NOISY | {"seed": seed})
    return ours.exact_from, ours.score.parameter_error, ours.oracle_error(), sindy_error(ours)


def random_plant(seed: int) -> tuple[float, float, float, list[float]]:
    case = plants.random_plant(seed)
    ours, off = attempt(case), attempt(case | {"learn": False})
    if ours is None:
        return np.inf, np.inf if off else 1.0, np.inf, []
    against_sindy = ours.score.parameter_error / sindy_error(ours)
    deviations = ours.deviations() if case["noise"] else []
    peak = ours.peak_error / off.peak_error if off else 0.0
    return ours.exact_from, peak, against_sindy, deviations


def recovery(seed: int) -> float:
    case = plants.random_plant(seed, _CHANGE_TIME) | {"duration": _CHANGE_TIME + 40.0}
    return Outcome(case).exact_from - _CHANGE_TIME


def unchanged_hour(noise: float) -> tuple[str, str]:
    ours = Outcome({"noise": noise, "duration": 3600.0})
    found = f"{ours.diagnostics['plant_changes']} alarms, exact from {ours.exact_from:.3g} s"
    return f"an hour unchanged, noise {noise:g}", found


def rest(rate: float) -> tuple[str, str]:
    ours = Outcome(plants.resting_after(30.0) | _NOISY | {"rate": rate, "duration": 630.0})
    thetas = ours.run.thetas[ours.run.theta_times > 35.0]
    drift = np.linalg.norm(thetas - thetas[0], axis=1).max()
    found = f"exact from {ours.exact_from:.3g} s; θ̂ moves by at most {drift:.1e}"
    return f"ten minutes at rest, {rate:g} Hz", found


def misfit(name: str) -> tuple[str, str]:
    case = {"missing term": plants.MISSING_TERM, "disturbance": plants.DISTURBED}[name] | _NOISY
    ours, off = Outcome(case), Outcome(case | {"learn": False})
    ratio = ours.score.tracking_error / off.score.tracking_error
    return name, f"RMS ‖e‖ {ratio:.2f} × learning off; {ours.model.status}"


def main() -> None:
    with Pool() as pool:
        print_table(pool.map(compare, _CASES, chunksize=1))
        times, *errors = np.array(pool.map(seeded_noise, range(20))).T
        ours, oracle, sindy = np.sqrt(np.mean(np.square(errors), axis=1))
        exact, peaks, ratios, deviations = zip(*pool.map(random_plant, range(100)), strict=True)
        delays = pool.map(recovery, range(30))
        circle = Outcome(plants.CIRCLE | _NOISY)
        rows = [
            (
                "paper's plant, noise 0.01, 20 seeds",
                f"exact from {times.max():.3g} s at worst; ‖θ̃‖ {errors[0].max():.1e} at worst; "
                f"its RMS is {ours / oracle:.2f} × told the terms and {ours / sindy:.2f} × PySINDy",
            ),
            (
                "100 random plants",
                f"{np.isfinite(exact).sum()} exact at 30 s, from {np.median(exact):.3g} s at the "
                f"median; ‖θ̃‖ {np.median(ratios):.2f} × PySINDy at the median",
            ),
            (
                "their start-up",
                f"peak ‖e‖ above learning off in {(np.array(peaks) > 1).sum()}, "
                f"at worst {max(peaks):.2f} ×",
            ),
            (
                "their uncertainties, with noise",
                f"{(np.concatenate(deviations) < 2).mean():.1%} of true values within two",
            ),
            (
                "30 plants where a term is swapped",
                f"exact again after {np.median(delays):.3g} s at the median, "
                f"{max(delays):.3g} s at worst",
            ),
            *pool.map(unchanged_hour, (0.0, 0.01)),
            *pool.map(rest, (1000.0, 200.0, 100.0), chunksize=1),
            *pool.map(misfit, ("missing term", "disturbance")),
            ("circular reference", f"names {circle.diagnostics['unidentifiable']}"),
        ]
    print_table([{"case": case, "result": result} for case, result in rows])


if __name__ == "__main__":
    main()
