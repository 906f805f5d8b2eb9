"""First-order plants that are disturbed, changed and brought to rest, against learning off.

python -m benchmarks.disturbances
"""

import re
from multiprocessing import Pool
from typing import Any, NamedTuple

import numpy as np

from benchmarks import plants
from benchmarks.equations import attempt
from benchmarks.outcome import Outcome
from benchmarks.table import print_table

_CASES = 200
_KINDS = ("disturbance", "step", "rest", "all three")
_SECONDS_TO_RECOVER = 15.0
_WATCHED_SECONDS = 25.0


class Scenario(NamedTuple):
    """The plant is left alone before `begins` and after `ends`."""

    kind: str
    overrides: plants.Overrides
    begins: float
    ends: float


def disturbed(
    dynamics: list[str], sizes: list[float], start: float, seconds: float, ramp: float
) -> list[str]:
    shape = f"max(0, min(1, min(t - {start:.3f}, {start + seconds:.3f} - t)/{ramp:.3f}))"
    return [f"{rate} + {size:.3f}*{shape}" for rate, size in zip(dynamics, sizes, strict=True)]


def paused(expressions: list[str], start: float, seconds: float) -> list[str]:
    clock = f"(min(t, {start:.3f}) + max(t - {start + seconds:.3f}, 0))"
    return [re.sub(r"\bt\b", clock, text) for text in expressions]


def scenario(seed: int) -> Scenario:
    random, kind = np.random.default_rng([seed, 1]), _KINDS[seed // 2 % len(_KINDS)]
    begins = ends = round(random.uniform(12, 25), 1)
    step_at = {"step": begins, "all three": begins + 12.0}.get(kind)
    case = plants.random_plant(seed, step_at)
    if kind in ("disturbance", "all three"):
        seconds, ramp = random.uniform(0.3, 8), random.choice([0.001, 0.3, 1.0])
        sizes = random.uniform(-2, 2, len(case["joints"])).tolist()
        case["dynamics"] = disturbed(case["dynamics"], sizes, begins, seconds, ramp)
        ends = step_at or begins + seconds
    if kind in ("rest", "all three"):
        start, seconds = ends + random.uniform(0, 5), random.uniform(20, 60)
        case["expressions"], ends = paused(case["expressions"], start, seconds), start + seconds
    return Scenario(kind, case | {"duration": ends + _WATCHED_SECONDS}, begins, ends)


def peak_after(outcome: Outcome, start: float) -> float:
    return float(outcome.run.error_norms[outcome.run.times >= start].max())


def was_emptied(outcome: Outcome, start: float) -> bool:
    """Whether an equation that had terms was published with none."""
    thetas = outcome.run.thetas[outcome.run.theta_times >= start]
    has_terms = thetas.reshape(len(thetas), len(outcome.run.joints), -1).any(axis=2)
    return bool((has_terms[:-1] & ~has_terms[1:]).any())


def endure(seed: int) -> dict[str, Any] | None:
    """None if the loop is unbounded with learning off."""
    kind, case, begins, ends = scenario(seed)
    ours, off = attempt(case), attempt(case | {"learn": False})
    if off is None:
        return None
    if ours is None:
        return {"kind": kind, "peak": np.inf, "back": np.inf, "emptied": False}
    return {
        "kind": kind,
        "peak": max(peak_after(ours, since) / peak_after(off, since) for since in (0.5, begins)),
        "back": max(ours.exact_from - ends, 0.0),
        "emptied": was_emptied(ours, begins),
    }


def summary(kind: str, results: list[dict[str, Any]]) -> dict[str, Any]:
    peaks, delays = (np.array([each[key] for each in results]) for key in ("peak", "back"))
    return {
        "case": kind,
        "runs": len(results),
        "unbounded": int(np.isinf(peaks).sum()),
        "peak above 1.2 ×": int((peaks > 1.2).sum()),
        "worst peak / learning off": peaks.max(),
        "not back in 15 s": int((delays > _SECONDS_TO_RECOVER).sum()),
        "back after s, median": np.median(delays),
        "at worst": delays.max(),
        "emptied": sum(each["emptied"] for each in results),
    }


def rest(rate: float, seed: int) -> tuple[bool, float]:
    """Whether the model stays exact through ten minutes at rest, and how far θ̂ moves."""
    noise = plants.NOISES[1 + seed % 2]
    case = {"rate": rate, "seed": seed, "noise": noise, "duration": 630.0}
    ours = Outcome(plants.resting_after(30.0) | case)
    thetas = ours.run.thetas[ours.run.theta_times > 35.0]
    return ours.exact_from < 30.0, float(np.linalg.norm(thetas - thetas[0], axis=1).max())


def main() -> None:
    with Pool() as pool:
        results = [each for each in pool.map(endure, range(_CASES), chunksize=1) if each]
        groups = {kind: [each for each in results if each["kind"] == kind] for kind in _KINDS}
        print_table([summary(*group) for group in (*groups.items(), ("all", results))])
        rows = []
        for rate in (100.0, 200.0, 1000.0):
            exact, drifts = zip(*pool.starmap(rest, [(rate, s) for s in range(20)]), strict=True)
            rows.append({"at rest, Hz": rate, "exact of 20": sum(exact), "θ̂ moves": max(drifts)})
        print_table(rows)


if __name__ == "__main__":
    main()
