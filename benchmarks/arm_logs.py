"""`spicl identify` on arms: what it predicts beside least squares, and what it weighs.

python -m benchmarks.arm_logs real FOLDER    # see benchmarks/real_logs.py
python -m benchmarks.arm_logs made [--robots FOLDER]
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import arms
from benchmarks.least_squares import LeastSquares, Signals
from benchmarks.made_logs import Machine
from benchmarks.real_logs import RECORDINGS, Recording
from benchmarks.table import print_table
from spicl_ros.identify.identification import identify
from spicl_ros.identify.pieces import part
from spicl_ros.logs.log import Log

_FOLDS, _SEEDS = 3, range(5)
_PARTS = [0.0, 2.0, 0.0, 0.5, 0.0, 3.0, 0.0, 1.0, 0.0, 2.0]


def held_out(log: Log, urdf: Path, seen: Signals, unseen: Signals) -> dict[str, np.ndarray]:
    """Each method's errors. Least squares is told of the shared motors that we have found."""
    found = identify(log, {"urdf": str(urdf)})
    arm, motors = found.equations, found.equations.motors.gears
    errors = {
        "spicl identify": unseen.errors_of(arm, found.thetas[-1]),
        "least squares": LeastSquares(arm, seen).errors(unseen),
        "with motors and load": LeastSquares(arm, seen, motors, loaded=True).errors(unseen),
    }
    return {name: each * unseen.slides for name, each in errors.items()}


def real(name: str, recording: Recording) -> dict[str, Any]:
    log, urdf = recording
    whole, signals, errors = identify(log, {"urdf": str(urdf)}), Signals.of(log), defaultdict(list)
    edges = np.linspace(log.times[0], log.times[-1], _FOLDS + 1)[1:-1]
    for fold in range(_FOLDS):
        is_out = np.digitize(signals.times, edges) == fold
        rest = part(log, np.digitize(log.times, edges) != fold)
        sides = signals.where(~is_out), signals.where(is_out)
        for method, each in held_out(rest, urdf, *sides).items():
            errors[method].append(each)
    size = np.linalg.norm(signals.effort * signals.slides)
    print(f"{name}\n{whole.model}\n", *whole.warnings, sep="\n")
    return {
        "arm": name,
        "residual %": 100 * whole.fit.residual,
        **{f"{m} %": 100 * np.linalg.norm(np.vstack(each)) / size for m, each in errors.items()},
    }


def made(name: str, urdf: Path) -> dict[str, Any]:
    figures = defaultdict(list)
    for seed in _SEEDS:
        machine = Machine(urdf, seed, links=0.2, constants=0.1, gears=0.1, roughness=0.06)
        empty, loaded = machine.log(0, 20.0), machine.log(1, 20.0, [2.0])
        errors = held_out(empty, urdf, Signals.of(empty), Signals.of(machine.log(2, 20.0)))
        ours, plain, told = map(np.linalg.norm, errors.values())
        figures["error ÷ least squares"].append(ours / plain)
        figures["÷ with load"].append(ours / told)
        given = {"urdf": str(urdf)}
        two = identify([empty, loaded], given).payloads
        figures["two logs, kg off"].append(max(abs(two[0].mass), abs(two[1].mass - 2.0)))
        parts = identify(machine.log(3, 22.0, _PARTS, rests=True), given).payloads
        masses = [next(p.mass for p in parts if t < p.end) for t in 1.1 + 2.2 * np.arange(10)]
        figures["loads found of 10"].append(len(parts))
        figures["kg off"].append(np.abs(np.subtract(masses, _PARTS)).max())
        currents = [replace(log, efforts=log.efforts / 10.0) for log in (empty, loaded)]
        model = identify(currents, given | {"effort_unit": "current"}, known_payloads=[0, 2]).model
        factors = [model.factors.get(joint, np.nan) for joint in machine.joints]
        off = 100 * np.abs(factors / (10.0 * machine.torque_constants) - 1.0)
        figures["factors, median % off"].append(np.nanmedian(off))
        figures["worst"].append(np.nanmax(off))
    return {"arm": name} | {k: f"{min(x):.2g} to {max(x):.2g}" for k, x in figures.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("real").add_argument("folder", type=Path)
    commands.add_parser("made").add_argument("--robots", type=Path)
    options = parser.parse_args()
    if options.command == "real":
        print_table([real(name, read(options.folder)) for name, read in RECORDINGS.items()])
    else:
        print_table([made(c.name, Path(c.arm["urdf"])) for c in arms.arms(options.robots)])


if __name__ == "__main__":
    main()
