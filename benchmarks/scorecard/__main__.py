"""The command line."""

import argparse
import json
import os
from itertools import product
from pathlib import Path

from benchmarks import scorecard
from benchmarks.scorecard.arms import ARMS
from benchmarks.scorecard.measures import Result
from benchmarks.scorecard.report import print_misses, print_report
from benchmarks.scorecard.suite import cases, run_all
from benchmarks.scorecard.tasks import TASKS


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.scorecard",
        description=scorecard.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--quick", action="store_true", help="about 100 runs")
    add("--held-out", action="store_true", help="all arms, with the seeds that are kept aside")
    add("--arms", nargs="+", choices=list(ARMS), metavar="ARM", help=", ".join(ARMS))
    add("--tasks", nargs="+", choices=list(TASKS), metavar="TASK", help=", ".join(TASKS))
    add("--seeds", nargs="+", type=int, help="run each of them, for every arm and task")
    add("--processes", type=int, default=os.cpu_count(), help="default: one for each core")
    add("--save", type=Path, metavar="FILE", help="write a line of JSON as each run ends")
    add("--report", type=Path, metavar="FILE", help="run nothing, and report a saved file")
    add("--cache", type=Path, metavar="FILE", help="keep the baselines' results for the next time")
    add("--list", action="store_true", help="also list the runs that miss a target")
    return parser.parse_args()


def measure(options: argparse.Namespace) -> list[Result]:
    arms = options.arms or [name for name in ARMS if options.held_out or not ARMS[name].held_out]
    tasks = options.tasks or list(TASKS)
    chosen = cases(arms, tasks, options.quick, options.held_out)
    if options.seeds:
        chosen = list(product(arms, tasks, options.seeds))
    results = []
    with open(options.save or os.devnull, "w", encoding="utf-8") as file:
        for result in run_all(chosen, options.processes, options.cache):
            print(json.dumps(result), file=file, flush=True)
            results.append(result)
    return results


def read(options: argparse.Namespace) -> list[Result]:
    results = map(json.loads, options.report.read_text("utf-8").splitlines())
    wanted = {"arm": options.arms, "task": options.tasks, "seed": options.seeds}.items()
    return [r for r in results if all(not values or r[key] in values for key, values in wanted)]


def main() -> None:
    options = parse()
    results = read(options) if options.report else measure(options)
    print_report(results)
    if options.list:
        print_misses(results)


if __name__ == "__main__":
    main()
