"""The boat and the rover against a PI: in calm, in trouble, with flaws, and at rest.

python -m benchmarks.vehicles [calm] [troubles] [flaws] [rest]
"""

import argparse
from typing import Any

import numpy as np

from benchmarks.table import print_table
from benchmarks.vehicle_runs import (
    TROUBLES,
    TRUE,
    Overrides,
    Voyage,
    flaws,
    guessing,
    sail,
    sail_by_pi,
    true_model,
    worst_share,
)

Rows = list[dict[str, Any]]

_SEEDS, _FACTORS = range(5), {"1/3": 1 / 3, "1": 1.0, "3": 3.0}
_LEARNED, _CLOSE = 30.0, 0.1
_INTEGRAL_GAINS = np.array([8.0, 16.0, 24.0, 32.0, 48.0, 64.0, 80.0])
_OUR_INTEGRAL_GAIN = 4.0
"""That of the offset. The best one for calm water is unstable with any more lag."""

_REST = (60.0, 660.0)


def tuned_pi(name: str, feeds: bool) -> tuple[np.ndarray, list[Voyage]]:
    """With the true mass, and each axis's best integral gain on the very runs that are scored."""

    def runs(gains: Any) -> list[Voyage]:
        truth = guessing(name, 1.0)
        return [sail_by_pi(name, truth | {"seed": seed}, gains, feeds) for seed in _SEEDS]

    squares = [
        sum((run.errors(_LEARNED) ** 2).mean(axis=0) for run in runs(gain))
        for gain in _INTEGRAL_GAINS
    ]
    best = _INTEGRAL_GAINS[np.argmin(squares, axis=0)]
    return best, runs(best)


def calm(name: str) -> Rows:
    truth, rows = true_model(name), []
    (gains, plain), (fed_gains, fed) = tuned_pi(name, False), tuned_pi(name, True)
    print(f"{name}: the best integral gains are {gains}, and {fed_gains} with feed-forward\n")
    for label, factor in _FACTORS.items():
        runs = [sail(name, guessing(name, factor) | {"seed": seed}) for seed in _SEEDS]
        shares = np.array([[worst_share(model, truth) for model in run.models] for run in runs])
        rows.append(
            {
                "vehicle": name,
                "guess / truth": label,
                "exact": np.isfinite(shares[:, -1]).sum(),
                "worst coefficient %": 100.0 * shares[:, -1].max(),
                "within 10% from s": np.flatnonzero((shares > _CLOSE).any(axis=0))[-1] + 1,
                "RMS": _range([run.rms(_LEARNED) for run in runs]),
                "PI ×": _range(_ratios(plain, runs, _LEARNED)),
                "PI with feed-forward ×": _range(_ratios(fed, runs, _LEARNED)),
                "PI ×, from 0 s": _range(_ratios(plain, runs, 0.0)),
            }
        )
    return rows


def troubles(name: str) -> Rows:
    truth, rows = true_model(name), []
    for label, trouble in TROUBLES.items():
        (ours, theirs), begin, end = _both(name, trouble.of(name)), trouble.begins, trouble.ends
        rows.append(
            {
                "case": f"{name}: {label}",
                "RMS meanwhile": _worst(ours, theirs, Voyage.rms, begin, end),
                "overspeed after": _worst(ours, theirs, Voyage.overspeed, end),
                "acceleration after": _worst(ours, theirs, Voyage.lurch, end),
                "RMS from 10 s after": _worst(ours, theirs, Voyage.rms, end + 10.0),
                "model right": sum(worst_share(run.models[-1], truth) <= _CLOSE for run in ours),
            }
        )
    return rows


def flawed(name: str) -> Rows:
    rows = []
    for label, flaw in flaws(name).items():
        ours, theirs = _both(name, flaw)
        row = {"case": f"{name}: {label}"}
        for factor, our, their in zip(_FACTORS, ours, theirs, strict=True):
            row[f"RMS, guess {factor}"] = _worst([our], [their], Voyage.rms, _LEARNED)
        rows.append(row | {"overspeed": _worst(ours, theirs, Voyage.overspeed, 0.0)})
    return rows


def rest(name: str) -> Rows:
    begin, end = _REST
    run = sail(name, {"duration": end + 20.0}, lambda t, sent: None if begin <= t < end else sent)
    before, after = run.models[round(begin) + 10], run.models[round(end)]
    is_resting = (begin + 10.0 <= run.times) & (run.times < end)
    travel = run.errors(begin + 10.0, end).sum(axis=0) * run.times[1]
    return [
        {
            "vehicle": name,
            "largest speed": np.abs(run.errors(begin + 10.0, end)).max(),
            "largest command": np.abs(run.commands[is_resting]).max(),
            "travel": np.abs(travel).max(),
            "coefficients move %": 100.0 * worst_share(after, before),
            "RMS before": run.rms(_LEARNED, begin),
            "RMS after": run.rms(end),
        }
    ]


def _both(name: str, overrides: Overrides) -> tuple[list[Voyage], list[Voyage]]:
    """Each guess with a seed of its own, for us and for a PI with feed-forward."""
    cases = [
        overrides | guessing(name, factor) | {"seed": seed}
        for seed, factor in enumerate(_FACTORS.values())
    ]
    theirs = [sail_by_pi(name, case, _OUR_INTEGRAL_GAIN, feeds=True) for case in cases]
    return [sail(name, case) for case in cases], theirs


def _worst(ours: list[Voyage], theirs: list[Voyage], measure: Any, *times: float) -> str:
    our, their = (max(measure(run, *times) for run in runs) for runs in (ours, theirs))
    return f"{our:.2g} ({their:.2g})"


def _ratios(theirs: list[Voyage], ours: list[Voyage], begin: float) -> list[float]:
    return [their.rms(begin) / our.rms(begin) for their, our in zip(theirs, ours, strict=True)]


def _range(values: list[float]) -> str:
    return f"{min(values):.2g} to {max(values):.2g}"


def main() -> None:
    parts = {"calm": calm, "troubles": troubles, "flaws": flawed, "rest": rest}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"among {', '.join(parts)}; by default all")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {min(unknown)!r}")
    for part in chosen:
        print_table([row for name in TRUE for row in parts[part](name)])


if __name__ == "__main__":
    main()
