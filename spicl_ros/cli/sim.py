"""spicl sim: simulate a configuration, and show the identified equations beside the true ones."""

import argparse
import importlib
from dataclasses import asdict
from typing import Any

from spicl_ros.cli import options as common
from spicl_ros.cli.terminal import coefficient_rows, print_table, progress_bar, say
from spicl_ros.errors import MissingExtraError, import_extra
from spicl_ros.model.model import Model
from spicl_ros.settings.configuration import Configuration
from spicl_ros.sim.loop import Simulation
from spicl_ros.sim.run import Run
from spicl_ros.sim.score import Score, final_tracking_error
from spicl_ros.sim.truth import Truth


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", nargs="?", default="sim", help=common.CONFIG_HELP)
    parser.add_argument("--no-ros", action="store_true", help="one process, at full speed")
    common.add_run_arguments(parser)


def run(options: argparse.Namespace) -> dict[str, Any]:
    configuration = common.configuration(options)
    simulation = Simulation(configuration)
    common.make_out_folder(options)
    record = _simulate(configuration, simulation, options.no_ros)
    truth = Truth.of(simulation, record.times[-1])
    score, model = Score.of(record, truth), record.model
    if not options.json:
        _print(record, truth, score)
    if options.out is not None:
        # Matplotlib takes a second to import.
        importlib.import_module("spicl_ros.cli.files").write_run(
            options.out, simulation, record, truth
        )
        say(f"Plots, data and report.html are in {options.out}", stderr=True)
    scores = {**asdict(score), "exact": score.exact} if truth.complete else {}
    return {
        "coefficients": model.coefficients,
        "uncertainties": model.uncertainties,
        "actuators": model.actuators,
        "status": str(model.status),
        "condition": record.condition,
        "fault": record.fault,
        "true_coefficients": truth.model.coefficients,
        "duration": float(record.times[-1]),
        "tracking_error": score.tracking_error,
        "final_tracking_error": final_tracking_error(record),
        **scores,
    }


def _simulate(configuration: Configuration, simulation: Simulation, no_ros: bool) -> Run:
    duration = simulation.steps * simulation.plant.period
    with progress_bar() as show:

        def watch(t: float, model: Model) -> None:
            show(t / duration, f"{t:.1f} s, {model.status}\n{model}")

        if no_ros:
            record = simulation.run(watch)
            if simulation.controller.settings["save_on_exit"] and not record.fault:
                simulation.controller.save_model()
            return record
        try:
            import_extra("rclpy", "ros", "a simulation over DDS")
        except MissingExtraError as error:
            raise MissingExtraError(f"{error}; or add --no-ros") from None
        graph = importlib.import_module("spicl_ros.nodes.simulation.graph")
        return graph.run_over_dds(configuration, watch)


def _print(record: Run, truth: Truth, score: Score) -> None:
    say(f"Identified after {record.times[-1]:.3g} s ({record.condition})", "bold")
    say(f"{record.model}\n")
    if truth.complete:
        say("True", "bold")
        for joint in record.joints:
            lacking = truth.missing.get(joint)
            say(
                truth.model.equation(joint)
                + (f"  + {lacking} (not in the library)" if lacking else "")
            )
        say("".join(f"{line}\n" for line in truth.model.actuator_lines()))
    print_table(coefficient_rows(record.model, truth.model, truth.complete), text_columns=2)
    overall, final = score.tracking_error, final_tracking_error(record)
    say(f"RMS tracking error {overall:.3g} overall, {final:.3g} in the last third")
    if truth.complete:
        counts = f"{score.false_negatives} missed, {score.false_positives} false"
        found = f"{score.true_positives} true terms found, {counts}"
        say(f"Parameter error {score.parameter_error:.3g}; {found}")
