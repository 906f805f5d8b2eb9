"""`spicl identify` on the EMPS data beside PySINDy's weak form, and on an hour of an arm.

python -m benchmarks.logs emps FOLDER    # holds emps.csv and emps_pulses.csv
python -m benchmarks.logs hour
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.sindy import WeakForm
from benchmarks.table import print_table
from spicl_ros.identify.identification import identify
from spicl_ros.identify.trace import Trace
from spicl_ros.logs.reading import read_log
from spicl_ros.model.model import format_sum

_PUBLISHED = {"a": 95.1089, "v": 203.5034, "sign(v)": 20.3935, "1": -3.1648}
_THRESHOLDS = np.geomspace(0.1, 100.0, 10).tolist()
_MOST_TERMS = 5


def fastest(work: Callable[[], Any]) -> float:
    seconds = []
    for _ in range(7):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def emps(folder: Path) -> None:
    file = folder / "emps.csv"
    found = identify(read_log(file))
    terms = found.equations.terms
    validation = Trace.of(read_log(folder / "emps_pulses.csv"), found.equations, found.thetas[-1])

    def sindy(thresholds: list[float]) -> list[np.ndarray]:
        times, position, force = np.loadtxt(file, delimiter=",", skiprows=1).T
        velocity, weak = np.gradient(position, times), WeakForm(times, reach=0.1)
        values = terms.library.evaluate.over(position, velocity, 0.0 * times, 0.0 * times)
        *regressors, target = weak.of(np.column_stack([values, force])).T
        regressors[terms.library.names.index("a")] = weak.of_derivative(velocity[:, None]).ravel()
        return [fit.ravel() for fit in weak.fits(np.transpose(regressors), target, thresholds)]

    def residual(theta: np.ndarray) -> float:
        return validation.compare("", found.equations.problem, theta).residual

    def row(name: str, theta: np.ndarray, **more: float) -> dict[str, Any]:
        equation = format_sum(terms.table(theta, theta != 0.0)["q"])
        figures = {"terms": np.count_nonzero(theta), "validation %": 100 * residual(theta)}
        return {"method": name, "force": f"`{equation}`", **figures, **more}

    fits = sindy(_THRESHOLDS)
    sparse = [fit for fit in fits if np.count_nonzero(fit) <= _MOST_TERMS]
    ours, theirs = fastest(lambda: identify(read_log(file))), fastest(lambda: sindy([1.0]))
    print_table(
        [
            row("spicl identify", found.thetas[-1], **{"time ×": ours / theirs}),
            row("PySINDy, best threshold", min(fits, key=residual), **{"time ×": 1.0}),
            *([row("PySINDy, at most 5 terms", min(sparse, key=residual))] if sparse else []),
            row("published", terms.vector({"q": _PUBLISHED})),
        ]
    )


def hour() -> None:
    """Seven axes at 1 kHz, each with force = 2a + 3v + sign(v)."""
    rates = 1.0 + 0.17 * np.arange(7)
    names = [f"j{n}/{role}" for role in ("position", "velocity", "effort") for n in range(7)]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for minutes in (6, 60):
            with (path := Path(folder) / "arm.csv").open("w") as file:
                print("time", *names, sep=",", file=file)
                for minute in range(minutes):
                    t = 60.0 * minute + np.arange(60_000)[:, None] / 1e3
                    q, v = np.sin(rates * t), rates * np.cos(rates * t)
                    q, v, a = (
                        q + 0.2 * np.sin(3.1 * t),
                        v + 0.62 * np.cos(3.1 * t),
                        -(rates**2) * q - 1.922 * np.sin(3.1 * t),
                    )
                    np.savetxt(file, np.hstack([t, q, v, 2 * a + 3 * v + np.sign(v)]), "%.6f", ",")
            began = time.perf_counter()
            command = [sys.executable, "-m", "spicl_ros.cli.main", "identify", str(path)]
            output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
            rows.append(
                {
                    "minutes": minutes,
                    "seconds": time.perf_counter() - began,
                    "peak MB": resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1000,
                    "result": output.strip().splitlines()[-1],
                }
            )
    print_table(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("emps").add_argument("folder", type=Path)
    commands.add_parser("hour")
    options = parser.parse_args()
    if options.command == "emps":
        emps(options.folder)
    else:
        hour()


if __name__ == "__main__":
    main()
