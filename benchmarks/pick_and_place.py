"""Geared arms that pick and place, against PID and against a disturbance observer.

    python -m benchmarks.pick_and_place [--robots FOLDER] [--seeds N] [PART ...]

FOLDER holds ur5_robot.urdf and panda.urdf, from example-robot-data. The parts are tracking,
weighing, one_load, touch, bare and shift. With none, all run but shift, the longest.
"""

import argparse
import os
from collections.abc import Callable
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import arms, geared_trials
from benchmarks.table import print_table

Trial = Callable[[arms.Case, int], dict[str, Any]]
PARTS: dict[str, Trial] = {
    "tracking": geared_trials.tracking,
    "weighing": geared_trials.weighing,
    "one_load": geared_trials.one_load,
    "touch": geared_trials.touch,
    "bare": geared_trials.bare,
    "shift": geared_trials.shift,
}


def summary(results: list[dict[str, Any]]) -> dict[str, Any]:
    """Over the seeds: how many of some flags are true, or else the range of a figure."""
    row = {}
    for name in results[0]:
        values = np.hstack([result[name] for result in results])
        if values.dtype == bool:
            row[name] = f"{values.sum()} of {len(values)}"
        else:
            row[name] = f"{values.min():.3g} to {values.max():.3g}" if len(values) else ""
    return row


def main() -> None:
    data = os.environ.get("SPICL_TEST_DATA")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=Path, default=Path(data) / "robots" if data else None)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("parts", nargs="*", default=list(PARTS)[:-1], metavar="PART")
    options = parser.parse_args()
    seeds = options.seeds
    with Pool() as pool:
        for part in options.parts:
            rows = []
            robots = arms.arms(options.robots)
            cases = [(arm, seed) for arm in robots for seed in range(seeds)]
            results = pool.starmap(PARTS[part], cases, chunksize=1)
            for place, arm in enumerate(robots):
                rows.append({"arm": arm.name, **summary(results[seeds * place :][:seeds])})
            print_table(rows)


if __name__ == "__main__":
    main()
