"""spicl sweep: simulate once for each value of a parameter, and print the paper's two tables."""

import argparse
import importlib
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from multiprocessing import get_context
from typing import Any

from spicl_ros.cli import options as common
from spicl_ros.cli.terminal import Rows, print_table, progress_bar, say
from spicl_ros.errors import ConfigError
from spicl_ros.sim.loop import Simulation
from spicl_ros.sim.trial import Trial, run_trial
from spicl_ros.threads import use_one_blas_thread

MOST_VALUES = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", help=common.CONFIG_HELP)
    parser.add_argument("name", help="the parameter to vary, such as lambda")
    parser.add_argument("values", nargs="+", help="its values")
    common.add_run_arguments(parser)


def run(options: argparse.Namespace) -> dict[str, Any]:
    if len(options.values) > MOST_VALUES:
        raise ConfigError(f"{len(options.values)} values are past the limit of {MOST_VALUES}")
    base = common.configuration(options)
    configurations = [base.with_overrides({options.name: value}) for value in options.values]
    for configuration in configurations:
        equations = Simulation(configuration).controller.equations
    common.make_out_folder(options)
    trials: list[Trial] = []
    workers = min(len(configurations), os.cpu_count() or 1)
    with (
        progress_bar() as show,
        ProcessPoolExecutor(workers, get_context("spawn"), use_one_blas_thread) as pool,
    ):
        for trial in pool.map(run_trial, configurations):
            trials.append(trial)
            show(len(trials) / len(configurations), f"{len(trials)} of {len(configurations)} runs")
    errors, recovery = _tables(options.name, options.values, trials)
    if not options.json:
        print_table(errors)
        print_table(recovery)
    if options.out is not None:
        rows = [left + right[1:] for left, right in zip(errors, recovery, strict=True)]
        files = importlib.import_module("spicl_ros.cli.files")
        files.write_sweep(options.out, rows, trials, equations)
        say(f"The three figures and sweep.csv are in {options.out}", stderr=True)
    elif not options.json:
        say("Add --out DIR for the three figures.", stderr=True)
    return {"parameter": options.name, "runs": list(map(_entry, options.values, trials))}


def _entry(value: str, trial: Trial) -> dict[str, Any]:
    derived = {
        name: getattr(trial.score, name) for name in ("nonzeros", "precision", "recall", "f1")
    }
    return {
        "value": value,
        **asdict(trial.score),
        **derived,
        "coefficients": trial.model.coefficients,
        "actuators": trial.model.actuators,
    }


def _tables(name: str, values: list[str], trials: list[Trial]) -> tuple[Rows, Rows]:
    errors = [[name, "nonzeros", "RMS tracking error", "parameter error"]]
    recovery = [[name, "TP", "FP", "FN", "TN", "precision", "recall", "F1"]]
    for value, trial in zip(values, trials, strict=True):
        score = trial.score
        sizes = [f"{error:#.4g}" for error in (score.tracking_error, score.parameter_error)]
        errors.append([value, str(score.nonzeros), *sizes])
        counts = (
            score.true_positives,
            score.false_positives,
            score.false_negatives,
            score.true_negatives,
        )
        shares = [
            "n/a" if s is None else f"{s:.2f}" for s in (score.precision, score.recall, score.f1)
        ]
        recovery.append([value, *map(str, counts), *shares])
    return errors, recovery
