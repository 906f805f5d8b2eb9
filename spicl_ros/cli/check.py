"""spicl check: validate a configuration, and evaluate the stability theorem for it."""

import argparse
from dataclasses import asdict
from typing import Any

import numpy as np

from spicl_ros.cli import options as common
from spicl_ros.cli.terminal import print_table, print_warnings, say
from spicl_ros.control.advice import advice
from spicl_ros.control.controller import Controller
from spicl_ros.control.holder import Holder
from spicl_ros.settings.table import CONTROLLER, PLANT, REFERENCE, WATCHDOG
from spicl_ros.sim.loop import Simulation
from spicl_ros.sim.plant import make_plant
from spicl_ros.sim.reference import Reference
from spicl_ros.sim.theorem import Theorem

_PATH_SAMPLES = 3000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", help=common.CONFIG_HELP)


def run(options: argparse.Namespace) -> dict[str, Any]:
    configuration, theorem, rate = common.configuration(options), None, None
    if configuration.has(PLANT) and configuration.has(REFERENCE):
        simulation = Simulation(configuration)
        controller, rate = simulation.controller, simulation.plant_settings["rate"]
        if controller.settings["system"] == "first_order":
            theorem = _evaluate(simulation)
    else:
        controller = Controller(configuration.settings(CONTROLLER))
        if configuration.has(PLANT):
            make_plant(configuration.settings(PLANT))
        if configuration.has(REFERENCE):
            Reference(configuration.settings(REFERENCE))
    if configuration.has(WATCHDOG):
        Holder(configuration.settings(WATCHDOG))
    size, warnings = len(controller.theta), advice(controller.equations, controller.settings, rate)
    if not options.json:
        say(f"{configuration.path} is valid, with {size} coefficients.\n")
        _print(theorem)
        print_warnings(warnings)
    return {
        "valid": True,
        "parameters": size,
        "coefficients": controller.model.coefficients,
        "theorem": theorem and {**asdict(theorem), "holds": theorem.gain_condition_holds},
        "warnings": warnings,
    }


def _evaluate(simulation: Simulation) -> Theorem:
    start, reference = simulation.plant.position, simulation.reference
    reference.start_from(start)
    period = simulation.plant_settings["duration"] / _PATH_SAMPLES
    path = np.array([reference.at(step * period).position for step in range(_PATH_SAMPLES)])
    return Theorem.of(simulation.controller.equations, path, period, start)


def _print(theorem: Theorem | None) -> None:
    if theorem is None:
        say("Theorem 1 is evaluated for a first-order system with a plant and a reference.")
        return
    rows = [
        ("k = λ_min(K)", theorem.k),
        ("k needed, d̄ / r_e", theorem.k_needed),
        ("r_e, the bound on ‖e‖", theorem.r_e),
        ("y, the assumed λ_min of the memory", theorem.excitation),
        ("α = min(k, γy)", theorem.alpha),
        ("ι = λγ‖w‖", theorem.iota),
        ("r, the bound on ‖(e, θ̃)‖", theorem.r),
        ("ultimate bound on ‖(e, θ̃)‖", theorem.ultimate_bound),
    ]
    cells = [[name, "none" if value is None else f"{value:.4g}"] for name, value in rows]
    print_table([["Theorem 1, corrected", ""], *cells])
    if theorem.gain_condition_holds:
        say("The gain condition holds.")
    else:
        say(
            "The gain condition does not hold. It allows for the worst estimate within "
            "projection.radius, so it is sufficient and far from necessary."
        )
    if theorem.ultimate_bound is None:
        say("There is no ultimate bound, since the memory is off or not excited.")
