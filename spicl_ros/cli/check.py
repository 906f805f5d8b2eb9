"""spicl check: validate a configuration, and evaluate the stability theorem for it."""

import argparse
from dataclasses import asdict
from typing import Any

import numpy as np

from spicl_ros.cli import described
from spicl_ros.cli import options as common
from spicl_ros.cli.terminal import print_table, print_warnings, say
from spicl_ros.control.advice import advice
from spicl_ros.control.controller import Controller
from spicl_ros.control.holder import Holder
from spicl_ros.model.urdf_source import needs_topic
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import CONTROLLER, PLANT, REFERENCE, WATCHDOG
from spicl_ros.settings.vehicle import is_vehicle
from spicl_ros.sim.loop import Simulation
from spicl_ros.sim.plant import make_plant
from spicl_ros.sim.reference import Reference
from spicl_ros.sim.theorem import Theorem

_PATH_SAMPLES = 3000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", help=common.CONFIG_HELP)
    parser.add_argument("--namespace", help="that of the nodes, and of robot_description")


def run(options: argparse.Namespace) -> dict[str, Any]:
    configuration, namespace = common.configuration(options), options.namespace
    names = [node for node in (PLANT, REFERENCE, WATCHDOG) if configuration.has(node)]
    nodes = [configuration.settings(node, namespace) for node in (CONTROLLER, *names)]
    notes, is_whole = [], True
    if needs_topic(nodes[0]):
        nodes[0].joints()
        text, note = described.from_topic(configuration, namespace)
        notes, is_whole = [note], bool(text)
        if is_whole:
            configuration = described.with_text(configuration, text, nodes)
        else:
            configuration = described.with_stand_in(configuration, nodes)
    controller, rate, theorem = _build(configuration, namespace)
    warnings = advice(controller.equations, controller.settings, rate, about_the_urdf=is_whole)
    notes += described.explain(controller) if is_whole else []
    size = len(controller.theta) if is_whole else None
    if not options.json:
        _print(theorem, controller.settings)
        for note in notes:
            say(note)
        print_warnings(warnings)
        extent = f"with {size} coefficients" if is_whole else "as far as it can be without the URDF"
        say(f"{configuration.path} is valid, {extent}.", "bold")
    return {
        "valid": True,
        "parameters": size,
        "coefficients": controller.model.coefficients if is_whole else {},
        "theorem": theorem and {**asdict(theorem), "holds": theorem.gain_condition_holds},
        "warnings": warnings,
        "notes": notes,
    }


def _build(
    configuration: Configuration, namespace: str | None
) -> tuple[Controller, float | None, Theorem | None]:
    """Build what each node would. Gives the states' rate and the theorem where they are known."""
    theorem, rate = None, None
    if configuration.has(PLANT) and configuration.has(REFERENCE):
        simulation = Simulation(configuration, namespace)
        controller, rate = simulation.controller, simulation.plant_settings["rate"]
        if _has_theorem(controller.settings):
            theorem = _evaluate(simulation)
    else:
        controller = Controller(configuration.settings(CONTROLLER, namespace))
        if configuration.has(PLANT):
            make_plant(configuration.settings(PLANT, namespace))
        if configuration.has(REFERENCE):
            Reference(configuration.settings(REFERENCE, namespace))
    if configuration.has(WATCHDOG):
        Holder(configuration.settings(WATCHDOG, namespace))
    return controller, rate, theorem


def _evaluate(simulation: Simulation) -> Theorem:
    start, reference = simulation.plant.position, simulation.reference
    reference.start_from(start)
    period = simulation.plant_settings["duration"] / _PATH_SAMPLES
    path = np.array([reference.at(step * period).position for step in range(_PATH_SAMPLES)])
    return Theorem.of(simulation.controller.equations, path, period, start)


def _has_theorem(settings: Settings) -> bool:
    return settings["system"] == "first_order" and not is_vehicle(settings)


def _print(theorem: Theorem | None, settings: Settings) -> None:
    if theorem is None:
        if _has_theorem(settings):
            say("With a plant and a reference in the file, Theorem 1 would be evaluated too.")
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
            "K is below what the theorem's guarantee asks, as is usual. That allows for the worst "
            "estimate within projection.radius, so it is sufficient and far from necessary."
        )
    if theorem.ultimate_bound is None:
        say("There is no ultimate bound, since the memory is off or not excited.")
